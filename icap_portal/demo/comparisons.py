"""An LSE checks its bills, and staff compare everyone's. Each file is the portal's own figures, with a few changed."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.core.files.base import ContentFile

from core import exports
from core.models import Participant
from icap_portal.demo import cast
from icap_portal.demo.story import Story
from icap_portal.services import _comparing, _our_figures, _their_figures
from settlement.models import Entry
from settlement.models.comparisons import MEASURES


def plan(story: Story) -> None:
    story.at(story.now, _compare)


def _compare() -> None:
    lse = cast.participant("DEMO-LSE")
    billed = Entry.objects.filter(participant=lse).order_by("month").values_list("month", flat=True).distinct()
    months = list(billed[:3])
    _comparing.compare(cast.user("lse"), lse, _file("made-up-own-books.csv", months, [lse.pk]))
    _comparing.compare_all(cast.user("settlement"), _file("made-up-old-system.csv", months, None))


def _file(name: str, months: Sequence[date], ids: _our_figures.Ids) -> ContentFile:
    export = exports.Export(name, _their_figures.COLUMNS, _rows(months, ids))
    return ContentFile(b"".join(exports.csv_chunks(export)), name)


def _rows(months: Sequence[date], ids: _our_figures.Ids) -> Iterator[Sequence[object]]:
    """Of each kind, the first figure is 2% higher and the last is left out."""
    codes = dict(Participant.objects.values_list("pk", "code"))
    for kind in MEASURES:
        for at, (pk, month, figure, subject, amount) in enumerate(sorted(_our_figures.of(kind, months, ids))[:-1]):
            yield codes[pk], f"{month:%Y-%m}", figure, subject, amount * Decimal(1 if at else "1.02")
    yield "DEMO-LSE", f"{months[0]:%Y-%m}", "Manual adjustment", "", Decimal("250.00")
