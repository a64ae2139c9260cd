"""What staff are warned of before they post an auction. None of these changes a result."""

from tariff.parameters.book import Mark, define

_SECTION = "ISO Procedures"

# fmt: off
PRICE_CHANGE = define(
    "unusual.price_change", "A clearing price is unusual if it differs from the last by more than",
    50, "% of the last", _SECTION, Mark.ASSUMED, ("0", "100000"))
PRICE_STEP = define(
    "unusual.price_step", "A clearing price is never unusual if it differs from the last by no more than",
    1, "$/kW-month", _SECTION, Mark.ASSUMED, ("0", "100000"))
TOTAL_CHANGE = define(
    "unusual.total_change", "An auction's dollars are unusual if they differ from the last one's by more than",
    50, "% of the last", _SECTION, Mark.ASSUMED, ("0", "100000"))
CURVE_CHANGE = define(
    "unusual.curve_change", "A curve's price or requirement is unusual if it differs from the last by more than",
    25, "% of the last", _SECTION, Mark.ASSUMED, ("0", "100000"))
# fmt: on
ALL = (PRICE_CHANGE, PRICE_STEP, TOTAL_CHANGE, CURVE_CHANGE)
