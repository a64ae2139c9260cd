from collections.abc import Sequence

from tariff.errors import Refused


class ReadError(Refused):
    """The file as a whole cannot be read."""


class NotATable(ReadError):
    """The file is some other kind of document. Beside tables in a zip, it is skipped and listed."""


class NeedsChoice(ReadError):
    """The user must settle ``option``: unit, stamps, timezone or columns. ``headers`` are the file's own."""

    def __init__(self, message: str, option: str = "columns", headers: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.headers = [header for header in headers if header]
