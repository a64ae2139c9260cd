"""Sanctions for not bidding, and for not delivering. Each is dated by the day or month of the failure."""

from tariff.parameters.book import Mark, define

# fmt: off
BIDDING_MULTIPLE = define(
    "bidding.price_multiple", "The deficiency charge for a failure to schedule or bid is at most",
    "1.5", "× the spot price", "MST 5.12.12.2", Mark.TARIFF, ("0", "10"))
NON_DELIVERY_MULTIPLE = define(
    "non_delivery.price_multiple", "The deficiency charge for external energy not delivered is",
    "1.5", "× the spot price", "Manual 4.9.4", Mark.ASSUMED, ("0", "10"))
# fmt: on
