"""Outage schedules. The current tariff leaves their dates to the ISO's procedures, so they come from the 2000 draft."""

from tariff.parameters.book import Mark, define

_DRAFT = "MST 5.12.3 (2000 draft)"

# fmt: off
SCHEDULE_MONTH = define(
    "outages.schedule_month", "Outage schedules are due on the first of this month",
    7, "month of the year", _DRAFT, Mark.TARIFF, (1, 12))
SCHEDULE_YEARS = define(
    "outages.schedule_years", "An outage schedule covers the next",
    3, "calendar years", _DRAFT, Mark.TARIFF, (1, 10))
NEWCOMER_LEAD = define(
    "outages.newcomer_lead", "A new supplier's schedule is due on the first of a month, before it supplies by",
    1, "months", _DRAFT, Mark.TARIFF, (1, 1))
# fmt: on
