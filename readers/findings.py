"""What is wrong with a file, and where."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from readers import limits
from readers.errors import ReadError

ERROR = "error"
WARNING = "warning"


class Finding(NamedTuple):
    severity: str
    sheet: str
    row: int
    column: str
    position: int | None
    rule: str
    message: str
    mend: str

    def __str__(self) -> str:
        place = f"{self.sheet}, row {self.row}"
        if self.position is not None:
            place += f", column {column_letter(self.position)}" + (f" ({self.column})" if self.column else "")
        elif self.column:
            place += f", column {self.column}"
        return f"{place}: {self.message.rstrip('.')}. {self.mend}".rstrip()


class Faults:
    """Counts every finding but keeps only the first, so that a wholly wrong file stays cheap."""

    def __init__(self, limit: int = limits.MAX_LISTED_ERRORS) -> None:
        self.limit = limit
        self.kept: list[Finding] = []
        self.count = 0

    def add(self, finding: Finding) -> None:
        self.extend([finding], 1)

    def extend(self, findings: Iterable[Finding], count: int) -> None:
        self.kept.extend(islice(findings, self.limit - len(self.kept)))
        self.count += count

    def in_order(self) -> list[Finding]:
        return sorted(self.kept, key=lambda finding: (finding.sheet, finding.row, finding.position or 0))

    def refuse(self) -> None:
        """Raise one error that lists the findings, if there are any."""
        lines = [str(finding) for finding in self.in_order()]
        if self.count > len(lines):
            lines.append(f"And {self.count - len(lines):,} more: {self.count:,} errors in all.")
        if lines:
            raise _Faulty("\n".join(lines), self)


class _Faulty(ReadError):
    """It keeps the findings that its message lists."""

    def __init__(self, message: str, faults: Faults | None = None) -> None:
        super().__init__(message)
        self.faults = faults or Faults()


def column_letter(position: int) -> str:
    """A spreadsheet's name for the column: 0 is A, 26 is AA."""
    letters = ""
    while position >= 0:
        position, letter = divmod(position, 26)
        letters = chr(ord("A") + letter) + letters
        position -= 1
    return letters


def quoted(text: str) -> str:
    """A cell as a message shows it: on one line, and short."""
    line = " ".join(text[:200].split())
    return f'"{line[:60]}…"' if len(line) > 60 else f'"{line}"'


def some(items: Sequence[object], shown: int = 5) -> str:
    """The first few items and a count of the rest."""
    rest = f" and {len(items) - shown:,} more" if len(items) > shown else ""
    return ", ".join(str(item) for item in items[:shown]) + rest
