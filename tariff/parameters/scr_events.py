"""Events, tests and performance of Special Case Resources. Each is dated by the day of the call."""

from datetime import date

from tariff.parameters.book import ALWAYS, Mark, define

_RIP = "MST 5.12.11.1"

# fmt: off
EARLY_NOTICE = define(
    "scr.early_notice_hours", "Advance notice needed if it is given by the cut-off",
    21, "hours", _RIP, Mark.TARIFF, (0, 96))
LATE_NOTICE = define(
    "scr.late_notice_hours", "Advance notice needed if it is given after the cut-off",
    24, "hours", _RIP, Mark.TARIFF, (0, 96))
NOTICE_CUT_OFF = define(
    "scr.notice_cut_off", "Cut-off for the shorter advance notice",
    15, "o'clock, Eastern", _RIP, Mark.TARIFF, (3, 23))
OPERATING_NOTICE = define(
    "scr.operating_notice_hours", "Notice to operate",
    2, "hours", _RIP, Mark.TARIFF, (0, 24))
RESPONSE_DAYS = define(
    "scr.response_days", "Response data is due after a call by",
    75, "days", _RIP, Mark.TARIFF, (1, 365))
_AFTER_ENTRY = define(
    "scr.response_days_after_entry", "Least time to file response data after staff enter a past call",
    30, "days", _RIP, Mark.ASSUMED, (0, 365))
MEASURED_HOURS = define(
    "scr.measured_hours", "Consecutive hours of an event that count toward performance",
    4, "hours", _RIP, Mark.ASSUMED, (1, 24))
PERMIT_HOURS = define(
    "scr.permit_hours", "Hours required of an SCR that an environmental permit limits",
    2, "hours", _RIP, Mark.TARIFF, (1, 24))
_AVAILABLE_HOURS = define(
    "scr.available_hours", "Consecutive hours for which an SCR must be available, unless a permit limits it",
    4, "hours", _RIP, Mark.TARIFF, (1, 24))
SECOND_TEST = define(
    "scr.second_test", "A Change of Status or an Incremental ACL can require a second test",
    {ALWAYS: 0, date(2014, 5, 1): 1}, "1 is yes, 0 is no", "MST 5.12.11.1.3.2, 5.12.11.1.5", Mark.TARIFF, (0, 1))
# fmt: on
