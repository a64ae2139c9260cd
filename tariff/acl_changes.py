"""The Net ACL, and the falls in load that a RIP reports (MST 5.12.11.1.3, 5.12.11.1.5)."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tariff.clock import add_months
from tariff.exact import plain
from tariff.locations import location_of_zone
from tariff.parameters import InForce, Mark
from tariff.parameters import acl_changes as p
from tariff.periods import CapabilityPeriod
from tariff.working import Answer, Working

SECTION = "MST 5.12.11.1.3"
_NONE = Decimal(0)


def net_kw(acl_kw: Decimal, incremental_kw: Decimal, status_change_kw: Decimal) -> Decimal:
    return max(acl_kw + incremental_kw - status_change_kw, _NONE)


def explain_net(
    acl_kw: Decimal, incremental_kw: Decimal, status_change_kw: Decimal, in_force: InForce
) -> Answer[Decimal]:
    net = net_kw(acl_kw, incremental_kw, status_change_kw)
    working = Working("Net ACL", "MST 5.12.11.1.5", in_force)
    working.step("ACL", "as enrolled", acl_kw, "kW")
    working.step("Incremental ACL", "as enrolled for the month", incremental_kw, "kW")
    working.step("Change of Status", "approved, and reported before the month began", status_change_kw, "kW")
    how = f"{plain(acl_kw)} + {plain(incremental_kw)} − {plain(status_change_kw)}, not below zero"
    working.step("Net ACL", how, net, "kW")
    return Answer(net, working)


def least_fall(acl_kw: Decimal, zone: str, in_force: InForce) -> Answer[Fraction | None]:
    """The least fall in kW that is a Change of Load or Status. None if the SCR is too small to have one."""
    working = Working("The least fall that is a change", SECTION, in_force)
    least_acl, percent = working.use(p.CHANGE_LEAST_ACL), working.use(p.CHANGE_PERCENT)
    cap = working.use(p.CHANGE_NYC if location_of_zone(zone) == "NYC" else p.CHANGE_ELSEWHERE)
    working.step("ACL", f"as enrolled; the rule applies from {plain(least_acl)} kW", acl_kw, "kW")
    if acl_kw < least_acl:
        return Answer(None, working)
    least = min(Fraction(acl_kw) * Fraction(percent) / 100, Fraction(cap))
    how = f"the lesser of {plain(percent)}% of the ACL and {plain(cap)} kW in zone {zone}"
    working.step("Least fall", how, least, "kW", Mark.PUBLIC)
    return Answer(least, working)


def touches(first_day: date, last_day: date | None, month: date) -> bool:
    """Whether a fall applies to a month. It stops doing so once the ACL itself is measured after the fall began."""
    measured_from = CapabilityPeriod.containing(month).prior_equivalent.first_day
    return measured_from < first_day < add_months(month, 1) and (last_day is None or last_day >= month)


def greatest_total(falls: Iterable[tuple[date, date, Decimal]], first_day: date, last_day: date) -> Decimal:
    """The most that falls, each (first day, last day, kW), add up to on any one day of a span."""
    moves = []
    for first, last, kw in falls:
        if first <= last_day and last >= first_day:
            moves += [(max(first, first_day), False, kw), (last, True, -kw)]
    total = greatest = _NONE
    for _, _, kw in sorted(moves):
        total += kw
        greatest = max(greatest, total)
    return greatest
