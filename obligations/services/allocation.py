"""Allocating a Capability Period's requirements among LSEs, and following load shifts afterwards."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from fractions import Fraction

from django.db import transaction
from django.urls import reverse

from core.models import Job, Participant, User
from core.services import access, audit, filings, jobs
from market.services import parameters
from obligations.models import SERIES, Allocation, LoadShift, Requirement, Share
from obligations.services import districts, obligations, requirements
from obligations.services.districts import Base, Place
from tariff import lse_shares
from tariff.clock import DAY, market_day
from tariff.errors import Refused
from tariff.exact import plain, round_half_up
from tariff.parameters import InForce, Mark
from tariff.parameters.calendar import ALLOCATION_LEAD
from tariff.periods import CapabilityPeriod
from tariff.working import Working

PERMISSION = "obligations.add_allocation"
_DETERMINED = ("peak_mw", "icap_mw", "ucap_mw", "working")


@transaction.atomic
def start(user: User, month: date) -> Job:
    """Staff allocate the Capability Period of this month, with the resources as they now stand."""
    access.require_staff(user, PERMISSION)
    return _enqueue(user, CapabilityPeriod.containing(month), keep_ratios=False)


def revise(user: User, years: Iterable[int]) -> None:
    """An input of these Capability Years has changed: allocate again whatever was allocated from it."""
    firsts = [date(year, month, 1) for year in set(years) for month in (5, 11)]
    for allocation in Allocation.objects.filter(first_month__in=firsts).only("first_month"):
        _enqueue(user, allocation.period, keep_ratios=True)


def overdue(now: datetime) -> list[CapabilityPeriod]:
    """The periods, of this one and the next, whose day has come and which are not allocated."""
    today = market_day(now)
    current, lead = CapabilityPeriod.containing(today), parameters.in_force(today).whole(ALLOCATION_LEAD) * DAY
    done = set(Allocation.objects.values_list("first_month", flat=True))
    periods = (current, current.shifted(1))
    return [each for each in periods if each.first_day - lead <= today and each.first_day not in done]


def allocate(user: User | None, period: CapabilityPeriod, *, keep_ratios: bool = False) -> str:
    """The caller has checked authority. A month whose auction has run always keeps its resources' ratios."""
    with filings.desk(SERIES) as desk:
        bases, warnings = districts.from_filings(period)
        peaks: dict[str, Fraction] = defaultdict(Fraction)
        for base in bases.values():
            for area, mw in base.district.peaks.items():
                peaks[area] += mw
        allocation = Allocation.objects.filter(first_month=period.first_day).first() or Allocation(ratios={})
        stored = {(row.month, row.area): row for row in Requirement.objects.filter(month__in=period.months)}
        cleared = {row.month for row in stored.values() if row.auction_mw is not None}
        rows: list[Requirement] = []
        for month in period.months:
            if not (keep_ratios or month in cleared):
                allocation.ratios.pop(str(month), None)
            rows += requirements.determine(month, peaks, allocation.ratios.setdefault(str(month), {}))
        Requirement.objects.bulk_create(
            rows, update_conflicts=True, unique_fields=["month", "area"], update_fields=_DETERMINED
        )
        gone = stored.keys() - {(row.month, row.area) for row in rows}
        Requirement.objects.filter(pk__in=[stored[key].pk for key in gone]).delete()
        allocation.first_month, allocation.allocated_at = period.first_day, desk.now
        allocation.districts = districts.pack(bases)
        allocation.save()
        ucap_mw = {f"{row.month:%Y-%m} {row.area}": str(row.ucap_mw) for row in rows}
        audit.record(user, "allocated", allocation, f"Allocated {period}", ucap_mw=ucap_mw, warnings=warnings)
        _share_out(allocation, period.months)
    return " ".join([f"{period} is allocated.", *warnings])


