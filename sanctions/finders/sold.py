"""For the finders that price what was sold."""

from certifications import reads as certifications
from settlement.resettling import common

# Behind ``scr_sales``, and the price of a shortfall.
SALES = (*certifications.POSITIONS, common.SPOT_PRICES, common.parameters("shortfall."))
CONSULTED = certifications.CONSULTED
