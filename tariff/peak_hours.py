"""Capability Period SCR Load Zone Peak Hours (MST 5.12.11.1.1)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal

from tariff.calls import Call, CallKind
from tariff.clock import EASTERN, HOUR, clock_text, hours_touched, market_day
from tariff.errors import Refused
from tariff.exact import from_units, plain
from tariff.parameters import Book, InForce, Mark, scr
from tariff.periods import CapabilityPeriod
from tariff.working import Answer, Working
from tariff.zones import ZONES

# Load in thousandths of a MW, by UTC hour and zone. None is an hour that the file lists without a value.
ZonalLoad = Mapping[tuple[datetime, str], int | None]


@dataclass(frozen=True)
class Gap:
    """A run of hours in which one or more zones have no load."""

    first: datetime
    last: datetime
    hours: int
    zones: str

    def __str__(self) -> str:
        span = clock_text(self.first) + (f" to {clock_text(self.last)} ({self.hours:,} hours)" * (self.hours > 1))
        where = "any zone" if len(self.zones) == len(ZONES) else f"zone {', '.join(self.zones)}"
        return f"{span}: no load for {where}"


@dataclass(frozen=True)
class PeakHours:
    by_zone: dict[str, list[tuple[datetime, Decimal]]]
    gaps: list[Gap]


def periods_of(load: ZonalLoad) -> list[CapabilityPeriod]:
    return sorted({CapabilityPeriod.containing(market_day(hour)) for hour in {hour for hour, _ in load}})


def check_listing(by_zone: Mapping[str, Sequence[datetime]], book: Book, *, every_zone: bool) -> CapabilityPeriod:
    """The period of a list that was made elsewhere, provided that the rules could have given it."""
    periods = sorted({CapabilityPeriod.containing(market_day(hour)) for hours in by_zone.values() for hour in hours})
    if len(periods) != 1:
        found = " and ".join(map(str, periods)) or "none"
        raise Refused(f"A peak-hour list covers one Capability Period, but this one has hours of {found}.")
    check_hours(by_zone, book.on(periods[0].next_equivalent.first_day), every_zone=every_zone)
    return periods[0]


def check_hours(by_zone: Mapping[str, Sequence[datetime]], in_force: InForce, *, every_zone: bool) -> None:
    wanted = in_force.whole(scr.PEAK_HOURS)
    problems = []
    for zone in ZONES if every_zone else by_zone:
        hours = by_zone.get(zone, ())
        if len(hours) != wanted:
            problems.append(f"Zone {zone} has {len(hours)} peak hours, not {wanted}.")
        window = f"hours beginning {in_force[scr.FIRST_PEAK_HOUR]} to {in_force[scr.LAST_PEAK_HOUR]}"
        outside = [hour for hour in hours if not is_candidate(hour, in_force)]
        problems += [f"Zone {zone}: {clock_text(hour)} is outside {window}." for hour in outside]
    if problems:
        raise Refused("\n".join(problems))


def is_candidate(hour: datetime, in_force: InForce) -> bool:
    return in_force[scr.FIRST_PEAK_HOUR] <= hour.astimezone(EASTERN).hour <= in_force[scr.LAST_PEAK_HOUR]


def peak_hours(
    hours: Sequence[datetime], load: ZonalLoad, calls: Iterable[Call], in_force: InForce
) -> Answer[PeakHours]:
    """Each zone's peak hours among ``hours``, highest NYCA load first.

    ``in_force`` is that of the period whose ACLs will use the list, a year after the load.
    """
    working = Working("SCR Load Zone Peak Hours", "MST 5.12.11.1.1", in_force)
    wanted, most_adjacent = working.whole(scr.PEAK_HOURS), working.whole(scr.ADJACENT_HOURS)
    window = f"hours beginning {working.whole(scr.FIRST_PEAK_HOUR)} to {working.whole(scr.LAST_PEAK_HOUR)}"

    nyca, gaps = _nyca_load(hours, load)
    ranked = sorted((hour for hour in nyca if is_candidate(hour, in_force)), key=lambda hour: (-nyca[hour], hour))
    working.step("Hours with load", f"all eleven zones reported, of {len(hours):,} hours", len(nyca), "hours")
    working.step("Candidates", f"{window}, ranked by NYCA load, the earlier first on a tie", len(ranked), "hours")
    working.step("Calls", "a zone's list leaves out called hours, then those next to them", mark=Mark.ASSUMED)
    working.warnings += [str(gap) for gap in gaps]

    calls = list(calls)
    by_zone: dict[str, list[tuple[datetime, Decimal]]] = {}
    left_out: list[tuple[str, str, str, str]] = []
    for zone in ZONES:
        excluded = _excluded(ranked, [call for call in calls if call.zone == zone], most_adjacent)
        kept = [hour for hour in ranked if hour not in excluded][:wanted]
        if len(kept) < wanted:
            raise Refused(
                f"Zone {zone} has only {len(kept)} hours that can be peak hours, and {wanted} are needed. "
                f"{len(nyca):,} of the {len(hours):,} hours have load for all eleven zones: add the missing files."
            )
        by_zone[zone] = [(hour, nyca[hour]) for hour in kept]
        left_out += [(zone, clock_text(hour), plain(nyca[hour], 1), why) for hour, why in sorted(excluded.items())]
    if left_out:
        working.table("Hours left out", ["Zone", "Hour beginning", "NYCA load (MW)", "Reason"], left_out)
    return Answer(PeakHours(by_zone, gaps), working)


def _nyca_load(hours: Sequence[datetime], load: ZonalLoad) -> tuple[dict[datetime, Decimal], list[Gap]]:
    totals: dict[datetime, Decimal] = {}
    gaps: list[Gap] = []
    for hour in hours:
        missing = "".join(zone for zone in ZONES if load.get((hour, zone)) is None)
        if not missing:
            totals[hour] = from_units(sum(load[hour, zone] or 0 for zone in ZONES), 3)
        elif gaps and gaps[-1].last + HOUR == hour and gaps[-1].zones == missing:
            gaps[-1] = Gap(gaps[-1].first, hour, gaps[-1].hours + 1, missing)
        else:
            gaps.append(Gap(hour, hour, 1, missing))
    return totals, gaps


def _excluded(ranked: Sequence[datetime], calls: Iterable[Call], most_adjacent: int) -> dict[datetime, str]:
    called: dict[datetime, str] = {}
    beside: set[datetime] = set()
    for call in calls:
        touched = list(hours_touched(call.start.astimezone(UTC), call.end.astimezone(UTC)))
        name = "an EDRP call" if call.kind == CallKind.EDRP else f"an SCR {call.kind}"
        called.update(dict.fromkeys(touched, f"during {name}"))
        if touched and call.kind != CallKind.EDRP:
            beside |= {touched[0] - HOUR, touched[-1] + HOUR}
    adjacent = [hour for hour in ranked if hour in beside and hour not in called][:most_adjacent]
    return {hour: called[hour] for hour in ranked if hour in called} | dict.fromkeys(
        adjacent, "next to an event or test"
    )
