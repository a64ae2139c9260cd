"""Special Case Resources. A date here is that of the month for which an ACL is in effect, not that of its load."""

from datetime import date

from tariff.parameters.book import ALWAYS, Mark, define

_SUMMER_2014 = date(2014, 5, 1)
_RIP = "MST 5.12.11.1"
_ACL = "MST 5.12.11.1.1"

# fmt: off
PEAK_HOURS = define(
    "scr.peak_hours", "Peak hours in each zone's list",
    40, "hours", _ACL, Mark.PUBLIC, (1, 100))
FIRST_PEAK_HOUR = define(
    "scr.first_peak_hour", "First hour of the day that can be a peak hour",
    {ALWAYS: 13, _SUMMER_2014: 11}, "hour beginning", _ACL, Mark.PUBLIC, (3, 23))
LAST_PEAK_HOUR = define(
    "scr.last_peak_hour", "Last hour of the day that can be a peak hour",
    {ALWAYS: 18, _SUMMER_2014: 19}, "hour beginning", _ACL, Mark.PUBLIC, (3, 23))
ADJACENT_HOURS = define(
    "scr.adjacent_hours", "Most hours left out for lying next to an event or test",
    {ALWAYS: 0, _SUMMER_2014: 8}, "hours", _ACL, Mark.ASSUMED, (0, 100))
ACL_HOURS = define(
    "scr.acl_hours", "Highest hours averaged into an ACL",
    20, "hours", _ACL, Mark.TARIFF, (1, 100))
ACL_MINIMUM_HOURS = define(
    "scr.acl_minimum_hours", "Fewest reported hours with which an ACL stands",
    20, "hours", _ACL, Mark.ASSUMED, (1, 100))
ECONOMIC_PROGRAMS = define(
    "scr.economic_programs", "DADRP and DSASP count toward an ACL",
    {ALWAYS: 0, _SUMMER_2014: 1}, "1 is yes, 0 is no", _ACL, Mark.TARIFF, (0, 1))
PERFORMANCE_FACTOR = define(
    "scr.default_performance_factor", "Performance factor where there is no history",
    "1", "", _RIP, Mark.ASSUMED, ("0", "1"))
DURATION_FACTOR = define(
    "scr.duration_factor", "Duration factor, unless staff set one for the SCR",
    "1", "", _RIP, Mark.ASSUMED, ("0", "1"))
AGGREGATION_MINIMUM = define(
    "scr.aggregation_minimum_kw", "Least that an aggregation may offer",
    "100", "kW", "MST 5.12.11.1.4", Mark.PUBLIC, ("0", "100000"))
NOMINATION_CAP = define(
    "scr.nomination_cap", "Highest Minimum Payment Nomination",
    "500", "$/MWh", _RIP, Mark.ASSUMED, ("0", "100000"))
# fmt: on

FOR_ENROLLMENT = (
    ACL_HOURS,
    ACL_MINIMUM_HOURS,
    ECONOMIC_PROGRAMS,
    PERFORMANCE_FACTOR,
    DURATION_FACTOR,
    AGGREGATION_MINIMUM,
    NOMINATION_CAP,
)
