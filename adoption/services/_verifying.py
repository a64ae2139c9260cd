"""``verify``'s part: the records that only staff file, and the MW that the opening awards moved."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain

from django.db.models import QuerySet

from adoption.models import OpeningAward
from adoption.sheets.sales import Awards, move_of
from adoption.sheets.scrs import StatedFactors
from certifications.models import Transfer
from core.models import Submission
from core.registry import Verified
from core.services import _filed_rows, _standings
from core.services._rules import Rules
from core.verifying import scope

_TERMS = ("location", "mw", "product", "channel", "confirmation")


def verify() -> Verified:
    found, count = list(_transfers()), 0
    kinds: tuple[Rules, ...] = (Awards.rules, StatedFactors.rules)
    for kind in kinds:
        rows = scope().own(QuerySet[Submission](kind.model))
        count += rows.count()
        differences = chain(_filed_rows._differences(kind, rows, []), _standings.differences(kind, rows))
        found += (f"{kind.title}, receipt {number}: {what}" for number, what in differences)
    return Verified(f"{count:,} opening awards and stated factors{scope().beyond()}", found)


def _transfers() -> Iterator[str]:
    due = Counter[tuple[object, ...]]()
    for award in OpeningAward.objects.order_by("pk"):
        move = move_of(award)
        status = Transfer.Status.FIRM if award.status == Submission.Status.APPROVED else Transfer.Status.VOID
        terms = (move.seller, move.buyer, status, *(getattr(move, name) for name in _TERMS))
        due.update((award.origin, month, *terms) for month in award.months)
    moved = Transfer.objects.filter(origin__startswith=f"{OpeningAward._meta.model_name}:").order_by()
    stored = Counter[tuple[object, ...]](moved.values_list("origin", "month", "seller", "buyer", "status", *_TERMS))
    for origin in sorted({str(row[0]) for row in (due - stored) + (stored - due)}):
        yield f"The transfers of {origin} differ from the award."
