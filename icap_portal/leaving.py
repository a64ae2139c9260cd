"""What a participant would leave unfinished, were it made inactive. It could then file nothing to finish it."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime

from django.db.models import Q

from auctions.models import Bid
from auctions.services import orders
from certifications.models import Transfer
from core.models import Participant
from enrollments.models import Enrollment
from imports.models import Hold, ImportRequest
from market.models import Due
from obligations.models import Share
from readers.findings import some
from sanctions.models import Case
from suppliers.models import OwnerChange, Resource
from suppliers.services import _lives, _sight, ratings
from tariff.clock import add_months, market_day


def unfinished(participant: Participant, now: datetime) -> Iterator[str]:
    month = add_months(market_day(now), 0)
    own, ahead = Q(participant=participant), Q(month__gte=month)
    moving = Transfer.objects.of(participant).filter(ahead).exclude(status=Transfer.Status.VOID)
    awarded = Q(status=ImportRequest.Status.ACCEPTED, last_month__gte=month)
    requests = ImportRequest.objects.filter(own, awarded | Q(status__in=ImportRequest.UNDECIDED)).order_by("pk")
    standing = (hold for hold in Hold.objects.filter(own, ahead) if hold.mw > hold.released_mw)
    enrolled = Enrollment.objects.filter(own, ahead, status__in=Enrollment.LIVE)
    bid_for = _sight.commitments([participant.pk]).filter(ahead).exclude(own).select_related("resource")
    must_file = ~Q(schedule="") | Q(requested_by__isnull=False)
    found: dict[str, Iterable[object]] = {
        "Resources in service, to sell, retire or withdraw": _in_service(participant, month),
        "Changes of owner that await a decision": OwnerChange.objects.of(participant).filter(status="pending"),
        "Capacity sold, bought or on offer": _months(moving.values_list("month", flat=True)),
        "Load to shift to other LSEs": _months(
            Share.objects.filter(own, ahead, obligation_mw__gt=0).values_list("month", flat=True)
        ),
        "Bids in auctions that are not posted": orders.unsettled(Bid.objects.filter(own)),
        "Import requests and rights": [
            *(each.filing for each in requests.select_related("filing")),
            *dict.fromkeys(hold.confirmation for hold in standing),
        ],
        "SCRs enrolled": _months(enrolled.order_by().values_list("month", flat=True).distinct()),
        "Others' resources that it bids for": sorted({each.resource.code for each in bid_for}),
        "Filings that it owes": Due.objects.filter(own, must_file, status=Due.Status.OPEN).order_by("due_at", "pk"),
        "Cases that are open": Case.objects.filter(own, status__in=(Case.Status.NOTICED, Case.Status.DISPUTED))
        .order_by("pk")
        .values_list("number", flat=True),
    }
    for what, rows in found.items():
        if listed := list(rows):
            yield f"{what}: {some(listed, 4)}."


def _months(months: Iterable[date]) -> list[str]:
    return [f"{month:%B %Y}" for month in sorted(set(months))]


def _in_service(participant: Participant, month: date) -> list[str]:
    held = list(ratings.registered().filter(Resource.owned_by([participant.pk])))
    owners, service = _lives.Owners.of(held), _lives.Service()
    return [
        resource.code
        for resource in held
        if any(
            owners.owns(participant.pk, resource, turn) and not service.out(resource.pk, turn)
            for turn in (
                month,
                *(each.first_month for each in owners.tenures(resource)),
                *(each.first_month for each in service.changes[resource.pk]),
            )
            if turn >= month
        )
    ]
