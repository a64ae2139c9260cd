"""Performance factors. The tariff leaves their formula to ISO Procedures, so all of it is assumed."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff._editions import Editions
from tariff.errors import Refused
from tariff.exact import Exact, plain, round_half_up
from tariff.parameters import InForce, Mark
from tariff.parameters import scr_events as p
from tariff.working import Answer, Working

SECTION = "MST 5.12.11.1"
PLACES = 4


class Hour(NamedTuple):
    label: str
    reduction_kw: Fraction
    how: str


class Performance(NamedTuple):
    """One SCR, or one aggregation, in one call. The working of a ``confidential`` one shows no kW."""

    call: str
    is_test: bool
    declared_kw: Exact
    hours: Sequence[Hour]
    permit_limited: bool = False
    confidential: bool = False


class Member(NamedTuple):
    name: str
    factor: Decimal
    declared_kw: Exact


def from_load(label: str, net_acl_kw: Exact, load_kw: Exact | None) -> Hour:
    if load_kw is not None and load_kw < 0:
        return Hour(label, Fraction(net_acl_kw), f"Net ACL {plain(net_acl_kw)} − load 0, since it was exporting")
    return _from_signed_load(label, net_acl_kw, load_kw)


def _from_signed_load(label: str, net_acl_kw: Exact, load_kw: Exact | None) -> Hour:
    if load_kw is None:
        return Hour(label, Fraction(0), "not reported")
    reduction = max(Fraction(net_acl_kw) - Fraction(load_kw), Fraction(0))
    return Hour(label, reduction, f"Net ACL {plain(net_acl_kw)} − load {plain(load_kw)}")


_FROM_LOAD = Editions("scr-reduction", "An SCR's hourly reduction", _from_signed_load)
_FROM_LOAD.add(from_load, "Net export counts as zero load")


def from_output(label: str, output_kw: Exact | None) -> Hour:
    return Hour(label, Fraction(output_kw or 0), "not reported" if output_kw is None else "generator output")


def summed(members: Sequence[Performance]) -> Performance:
    """An aggregation in one call. One member's excess makes up for another's lack, since the cap comes after."""
    how = f"the sum over {len(members):,} SCR{'s' * (len(members) != 1)}"
    return members[0]._replace(
        declared_kw=sum(Fraction(member.declared_kw) for member in members),
        hours=[
            Hour(same[0].label, sum((hour.reduction_kw for hour in same), Fraction(0)), how)
            for same in zip(*(member.hours for member in members), strict=True)
        ],
        permit_limited=all(member.permit_limited for member in members),
    )


def _summed_by_hour(members: Sequence[Performance]) -> Performance:
    """The same, where some members were not measured in some hours. The others then stand for them."""
    if len({tuple(hour.label for hour in member.hours) for member in members}) == 1:
        return summed(members)
    declared = sum(Fraction(member.declared_kw) for member in members)
    measured: dict[str, list[tuple[Fraction, Fraction]]] = {}
    for member in members:
        for hour in member.hours:
            measured.setdefault(hour.label, []).append((hour.reduction_kw, Fraction(member.declared_kw)))
    hours = []
    for label, own in sorted(measured.items()):
        shed, offered = (sum(column, Fraction(0)) for column in zip(*own, strict=True))
        how = f"{plain(shed)} kW of the {plain(offered)} kW declared by the SCRs measured, scaled to all"
        hours.append(Hour(label, shed / offered * declared, how))
    limited = all(member.permit_limited for member in members)
    return members[0]._replace(declared_kw=declared, hours=hours, permit_limited=limited)


def factor(calls: Sequence[Performance], in_force: InForce) -> Answer[Decimal]:
    working = Working("Performance factor", SECTION, in_force)
    counted: list[Fraction] = []
    rows = []
    for call in calls:
        hourly = _hourly(call)
        best = _counted(call, hourly, working)
        counted += [hourly[at] for at in best]
        how = "every hour" if len(best) == len(hourly) else f"the best {len(best)} consecutive hours"
        working.step(
            call.call, f"{how}: {' + '.join(plain(hourly[at]) for at in best)}", sum(hourly[at] for at in best)
        )
        for at, hour in enumerate(call.hours):
            kw = ("under another RIP", "", "") if call.confidential else (hour.how, hour.reduction_kw, call.declared_kw)
            rows.append((call.call, hour.label, *kw, hourly[at], "Yes" if at in best else "No"))
    if not counted:
        raise Refused("There is no hour of a mandatory event or a required test to measure.")
    result = round_half_up(sum(counted) / Fraction(len(counted)), PLACES)
    how = f"{plain(sum(counted))} ÷ {len(counted)} hour{'s' * (len(counted) != 1)}, rounded to {PLACES} places"
    working.step("Performance factor", how, result, mark=Mark.ASSUMED)
    columns = ("Call", "Hour", "Measured as", "Reduction (kW)", "Declared (kW)", "Hourly factor, at most 1", "Counted")
    working.table("Hours", columns, rows)
    return Answer(result, working)


def weighted(members: Sequence[Member], in_force: InForce, *, itemized: bool) -> Answer[Decimal]:
    """A RIP's factor or the program's. Every RIP reads the program's, so that one is not ``itemized``."""
    working = Working("Performance factor, weighted by declared value", SECTION, in_force)
    performed = sum(Fraction(member.factor) * Fraction(member.declared_kw) for member in members)
    declared = sum(Fraction(member.declared_kw) for member in members)
    over = f"the sum over {len(members):,} SCR{'s' * (len(members) != 1)}"
    working.step("Declared value", f"{over} of the greatest at which each was called", declared, "kW")
    working.step("Factor × declared value", over, performed, "kW")
    result = round_half_up(Fraction(performed) / declared, PLACES)
    how = f"{plain(performed)} ÷ {plain(declared)}, rounded to {PLACES} places"
    working.step("Performance factor", how, result, mark=Mark.ASSUMED)
    if itemized:
        working.table("SCRs", ("SCR", "Factor", "Declared (kW)"), members)
    return Answer(result, working)


def _hourly(call: Performance) -> list[Fraction]:
    return [min(hour.reduction_kw / Fraction(call.declared_kw), Fraction(1)) for hour in call.hours]


def _counted(call: Performance, hourly: Sequence[Fraction], working: Working) -> range:
    most = len(hourly) if call.is_test else working.whole(p.PERMIT_HOURS if call.permit_limited else p.MEASURED_HOURS)
    return _best_run(hourly, min(most, len(hourly)))


def _best_run(hourly: Sequence[Fraction], length: int) -> range:
    """The earliest of equal runs."""
    runs = (range(first, first + length) for first in range(len(hourly) - length + 1))
    return max(runs, key=lambda run: sum(hourly[at] for at in run))
