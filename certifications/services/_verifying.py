"""``verify``'s part: the transfers that positions are summed from, against what was filed and what is possible."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeVar

from django.db.models import Model, Q, QuerySet, Sum

from certifications.models import Closing, Export, Trade, Transfer
from certifications.services import _closed, _resting, selling
from core.models import AuditEvent, Participant, Submission
from core.registry import Verified
from core.verifying import scope
from tariff.clock import months_from
from tariff.exact import plain
from tariff.positions import NONE, Channel, Product
from tariff.zones import CONTROL_AREAS

Status = Transfer.Status
M = TypeVar("M", bound=Model)
# The floor that runs auctions compares these with its own records.
_OF_AUCTIONS = Q(origin__startswith="auction:") | Q(origin__startswith="closed-month:")
_FROM_ABOVE = _OF_AUCTIONS | Q(
    *(("origin__startswith", start) for start in ("offer:", "late-purchase:", "openingaward:")), _connector=Q.OR
)
_HOLDING: dict[str, str] = {Trade.State.PROPOSED: Status.HELD, Trade.State.CONFIRMED: Status.FIRM}


class _Row(NamedTuple):
    """A transfer's columns. An export has no ``location`` here, since it is wherever its unit is."""

    origin: str
    reference: str
    month: date
    seller: int | None
    buyer: int | None
    mw: Decimal
    status: str
    channel: str
    product: str
    confirmation: str
    location: str


def verify() -> Iterator[Verified]:
    only = scope()
    traded = {*Transfer.objects.order_by().values_list("month", flat=True).distinct()}
    for model in (Trade, Export):
        spans = model.objects.order_by().values_list("first_month", "last_month").distinct()
        traded.update(month for first, last in spans for month in months_from(first, last))
    months = sorted(month for month in traded if only.month in (None, month))
    found: list[str] = []
    for done, month in enumerate(months):
        only.progress("Positions", done, len(months))
        for check in (_against_filings, _conserved, _within_rights):
            found += (f"Positions, {month:%B %Y}: {line}" for line in check(month, only.participant_id))
    yield Verified(f"Positions: {len(months):,} months of transfers", found)
    closings = Closing.objects.filter(month=only.month) if only.month else Closing.objects.all()
    found = [f"{closing}: {line}" for closing in closings.order_by("month") for line in _known_shortfalls(closing)]
    yield Verified(f"Shortfalls known at closing, against the audit trail{only.beyond(month=False)}", found)


def _known_shortfalls(closing: Closing) -> Iterator[str]:
    stored = Counter(closing.shortfalls.values_list("participant", "location", "mw"))
    events = AuditEvent.objects.filter(object_type=Closing._meta.label_lower, object_id=closing.pk).order_by("pk")
    if last := events.filter(action=_closed.NOTED).last():
        noted = Counter((owner, location, Decimal(mw)) for owner, location, mw in last.details["short"])
        wrong = Participant.objects.filter(pk__in={row[0] for row in (stored - noted) + (noted - stored)})
        yield from (f"{each.code}'s known shortfall is not the one that was noted." for each in wrong)
        return
    # The first release noted only their total.
    told = re.search(
        r"([\d.]+) MW short", events.filter(action="closed").values_list("summary", flat=True).last() or ""
    )
    if told and (total := sum((mw for *_, mw in stored.elements()), NONE)) != Decimal(told[1]):
        yield f"known shortfalls total {plain(total, 1)} MW, and {told[1]} MW were noted."


def _against_filings(month: date, participant_id: int | None) -> Iterator[str]:
    filed, stored = Counter(_filed(month, participant_id)), Counter[_Row]()
    transfers = _of(Transfer.objects.filter(month=month).exclude(_FROM_ABOVE), participant_id, "seller", "buyer")
    for *columns, imported in transfers.values_list(*_Row._fields, "imported_mw").iterator():
        row = _Row._make(columns)
        stored[row._replace(location="") if row.channel == Channel.EXPORT else row] += 1
        most = row.mw if row.location in CONTROL_AREAS else NONE
        if not (most if row.seller == row.buyer else NONE) <= imported <= most:
            yield f"{row.reference} cannot first import {plain(imported, 1)} MW in {_told(row)}."
    for row in filed - stored:
        yield f"{row.reference} gives {_told(row)}, which is missing."
    for row in stored - filed:
        yield f"no filing gives {_told(row)}, stored under {row.reference} ({row.origin})."


def _filed(month: date, participant_id: int | None) -> Iterator[_Row]:
    def row(sale: Trade | Export, buyer: int | None, status: str, *terms: str) -> _Row:
        status = Status.FIRM if month.isoformat() in sale.kept_months else status
        return _Row(sale.origin, sale.filing.number, month, sale.participant_id, buyer, sale.mw, status, *terms)

    covering = Q(first_month__lte=month, last_month__gte=month)
    for trade in _of(Trade.objects.filter(covering), participant_id, "participant", "buyer").select_related("filing"):
        terms = (Channel.BILATERAL, trade.product, trade.confirmation, trade.location)
        yield row(trade, trade.buyer_id, _HOLDING.get(trade.state, Status.VOID), *terms)
    for export in _of(Export.objects.filter(covering), participant_id, "participant").select_related("filing"):
        status = Status.FIRM if export.status in Submission.LIVE else Status.VOID
        yield row(export, None, status, Channel.EXPORT, Product.GENERAL, "", "")


def _conserved(month: date, participant_id: int | None) -> Iterator[str]:
    """A trade is one row for both its sides. An auction's sides are rows of their own, and must meet."""
    if participant_id is None:
        totals = Transfer.objects.filter(_OF_AUCTIONS, month=month, status=Status.FIRM).aggregate(
            sold=Sum("mw", filter=Q(seller__isnull=False)), bought=Sum("mw", filter=Q(buyer__isnull=False))
        )
        sold, bought = totals["sold"] or NONE, totals["bought"] or NONE
        if sold != bought:
            yield f"auctions took {plain(sold, 1)} MW from sellers, and gave {plain(bought, 1)} MW to buyers."


def _within_rights(month: date, participant_id: int | None) -> Iterator[str]:
    live = _resting.under_rights([month]).order_by()
    held: dict[tuple[str, int], Decimal] = defaultdict(lambda: NONE)
    like = live.values_list("confirmation", "seller", "buyer", "status").annotate(Sum("mw"), Sum("imported_mw"))
    for number, seller, buyer, status, mw, imported in like:
        if seller is not None:
            held[number, seller] += imported - mw
        if buyer is not None and status == Status.FIRM:
            held[number, buyer] += mw
    own = {key: mw for key, mw in held.items() if participant_id in (None, key[1])}
    if not own:
        return
    rights, used = selling.rights_in([month]), _resting.imported([month])
    for number in sorted({number for number, _ in own}):
        most = rights[number, month].mw if (number, month) in rights else NONE
        if used[number, month] > most:
            yield f"{plain(used[number, month], 1)} MW are imported under {number}, which has {plain(most, 1)} MW."
    for (number, party), mw in sorted(own.items()):
        if mw < 0:
            code = Participant.objects.get(pk=party).code
            yield f"{code} has sold {plain(-mw, 1)} MW more under {number} than it bought or imported."


def _of(rows: QuerySet[M], participant_id: int | None, *parties: str) -> QuerySet[M]:
    own = Q(*((party, participant_id) for party in parties), _connector=Q.OR)
    return rows if participant_id is None else rows.filter(own)


def _told(row: _Row) -> str:
    return f"a {row.status} transfer of {plain(row.mw, 1)} MW {f'in {row.location}' if row.location else 'for export'}"