def follow_shifts(since: date) -> None:
    """Share out again every allocated month from this one on. The caller holds the lock."""
    for allocation in Allocation.objects.filter(first_month__gte=CapabilityPeriod.containing(since).first_day):
        _share_out(allocation, [month for month in allocation.period.months if month >= since])


def _enqueue(user: User, period: CapabilityPeriod, *, keep_ratios: bool) -> Job:
    link = reverse("admin:obligations_requirement_changelist")
    return jobs.enqueue(_run, f"Allocating {period}", user=user, link=link, period=period.slug, keep_ratios=keep_ratios)


@jobs.handler("obligations.allocate")
def _run(job: Job, *, period: str, keep_ratios: bool) -> str:
    return allocate(job.requested_by, CapabilityPeriod.parse(period), keep_ratios=keep_ratios)


def _share_out(allocation: Allocation, months: list[date]) -> None:
    bases, book = districts.unpack(allocation.districts), parameters.book()
    shifts = districts.counted_shifts(min(base.as_of for base in bases.values()))
    lses = {each.code: each for each in Participant.objects.all()}
    rows: list[Share] = []
    worked: dict[object, dict[str, dict[str, object]]] = {}
    for required in Requirement.objects.filter(month__in=months).defer("working").order_by("pk"):
        moved = {place: districts.moved_by(required.month, shifts[place]) for place in bases}
        # Most months of a period come out alike.
        inputs = required.area, required.ucap_mw, sum(map(len, moved.values()))
        if inputs not in worked:
            worked[inputs] = dict(_shares(required, bases, moved, book.on(required.month)))
        rows += (
            Share(participant=lses[lse], month=required.month, area=required.area, **figures)
            for lse, figures in worked[inputs].items()
        )
    obligations.replace_shares(months, rows)


def _shares(
    required: Requirement,
    bases: Mapping[Place, Base],
    shifts: Mapping[Place, list[LoadShift]],
    in_force: InForce,
) -> Iterator[tuple[str, dict[str, object]]]:
    area = required.area
    loads: dict[str, Fraction] = defaultdict(Fraction)
    workings: dict[str, Working] = defaultdict(
        lambda: Working("Share of the requirement", lse_shares.SECTION, in_force)
    )
    for place, base in bases.items():
        if area in base.district.peaks:
            now = base.after(shifts[place])
            per_mw = now.forecast_per_mw(area)
            for lse, load in now.loads.items():
                loads[lse] += load * per_mw
                _explain_load(workings[lse], " in ".join(place), base, lse, load, per_mw)
    whole = sum(loads.values())
    if not whole:
        raise Refused(f"No LSE has load in {area}, so its requirement cannot be shared out.")
    for lse, mw in lse_shares.spread(required.ucap_mw, loads).items():
        lse_shares.explain_part(workings[lse], "Share", required.ucap_mw, loads[lse], whole, mw)
        yield lse, {"load_mw": round_half_up(loads[lse], 3), "share_mw": mw, "working": workings[lse].as_json()}


def _explain_load(working: Working, place: str, base: Base, lse: str, load: Fraction, per_mw: Fraction) -> None:
    filed, before = base.filed.get(lse, 0), base.district.loads.get(lse, 0)
    working.step(f"Coincident load, {place}", "As approved", filed, "MW")
    if before != filed:
        unnamed = "" in base.generated
        how = "That of its SCRs" + ", and its part by load of the output that names no LSE" * unnamed
        working.step("Local Generator output (MST 5.12.11.1)", how, before - filed, "MW", Mark.ASSUMED * unnamed)
    if load != before:
        working.step("Load shifts", f"Gained less lost since {base.as_of}", load - before, "MW")
    how = f"{plain(load)} × {plain(per_mw)}: growth of {plain(base.growth)}, scaled to the district's forecast"
    working.step(f"Load forecast, {place}", how, load * per_mw, "MW", Mark.ASSUMED * (per_mw != 1 + base.growth))
