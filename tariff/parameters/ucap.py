"""From operating data to UCAP. A date here is that of the first month of the Capability Period."""

from tariff.parameters.book import Mark, define

_UCAP = "MST 5.12.6.1"

# fmt: off
MONTHS = define(
    "ucap.months", "Months of operating data in an EFORd or an availability",
    12, "months", _UCAP, Mark.TARIFF, (1, 60))
LAG = define(
    "ucap.lag_months", "The last month of data used lies this far before the period's first month",
    4, "months", _UCAP, Mark.ASSUMED, (2, 12))
LIKE_PERIODS = define(
    "ucap.like_periods", "Previous like Capability Periods whose EFORds are averaged",
    2, "periods", _UCAP, Mark.PUBLIC, (1, 10))
LEAST_RESERVE_HOURS = define(
    "ucap.least_reserve_shutdown_hours", "Under this many reserve shutdown hours, every forced outage hour counts",
    "1", "hours", _UCAP, Mark.ASSUMED, ("0", "8784"))
DEFAULT_OUTAGES = define(
    "ucap.default_forced_outages", "Forced outages counted for a month without data",
    1, "outages", "MST 5.12.6.2", Mark.ASSUMED, (0, 31))
DURATION_FACTOR = define(
    "ucap.duration_factor", "Duration factor, unless staff set one for the resource",
    "1", "", _UCAP, Mark.ASSUMED, ("0", "1"))
RIVER_HOURS = define(
    "ucap.run_of_river_hours", "Highest NYCA load hours of each period, for run-of-river hydro",
    20, "hours", _UCAP, Mark.TARIFF, (1, 200))
RIVER_PERIODS = define(
    "ucap.run_of_river_periods", "Like Capability Periods averaged for run-of-river hydro",
    5, "periods", _UCAP, Mark.TARIFF, (1, 10))
SUMMER_FIRST_MONTH = define(
    "ucap.intermittent_summer_first_month", "Wind and solar: first Summer month that counts",
    6, "month of the year", _UCAP, Mark.PUBLIC, (5, 10))
WINTER_FIRST_MONTH = define(
    "ucap.intermittent_winter_first_month", "Wind and solar: first Winter month that counts",
    12, "month of the year", _UCAP, Mark.PUBLIC, (1, 12))
PEAK_MONTHS = define(
    "ucap.intermittent_months", "Wind and solar: months in a row that count",
    3, "months", _UCAP, Mark.PUBLIC, (1, 6))
SUMMER_FIRST_HOUR = define(
    "ucap.intermittent_summer_first_hour", "Wind and solar: first Summer hour that counts",
    14, "hour beginning", _UCAP, Mark.PUBLIC, (0, 23))
WINTER_FIRST_HOUR = define(
    "ucap.intermittent_winter_first_hour", "Wind and solar: first Winter hour that counts",
    16, "hour beginning", _UCAP, Mark.PUBLIC, (0, 23))
PEAK_HOURS = define(
    "ucap.intermittent_hours", "Wind and solar: hours in a row that count each day",
    4, "hours", _UCAP, Mark.PUBLIC, (1, 24))
# fmt: on
