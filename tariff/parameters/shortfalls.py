"""Charges for UCAP that was sold and is not there. Each is dated by delivery month."""

from tariff.parameters.book import Mark, define

# fmt: off
KNOWN_MULTIPLE = define(
    "shortfall.known_multiple", "A shortfall known before the auction is charged the spot price times",
    "1", "", "MST 5.14.2", Mark.ASSUMED, ("0", "10"))
FOUND_MULTIPLE = define(
    "shortfall.found_multiple", "A shortfall found afterwards is charged the spot price times",
    "1.5", "", "MST 5.14.2", Mark.ASSUMED, ("0", "10"))
# fmt: on
