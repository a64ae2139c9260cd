"""The numbers by which suppliers qualify."""

from tariff.parameters.book import Mark, define

# fmt: off
EXTERNAL_LEAD = define(
    "suppliers.external_lead", "An external supplier's information comes before its import request by",
    2, "business days", "Manual 4.9.1", Mark.TARIFF, (0, 20))
# fmt: on
