"""External CRIS Rights. The limit, the deadline and the first period only suggest the terms of a new round."""

from tariff.parameters.book import Mark, define

_DEADLINE = "MST 5.12.2.3.2"
_FIRST_PERIOD = "MST 5.12.2.3.1"

# fmt: off
LIMIT = define(
    "external_cris.limit_mw", "Most that a conversion round awards",
    "1090", "MW", "MST 5.12.2.3", Mark.TARIFF, ("0.1", "100000"))
COUNTED_YEARS = define(
    "external_cris.counted_years", "Most years of a commitment that count in proration",
    20, "years", "MST 5.12.2.3.4", Mark.TARIFF, (1, 99))
DEADLINE_YEAR = define(
    "external_cris.deadline_year", "Deadline for conversion requests: year",
    2010, "", _DEADLINE, Mark.TARIFF, (1999, 2100))
DEADLINE_MONTH = define(
    "external_cris.deadline_month", "Deadline for conversion requests: month",
    2, "1 is January", _DEADLINE, Mark.TARIFF, (1, 12))
DEADLINE_DAY = define(
    "external_cris.deadline_day", "Deadline for conversion requests: day",
    1, "day of the month", _DEADLINE, Mark.TARIFF, (1, 28))
DEADLINE_HOUR = define(
    "external_cris.deadline_hour", "Deadline for conversion requests: hour",
    17, "o'clock, Eastern", _DEADLINE, Mark.TARIFF, (0, 23))
FIRST_WINTER = define(
    "external_cris.first_winter", "Winter in which converted rights begin",
    2010, "year of its November", _FIRST_PERIOD, Mark.TARIFF, (1999, 2100))
CURVE_MULTIPLE = define(
    "external_cris.offer_cap_multiple", "Multiple of the demand curve's price in an offer cap",
    "1.1", "", "MST 5.12.2.4.1", Mark.TARIFF, ("0", "10"))
