"""A Capability Period's requirements and shares: working them out, and saving what differs."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from core.models import Participant, User
from core.services import audit
from market.models import SpotPrice
from market.services import parameters
from obligations.models import Allocation, LoadShift, Requirement, Share
from obligations.services import districts, obligations, requirements
from obligations.services.districts import Base, Place
from settlement.resettling import Outcome, runner
from tariff import lse_shares
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.exact import plain, round_half_up
from tariff.parameters import InForce, Mark
from tariff.periods import CapabilityPeriod
from tariff.working import Working

FIGURES = ("peak_mw", "icap_mw", "ucap_mw")
_DETERMINED = (*FIGURES, "working")


class Determined(NamedTuple):
    """Nothing here is saved yet."""

    allocation: Allocation
    rows: list[Requirement]
    warnings: list[str]
    # What the districts and months that were left as they are lack.
    lacking: list[str]
    # The same, of those months alone.
    held_up: dict[date, str]


def determine(period: CapabilityPeriod, *, keep_ratios: bool, in_part: bool) -> Determined:
    """A closed month always keeps its resources' ratios.

    ``in_part`` leaves a district or month that lacks an input as it is allocated, so that it holds up no other.
    """
    allocation = Allocation.objects.filter(first_month=period.first_day).first() or Allocation(ratios={})
    if in_part:
        bases, unready, warnings = districts._as_filed(period)
        bases |= {place: base for place, base in districts.unpack(allocation.districts).items() if place in unready}
        lacking = list(unready.values())
        if not bases:
            raise Refused(districts._no_forecast(period, "any district"))
    else:
        (bases, warnings), lacking = districts.from_filings(period), []
    peaks: dict[str, Fraction] = defaultdict(Fraction)
    for base in bases.values():
        for area, mw in base.district.peaks.items():
            peaks[area] += mw
    allocation.first_month, allocation.districts = period.first_day, json.loads(json.dumps(districts.pack(bases)))
    set_by_auction = list(Requirement.objects.filter(month__in=period.months).exclude(auction_mw=None))
    if not keep_ratios:
        priced = SpotPrice.objects.filter(month__in=period.months, origin=SpotPrice.Origin.CLEARED)
        closed = {row.month for row in set_by_auction} | set(priced.values_list("month", flat=True))
        allocation.ratios = {
            month: own for month, own in allocation.ratios.items() if date.fromisoformat(month) in closed
        }
    rows: list[Requirement] = []
    held_up: dict[date, str] = {}
    read = cache(requirements._resources)
    for month in period.months:
        try:
            rows += list(requirements.determine(month, peaks, allocation.ratios.setdefault(str(month), {}), read))
        except Refused as refusal:
            if not in_part:
                raise
            held_up[month] = str(refusal)
            stored = Requirement.objects.filter(month=month).values("month", "area", *_DETERMINED)
            rows += (Requirement(**figures) for figures in stored)
    # An area that has lost its load keeps its row, and so the total that its auction cleared.
    known = {(row.month, row.area) for row in rows}
    rows += (
        Requirement(month=row.month, area=row.area, **dict.fromkeys(FIGURES, 0))
        for row in set_by_auction
        if (row.month, row.area) not in known
    )
    return Determined(allocation, rows, warnings, list(dict.fromkeys([*lacking, *held_up.values()])), held_up)


def bring_up_to_date(month: date) -> None:
    """Before an auction fixes the month's totals for good. Refused if its requirement lacks an input."""
    period = CapabilityPeriod.containing(month)

    def required(first: date, now: datetime) -> Outcome[Determined]:
        determined = determine(period, keep_ratios=True, in_part=True)
        if lack := determined.held_up.get(month):
            raise Refused(f"{month:%B %Y} cannot close while its requirement waits for an input. {lack}")
        return Outcome(determined)

    if Allocation.objects.filter(first_month=period.first_day).exists():
        for name, work_out in (("requirements", required), ("shares", None)):
            if runner.is_behind(name, period.first_day):
                runner.settle_now(name, [period.first_day], work_out=work_out)


def save(user: User | None, determined: Determined, now: datetime, *, even_if_same: bool = False) -> None:
    """The caller holds the lock."""
    allocation, rows, warnings, *_ = determined
    stored = Requirement.objects.filter(month__in=allocation.period.months)
    before = Allocation.objects.filter(pk=allocation.pk).values_list("districts", "ratios").first()
    was, now_is = _by_place(list(stored), _DETERMINED), _by_place(rows, _DETERMINED)
    if not even_if_same and (before, was) == ((allocation.districts, allocation.ratios), now_is):
        return
    Requirement.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["month", "area"], update_fields=_DETERMINED
    )
    for month, area in was.keys() - now_is.keys():
        stored.filter(month=month, area=area).delete()
    allocation.allocated_at = now
    allocation.save()
    ucap_mw = {f"{row.month:%Y-%m} {row.area}": str(row.ucap_mw) for row in rows}
    audit.record(user, "allocated", allocation, f"Allocated {allocation.period}", ucap_mw=ucap_mw, warnings=warnings)


def _by_place(rows: Sequence[Requirement], names: Sequence[str]) -> dict[tuple[date, str], list[object]]:
    return {(row.month, row.area): [getattr(row, name) for name in names] for row in rows}


def shares(period: CapabilityPeriod, shifted_by: datetime | None = None) -> list[Share]:
    """Unsaved, with their obligations. ``shifted_by`` leaves out the shifts that were first accepted after then."""
    bases, book = districts.unpack(Allocation.objects.get(first_month=period.first_day).districts), parameters.book()
    shifts = districts.counted_shifts(min(base.as_of for base in bases.values()))
    if shifted_by:
        shifts |= {place: [row for row in own if _was_accepted(row, shifted_by)] for place, own in shifts.items()}
    lses = {each.code: each for each in Participant.objects.all()}
    rows: list[Share] = []
    worked: dict[object, dict[str, dict[str, object]]] = {}
    for required in Requirement.objects.filter(month__in=period.months).defer("working").order_by("pk"):
        if not any(base.district.peaks.get(required.area) for base in bases.values()):
            continue
        moved = {place: districts.moved_by(required.month, shifts[place]) for place in bases}
        # Most months of a period come out alike.
        inputs = required.area, required.ucap_mw, sum(map(len, moved.values()))
        if inputs not in worked:
            worked[inputs] = dict(_shares(required, bases, moved, book.on(required.month)))
        rows += (
            Share(participant=lses[lse], month=required.month, area=required.area, **figures)
            for lse, figures in worked[inputs].items()
        )
    obligations._oblige(period.months, rows)
    return rows


def _was_accepted(row: LoadShift, by: datetime) -> bool:
    """A line that was corrected since keeps only the day of its first acceptance."""
    return not row.reviewed_at or row.reviewed_at <= by or (row.accepted_on or date.max) < market_day(by)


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
