"""What a run found, for its page, its files and the command line."""

from collections.abc import Iterator

from adoption.models import Adoption
from adoption.sheets.base import OUTCOMES
from core import exports
from core.display import Section
from core.models import Finding

_COLUMNS = ("Severity", "Sheet", "Cell", "Column", "Finding", "How to mend it")
_MOST_SHOWN = 500


def counts(adoption: Adoption) -> Section:
    rows = [[title, *(f"{each:,}" for each in figures)] for title, *figures in adoption.counts if any(figures)]
    return Section("Records by sheet", ("Sheet", *(each.capitalize() for each in OUTCOMES)), rows)


def findings(adoption: Adoption) -> Section:
    count = adoption.errors + adoption.warnings
    title = "Findings" + f": the first {_MOST_SHOWN} of {count:,}" * (count > _MOST_SHOWN)
    return Section(title, _COLUMNS, list(_rows(adoption, _MOST_SHOWN)))


def export(adoption: Adoption) -> exports.Export:
    return exports.Export("findings", _COLUMNS, _rows(adoption))


def lines(adoption: Adoption) -> Iterator[str]:
    for severity, sheet, cell, column, message, mend in _rows(adoption):
        place = ", ".join(filter(None, (sheet, f"{cell} ({column})" if cell and column else cell or column)))
        yield f"{severity}: {place}: {message} {mend}".strip()


def _rows(adoption: Adoption, most: int | None = None) -> Iterator[tuple[str, ...]]:
    """Errors first."""
    for each in Finding.objects.filter(upload=adoption.upload_id).order_by("severity", "pk")[:most].iterator():
        cell = each.cell or f"row {each.row}" * bool(each.row)
        yield each.get_severity_display(), each.sheet, cell, each.column, f"{each.message.rstrip('.')}.", each.mend
