"""The portal's side of a comparison: its figures, and the working behind one of them.

It reads only what a participant's own pages show. Cases are not among them: a sanction counts once it is billed.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple, TypeVar

from django.db.models import Model, QuerySet, Sum

from core.display import Link
from core.services._rules import page_url
from core.services._seeing import seen_by
from enrollments.models import Enrollment
from enrollments.services import _accredited, results
from obligations.models import Share
from settlement.models import Difference, Entry
from settlement.models.comparisons import ACL, CHARGES, OBLIGATION, SCR_UCAP, UCAP, kind_of
from suppliers.models import SeasonalUcap
from suppliers.services import ucap
from tariff.exact import dollars
from tariff.periods import CapabilityPeriod

# A participant's id, a month, a figure, its subject and its amount.
Row = tuple[int, date, str, str, Decimal]
# None is everyone.
Ids = Collection[int] | None
_M = TypeVar("_M", bound=Model)
_MOST_RECORDS, _MOST_WORKINGS = 200, 10


class Behind(NamedTuple):
    """Today's records for one figure, each with what it says, and their workings."""

    records: list[tuple[Link, str]]
    workings: list[Mapping[str, object]]


def of(kind: str, months: Collection[date], ids: Ids) -> Iterable[Row]:
    return _FIGURES[kind](months, ids)


def behind(row: Difference) -> Behind:
    return _BEHIND[kind_of(row.figure)](row)


def _among(rows: QuerySet[_M], months: Collection[date], ids: Ids) -> QuerySet[_M]:
    rows = rows.filter(month__in=months).order_by()
    return rows.exclude(participant=None) if ids is None else rows.filter(participant__in=ids)


def _charges(months: Collection[date], ids: Ids) -> Iterator[Row]:
    lines = _among(Entry.objects.all(), months, ids).values_list("participant", "month", "charge_type")
    return ((pk, month, charge, "", usd) for pk, month, charge, usd in lines.annotate(Sum("amount_usd")) if usd)


def _of_scrs(figure: str, column: str, months: Collection[date], ids: Ids) -> Iterator[Row]:
    approved = _among(Enrollment.objects.filter(status=Enrollment.Status.APPROVED), months, ids)
    rows = _accredited.values_today(approved, ("participant", "month", "line__scr_id", column))
    return ((pk, month, figure, scr_id, kw) for pk, month, scr_id, kw in rows)


def _ucap(months: Collection[date], ids: Ids) -> Iterator[Row]:
    """A resource with UDRs for some of its MW comes twice."""
    for month in months:
        for each in ucap.qualified(month, ids):
            if ids is None or each.resource.participant_id in ids:
                yield each.resource.participant_id, month, UCAP, each.resource.code, each.ucap_mw


def _obligations(months: Collection[date], ids: Ids) -> Iterator[Row]:
    rows = _among(Share.objects.all(), months, ids).values_list("participant", "month", "area", "obligation_mw")
    return ((pk, month, OBLIGATION, area, mw) for pk, month, area, mw in rows)


def _behind_a_charge(row: Difference) -> Behind:
    own = Entry.objects.filter(participant=row.participant, month=row.month, charge_type=row.figure).order_by("id")
    records = [
        (Link(str(each), page_url("ledger", row.participant, each)), f"{dollars(each.amount_usd)}: {each.description}")
        for each in own.defer("working")[:_MOST_RECORDS]
    ]
    return Behind(
        records, list(own.filter(reverses=None, reversal=None).values_list("working", flat=True)[:_MOST_WORKINGS])
    )


def _behind_an_scr(row: Difference) -> Behind:
    """One that awaits review or was rejected says why the portal has no figure."""
    own = Enrollment.objects.filter(participant=row.participant, month=row.month, line__scr_id__iexact=row.subject)
    found = list(own.exclude(status=Enrollment.Status.SUPERSEDED).select_related("participant", "line__draft"))
    explained = (results.explain(each.line) for each in found if each.status == Enrollment.Status.APPROVED)
    return Behind(
        [(Link(str(each), each.get_absolute_url()), each.get_status_display()) for each in found],
        [each.acl if row.figure == ACL else each.capacity for each in explained],
    )


def _behind_ucap(row: Difference) -> Behind:
    period = CapabilityPeriod.containing(row.month)
    values = SeasonalUcap.objects.filter(
        period_start=period.first_day, current=True, resource__code__iexact=row.subject
    )
    found = list(values.filter(pk__in=seen_by(row.participant, SeasonalUcap).values("pk")).select_related("resource"))
    return Behind(
        [
            (Link(str(each), page_url("ucap-values", row.participant, each)), each.missing or f"Version {each.version}")
            for each in found
        ],
        [each.working for each in found],
    )


def _behind_an_obligation(row: Difference) -> Behind:
    found = list(Share.objects.filter(participant=row.participant, month=row.month, area=row.subject))
    return Behind(
        [
            (Link(str(each), page_url("obligations", row.participant, each)), f"{each.obligation_mw} MW")
            for each in found
        ],
        [working for each in found for working in (each.working, each.auction_working) if working],
    )


_FIGURES: dict[str, Callable[[Collection[date], Ids], Iterable[Row]]] = {
    CHARGES: _charges,
    ACL: partial(_of_scrs, ACL, "line__acl_kw"),
    SCR_UCAP: partial(_of_scrs, SCR_UCAP, "line__ucap_kw"),
    UCAP: _ucap,
    OBLIGATION: _obligations,
}
_BEHIND = {
    CHARGES: _behind_a_charge,
    ACL: _behind_an_scr,
    SCR_UCAP: _behind_an_scr,
    UCAP: _behind_ucap,
    OBLIGATION: _behind_an_obligation,
}
