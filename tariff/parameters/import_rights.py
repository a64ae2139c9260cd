"""Requests for import rights. Each is dated by the day of the request."""

from tariff.parameters.book import Mark, define

_SECTION = "Manual 4.9.2"

# fmt: off
MIDDAY = define(
    "imports.midday", "A request before this hour is answered by the same hour of the next business day",
    12, "o'clock, Eastern", _SECTION, Mark.TARIFF, (11, 13))
RESUBMISSION_HOURS = define(
    "imports.resubmission_hours", "A returned initial request may come back after its window closes for",
    24, "hours", _SECTION, Mark.TARIFF, (0, 240))
# fmt: on
