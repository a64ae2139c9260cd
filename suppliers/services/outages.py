"""The outages that stand, the reserves they leave, and the months in which a unit is barred (MST 5.12.3)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import date

from django.db.models import QuerySet

from core._kept_sql import kept_sql
from core.models import Participant
from core.services import notifications
from core.services._rules import page_url
from market.services import parameters
from readers.findings import some
from suppliers.models import Outage, Registration, Rescheduling, ReserveWeek, Resource, ResourceKind
from suppliers.services import _lives
from tariff import outages as rules
from tariff.clock import DAY, add_months, market_day, months_from
from tariff.working import Answer

SERIES = "OUT"


def scheduling_resources() -> QuerySet[Resource]:
    """The approved resources that owe outage schedules."""
    approved = Registration.objects.filter(status=Registration.Status.APPROVED).values("code")
    return Resource.objects.filter(code__in=approved).exclude(kind=ResourceKind.CONTROL_AREA_SYSTEM_RESOURCE)


def current(**conditions: object) -> list[Outage]:
    """The newest version of each outage, reviewed or not."""
    live = Outage.objects.filter(status__in=Outage.LIVE, **conditions).select_related("resource").order_by("pk")
    newest = {(row.participant_id, row.subject): row for row in live}.values()
    planned = [row for row in newest if row.extent != Outage.Extent.NONE]
    # What a seller planned for the buyer's months is the buyer's to plan again.
    owners = _lives.Owners.of(row.resource for row in planned)
    return [
        row
        for row in planned
        if not owners.is_sold(row.resource)
        or owners.owns(row.participant_id, row.resource, row.first_day, row.return_day - DAY)
    ]


def barred(months: Iterable[date]) -> set[tuple[int, date]]:
    """(resource id, month) wherever a refused forced rescheduling stops a unit from supplying."""
    wanted = set(months)
    refusals = _refusals()
    return {pair for pair in barred_by(refusals) if pair[1] in wanted} if refusals else set()


@kept_sql
def _refusals() -> QuerySet[Rescheduling]:
    return Rescheduling.objects.filter(forced=True, status=Rescheduling.Status.REFUSED).select_related(
        "outage__resource"
    )


def barred_by(orders: Sequence[Rescheduling]) -> set[tuple[int, date]]:
    """What refusing these orders bars. The bar follows the outage's revisions, unless they take the ISO's dates.

    A seller's revision bars no further month of its buyer.
    """
    by_unit = defaultdict(list)
    for order in orders:
        by_unit[order.outage.resource_id].append(order)
    owners = _lives.Owners.of(order.outage.resource for order in orders)
    live = Outage.objects.filter(resource__in=by_unit, status__in=Outage.LIVE).exclude(extent=Outage.Extent.NONE)
    return {
        (outage.resource_id, month)
        for outage in live
        for order in by_unit[outage.resource_id]
        if order.newcomer or outage.subject == order.outage.subject
        if (outage.first_day, outage.return_day) != (order.first_day, order.return_day)
        for month in outage.months
        if order.closed_at is None or month >= add_months(market_day(order.closed_at), 0)
        if month in order.outage.months
        or owners.owns(outage.participant_id, order.outage.resource, month)
        or not owners.is_sold(order.outage.resource)
    }


def _barred_months(resource: Resource, since: date, refused_by: Collection[int] | None = None) -> list[date]:
    own = [order for order in _refusals() if order.outage.resource_id == resource.pk]
    own = [order for order in own if refused_by is None or order.participant_id in refused_by]
    return sorted(month for _, month in barred_by(own) if month >= since) if own else []


def _bar_told(months: Sequence[date]) -> str:
    told = ", ".join(f"{month:%B %Y}" for month in months)
    return f"barred in {told}, since a forced rescheduling was refused ({rules.SECTION})"


def assess(first: date, last: date) -> Answer[list[rules.Week]]:
    """Each week that touches these days and has a forecast."""
    weeks = ReserveWeek.objects.filter(monday__range=(first - 6 * DAY, last)).values_list(*rules.Forecast._fields)
    fleet, service = scheduling_resources().filter(control_area=""), _lives.Service()
    listed = [row for row in fleet.values_list("pk", "code", "nameplate_mw") if not service.has_left(row[0], first)]
    sizes = {code: mw for _, code, mw in listed}
    spells = [
        rules.Spell(row.resource.code, row.first_day, row.return_day, row.out_mw)
        for row in current()
        if row.out_mw is not None
    ]
    spells += (
        rules.Spell(code, month, add_months(month, 1), mw)
        for month in months_from(first - 6 * DAY, last + 6 * DAY)
        for pk, code, mw in listed
        if mw and service.out(pk, month)
    )
    units = {code: mw for code, mw in sizes.items() if mw is not None}
    answer = rules.assess([rules.Forecast(*week) for week in weeks], units, spells, parameters.in_force(first))
    if unsized := sorted(sizes.keys() - units.keys()):
        answer.working.warnings.append(f"Left out for want of a nameplate: {some(unsized, 10)}.")
    return answer


def short_weeks(outage: Outage) -> list[rules.Week]:
    return [week for week in assess(outage.first_day, outage.return_day - DAY).result if week.short_mw]


def tell_owners(rows: Sequence[Outage], news: str) -> None:
    """One message to each Transmission Owner, about its own district's units alone."""
    owners = dict(
        Resource.objects.filter(pk__in={row.resource_id for row in rows}).values_list("pk", "transmission_owner")
    )
    named = Outage.objects.filter(pk__in=[row.pk for row in rows]).select_related("resource").order_by("pk")
    lines = defaultdict(list)
    for row in named:
        size = f", {row.out_mw} MW" if row.out_mw else ""
        span = f"from {row.first_day} until {row.return_day}"
        lines[owners[row.resource_id]].append(f"{row}: {row.get_extent_display().lower()}{size}, {span}.")
    for owner in Participant.objects.filter(pk__in=lines):
        body = "\n".join(["This is confidential (MST 5.12.3).", *lines[owner.pk]])
        notifications.notify(owner, f"Outage schedule {news}", body, page_url("district-outages", owner))
