"""Whether an SCR that had to take the first test must take the second (MST 5.12.11.1.3.2, 5.12.11.1.5)."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariff.exact import plain

INCREMENTAL, CHANGE_OF_STATUS = "incremental", "change-of-status"

ByMonth = Mapping[date, Decimal]


class Verdict(NamedTuple):
    why: str
    owed: bool
    explanation: str
    kw_by_month: ByMonth


def after_incremental(first_test: date, icap_kw: ByMonth, incremental_kw: ByMonth) -> Verdict | None:
    """The mappings hold the period's months in which the SCR had each. None if no later month has an increment."""
    tested = first_test.replace(day=1)
    later = {month: kw for month, kw in incremental_kw.items() if month > tested}
    if not later:
        return None
    before, most = icap_kw.get(tested, Decimal(0)), max(icap_kw[month] for month in later)
    if most <= before:
        text = f"With its Incremental ACL, its ICAP has not risen above the {plain(before)} kW of the first test"
    else:
        text = f"With an Incremental ACL, its ICAP rose from {plain(before)} to {plain(most)} kW after the first test"
    return Verdict(INCREMENTAL, most > before, f"{text} (MST 5.12.11.1.5).", later)


def after_change_of_status(
    *,
    fall_kw: Decimal,
    months: Sequence[date],
    reported: date,
    last_day: date | None,
    first_test: date,
    second_test: date,
    icap_kw: ByMonth,
) -> Verdict:
    """For a fall reported, or changed in value, after the first test. ``months`` are the period's that it touches."""
    earlier = [month for month in icap_kw if month < months[0]]
    before = icap_kw.get(max(earlier, default=first_test.replace(day=1)), Decimal(0))
    # A month that had begun when the fall was reported could no longer be enrolled lower.
    remaining = max(icap_kw.get(month, Decimal(0)) for month in [m for m in months if m > reported] or months)
    if not any(icap_kw.get(month) for month in months):
        exception = "its ICAP is zero throughout"
    elif before - remaining >= fall_kw:
        exception = f"its ICAP fell by as much, from {plain(before)} to {plain(remaining)} kW"
    elif last_day is not None and last_day < second_test:
        exception = f"it is back at its full ACL after {last_day}, before the second test"
    else:
        exception = ""
    text = f"A Change of Status of {plain(fall_kw)} kW was reported after the first test"
    text += f", but {exception}" * bool(exception)
    return Verdict(CHANGE_OF_STATUS, not exception, f"{text} (MST 5.12.11.1.3.2).", dict.fromkeys(months, fall_kw))
