"""The Verified ACL of an SCR enrolled with a Provisional or an Incremental ACL (MST 5.12.11.1.2, 5.12.11.1.5)."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from tariff.clock import market_day
from tariff.errors import Refused
from tariff.exact import plain, round_half_up
from tariff.parameters import InForce, Mark, acl_changes, scr
from tariff.working import Answer, Working

PROVISIONAL_SECTION, INCREMENTAL_SECTION = "MST 5.12.11.1.2", "MST 5.12.11.1.5"


def hours_metered(hours: Sequence[datetime], meter_installed: date | None) -> list[datetime]:
    return [hour for hour in hours if meter_installed is None or market_day(hour) >= meter_installed]


def too_few_to_verify(hours: int, in_force: InForce) -> bool:
    return hours < in_force.whole(scr.ACL_HOURS)


def provisional(
    provisional_kw: Decimal, hours: int | None, measured_kw: Decimal | None, in_force: InForce
) -> Answer[Decimal]:
    """``hours`` counts the peak hours since the meter's installation; None if they are not posted yet."""
    working = Working("Verified ACL", PROVISIONAL_SECTION, in_force)
    needed = working.whole(scr.ACL_HOURS)
    working.step("Provisional ACL", "the RIP's forecast", provisional_kw, "kW")
    if hours is not None:
        working.step("Peak hours to report", "those from the day of the meter's installation", hours, "hours")
    if hours is not None and too_few_to_verify(hours, in_force):
        verified, how, mark = provisional_kw, f"the Provisional ACL: fewer than {needed} hours apply", str(Mark.ASSUMED)
    elif measured_kw is None:
        verified, how, mark = Decimal("0.0"), "zero, without verification data filed in time", ""
    else:
        verified, how, mark = measured_kw, f"the mean of the highest {needed} reported hours", ""
    working.step("Verified ACL", how, verified, "kW", mark)
    return Answer(verified, working)


def incremental(monthly_kw: Mapping[str, Decimal | None], in_force: InForce) -> Answer[Decimal]:
    """From the Monthly ACL of each month enrolled with an Incremental ACL, by name. None is an unreported month."""
    if not monthly_kw:
        raise Refused("A Verified ACL needs at least one month that was enrolled with an Incremental ACL.")
    working = Working("Verified ACL", INCREMENTAL_SECTION, in_force)
    reported = {name: kw for name, kw in monthly_kw.items() if kw is not None}
    highest = sorted(reported, key=lambda name: -reported[name])[: working.whole(acl_changes.VERIFIED_MONTHS)]
    unreported = len(monthly_kw) - len(reported)
    total = sum((Fraction(reported[name]) for name in highest), Fraction(0))
    verified = round_half_up(total / (len(highest) + unreported), 1)
    working.step("Highest Monthly ACLs", " + ".join(plain(reported[name]) for name in highest) or "none", total, "kW")
    working.step("Unreported months", "each joins the mean as a zero", unreported, "months")
    how = f"{plain(total)} ÷ ({len(highest)} + {unreported}), rounded half up to 0.1 kW"
    working.step("Verified ACL", how, verified, "kW")
    rows = (
        [name, "not reported" if kw is None else kw, "yes" if kw is None or name in highest else "no"]
        for name, kw in monthly_kw.items()
    )
    working.table("Monthly ACLs", ["Month", "Monthly ACL (kW)", "Counted"], rows)
    return Answer(verified, working)


def _not_required(claimed_kw: Decimal, section: str, in_force: InForce) -> Answer[Decimal]:
    working = Working("Verified ACL", section, in_force)
    working.step("Verified ACL", "as enrolled: staff no longer require the data", claimed_kw, "kW", Mark.ASSUMED)
    return Answer(claimed_kw, working)
