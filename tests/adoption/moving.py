"""A small market on its way in, and what the tests ask of it."""

from datetime import date
from io import StringIO

from django.core.files.base import ContentFile
from django.core.management import CommandError, call_command

from adoption.services import _adopting
from tariff.clock import eastern
from tests import made_up_market

TODAY, GO_LIVE = date(2027, 3, 10), date(2027, 5, 1)
NOW = eastern(TODAY, 10)
TINY = made_up_market.Size(resources=5, suppliers=2, lses=2, rips=1, scrs=4, history=14)
RESOURCES = (
    *("participants", "resources", "cris", "dmnc", "operating-data", "outages"),
    *("external-qualifications", "external-histories"),
)


class Moving:
    def __init__(self, staff, folder, clock, size=made_up_market.SMALL, *, market=None, **options):
        self.staff, self.folder, self.clock = staff, folder, clock
        self.market = market or made_up_market.market(GO_LIVE, TODAY, size, gold_book=False, **options)
        self.sheets = self.market.sheets

    def files(self, *only):
        paths = sorted(self.market.write(self.folder).iterdir())
        chosen = (path for path in paths if path.stem in (only or self.sheets))
        return [ContentFile(path.read_bytes(), path.name) for path in chosen]

    def adopt(self, *only, follow=True, **choices):
        adoption = _adopting.receive(self.staff, self.files(*only), source="The old system", **choices)
        (_adopting.work_on if follow else _adopting.take_in)(adoption)
        return adoption

    def loaded(self, *only, **choices):
        adoption = self.adopt(*only, **choices)
        assert adoption.state == "done", [
            f"{each.sheet} {each.cell}: {each}" for each in adoption.upload.findings.all()
        ]
        return adoption

    def row(self, sheet, **cells):
        return next(row for row in self.sheets[sheet] if cells.items() <= row.items())

    def drop(self, sheet, **cells):
        self.sheets[sheet] = [row for row in self.sheets[sheet] if not cells.items() <= row.items()]


def found(adoption, severity="error"):
    """Each finding's file, cell and rule."""
    return {(each.sheet, each.cell, each.rule) for each in adoption.upload.findings.filter(severity=severity)}


def said(adoption):
    return "\n".join(each.message for each in adoption.upload.findings.all())


def moved(adoption):
    """By sheet: the records that are new, changed and removed, where there are any."""
    return {
        title: (new, changed, removed)
        for title, new, changed, _, _, removed in adoption.counts
        if new or changed or removed
    }


def differences():
    out = StringIO()
    try:
        call_command("verify", stdout=out, verbosity=0)
    except CommandError:
        return [line for line in out.getvalue().splitlines() if not line.startswith("ok")]
    return []
