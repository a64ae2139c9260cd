"""Control totals. They are added up from the portal's records, not from the file, to be held against the old system."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Count, QuerySet, Sum

from adoption.models import Adoption, OpeningAward
from certifications.models import Transfer
from core import exports
from core.models import Invitation, Participant, Role
from enrollments.models import ChangeOfStatus, Enrollment, Response, ScrCall, StatedFactor
from enrollments.services import results
from imports.models import Hold, Limit
from market.models import Lbmp, SpotPrice, ZoneLoad
from obligations.models import Forecast, LseLoad, Requirement
from suppliers.models import CarlReport, OperatingReport, Outage, OutputReport
from suppliers.services import _lives, ratings
from suppliers.services.ucap import Qualified
from tariff.exact import dollars, plain
from tariff.locations import LOCATION_TITLES, LOCATIONS
from tariff.positions import Channel

COLUMNS = ("Subject", "Total", "Figure", "Unit")
# Its subject, what it is, the figure and its unit.
Total = tuple[str, str, Decimal | int, str]

_PLACES = {"": 0, "$": 2, "$/kW-month": 2, "hours": 2, "kW": 3, "MWh": 3}


def of_records(month: date, qualified: Sequence[Qualified]) -> list[list[str]]:
    parts = (
        _participants(),
        _resources(month, qualified),
        _history(),
        _loads(),
        _imports(month),
        _sales(month),
        _scrs(month),
        _prices(),
    )
    return _stored(total for part in parts for total in part)


def of_requirements(month: date) -> list[list[str]]:
    return _stored(
        (f"Requirements, {month:%B %Y}", f"{row.area} {what}", mw, "MW")
        for row in Requirement.objects.filter(month=month).order_by("pk")
        for what, mw in (("ICAP", row.icap_mw), ("UCAP", row.ucap_mw))
    )


def shown(adoption: Adoption) -> list[tuple[str, str, str]]:
    def text(figure: Decimal, unit: str) -> str:
        return dollars(figure) if unit == "$" else f"{figure:,} {unit}".strip()

    return [(subject, what, text(Decimal(figure), unit)) for subject, what, figure, unit in adoption.totals]


def export(adoption: Adoption) -> exports.Export:
    rows = ((subject, what, Decimal(figure), unit) for subject, what, figure, unit in adoption.totals)
    return exports.Export("control-totals", COLUMNS, rows)


def _stored(totals: Iterable[Total]) -> list[list[str]]:
    return [
        [subject, what, plain(figure, _PLACES.get(unit, 1)), unit] for subject, what, figure, unit in totals if figure
    ]


def _summed(subject: str, rows: QuerySet, count: str, *sums: tuple[str, str, str]) -> Iterator[Total]:
    """Each sum is a field, what to call it and its unit."""
    found = rows.aggregate(Count("pk"), *(Sum(name) for name, *_ in sums))
    yield subject, count, found["pk__count"], ""
    yield from ((subject, what, found[f"{name}__sum"] or 0, unit) for name, what, unit in sums)


def _participants() -> Iterator[Total]:
    active = list(Participant.objects.filter(is_active=True))
    yield "Participants", "Active", len(active), ""
    yield from (("Participants", role.label, sum(each.has_role(role) for each in active), "") for role in Role)
    yield from _summed("Participants", Invitation.objects.filter(closed_at=None), "Open invitations")


def _resources(month: date, qualified: Sequence[Qualified]) -> Iterator[Total]:
    subject, registered, service = f"Resources, {month:%B %Y}", ratings.ratings(month), _lives.Service()
    rated = [each for pk, each in registered.items() if not service.out(pk, month)]
    yield subject, "Registered", len(registered), ""
    yield subject, "Out of service, and in no total below", len(registered) - len(rated), ""
    yield subject, "Qualified", len({each.resource.pk for each in qualified}), ""
    yield subject, "Nameplate", sum(each.resource.nameplate_mw or 0 for each in rated), "MW"
    cris = ratings.cris_held(month)
    yield subject, "CRIS", sum(cris.get(each.resource.pk, 0) for each in rated), "MW"
    yield subject, "DMNC in force", sum(each.dmnc_mw or 0 for each in rated), "MW"
    for location in (*LOCATIONS, None):
        own, where = (
            [each for each in qualified if location in (None, each.location)],
            LOCATION_TITLES.get(location or "", "all"),
        )
        yield subject, f"ICAP, {where}", sum(each.icap_mw for each in own), "MW"
        yield subject, f"UCAP, {where}", sum(each.ucap_mw for each in own), "MW"


def _history() -> Iterator[Total]:
    hours = [
        (f"{name}_hours", f"{name.replace('_', ' ').capitalize()} hours", "hours")
        for name in ("service", "forced_outage")
    ]
    yield from _summed("Operating data", ratings.approved(OperatingReport), "Months with an EFORd", *hours)
    yield from _summed(
        "Operating data", ratings.approved(OutputReport), "Months of hourly output", ("energy_mwh", "Net energy", "MWh")
    )
    yield from _summed("Operating data", ratings.approved(CarlReport), "CARL reports")
    planned = ratings.approved(Outage).exclude(extent=Outage.Extent.NONE)
    yield from _summed("Operating data", planned, "Planned outages", ("out_mw", "Capacity in planned outages", "MW"))


def _loads() -> Iterator[Total]:
    for rows, name, what in (
        (ratings.approved(Forecast), "adjusted_load_mw", "Adjusted Actual Load"),
        (ratings.approved(LseLoad), "load_mw", "LSE loads"),
    ):
        by_place = rows.order_by("capability_year", "location").values_list("capability_year", "location")
        for year, location, mw in by_place.annotate(Sum(name)):
            yield f"Load, Capability Year {year}", f"{what}, {LOCATION_TITLES[location]}", mw, "MW"


def _imports(month: date) -> Iterator[Total]:
    subject = f"Imports, {month:%B %Y}"
    for limit in Limit.objects.filter(month=month).select_related("interface").order_by("pk"):
        yield subject, f"Limit, {limit.interface or 'all interfaces'}", limit.mw, "MW"
    held = Hold.objects.filter(month=month).order_by("interface__code").values_list("interface__name")
    for name, mw, released in held.annotate(Sum("mw"), Sum("released_mw")):
        yield subject, f"Rights held, {name}", mw - released, "MW"


def _sales(first: date) -> Iterator[Total]:
    totals: dict[tuple[date, str, str], Decimal] = defaultdict(Decimal)
    names = {Channel.BILATERAL.value: ("Bilateral trades", "Traded"), Channel.EXPORT.value: ("Exports", "Exported")}
    firm = Transfer.objects.filter(month__gte=first, status=Transfer.Status.FIRM, channel__in=names).order_by()
    for month, channel, count, mw in firm.values_list("month", "channel").annotate(Count("pk"), Sum("mw")):
        totals[month, names[channel][0], ""], totals[month, names[channel][1], "MW"] = Decimal(count), mw
    for award in ratings.approved(OpeningAward):
        for month in (each for each in award.months if each >= first):
            totals[month, "Auction awards", ""] += 1
            totals[month, f"Auction {award.side}s", "MW"] += award.mw
            totals[month, f"Auction {award.side}s", "$"] += award.mw * 1000 * award.price
    return ((f"Sales, {month:%B %Y}", what, figure, unit) for (month, what, unit), figure in sorted(totals.items()))


def _scrs(first: date) -> Iterator[Total]:
    approved = Enrollment.objects.filter(status=Enrollment.Status.APPROVED)
    sums = (Count("pk"), Sum("line__acl_kw"), Sum("line__declared_kw"))
    for month, count, acl, declared in approved.order_by("month").values_list("month").annotate(*sums):
        yield f"SCRs, {month:%B %Y}", "Enrolled", count, ""
        yield f"SCRs, {month:%B %Y}", "ACL", acl, "kW"
        yield f"SCRs, {month:%B %Y}", "Declared", declared, "kW"
        if month == first:
            own = results.aggregations(approved.filter(month=month))
            yield f"SCRs, {month:%B %Y}", "UCAP", sum(each["ucap_kw"] for each in own), "kW"
            yield f"SCRs, {month:%B %Y}", "May be offered", sum(each["offerable_mw"] for each in own), "MW"
    falls = ratings.approved(ChangeOfStatus)
    yield from _summed("SCR performance", falls, "Changes of Status", ("reduction_kw", "Their falls", "kW"))
    yield from _summed("SCR performance", ScrCall.objects.filter(state=ScrCall.State.CALLED), "Events and tests")
    yield from _summed("SCR performance", ratings.approved(Response), "Responses")
    yield from _summed("SCR performance", ratings.approved(StatedFactor), "Stated factors")


def _prices() -> Iterator[Total]:
    yield from _summed(
        "Prices and load", SpotPrice.objects.all(), "Spot prices", ("price_per_kw_month", "Their sum", "$/kW-month")
    )
    yield from _summed("Prices and load", Lbmp.objects.all(), "Hourly LBMPs")
    yield from _summed(
        "Prices and load", ZoneLoad.objects.all(), "Zone-hours of load", ("load_mw", "Their energy", "MWh")
    )
