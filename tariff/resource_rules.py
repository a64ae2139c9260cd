"""Dates and places that qualify a resource (MST 5.12.1)."""

from datetime import date

from tariff.clock import DAY, add_months
from tariff.parameters import InForce
from tariff.parameters.resources import ASSESSMENT_BEGINS

# The date in 5.12.1.11.1 and .2 by which a contract took effect, or a steam system turbine was in operation.
GRANDFATHERED_BY = date(1999, 11, 18)
# The text does not list them, so this is an assumption.
EAST_OF_CENTRAL_EAST = tuple("FGHIJK")
CITY_ZONE = "J"


def capability_year_start(month: date) -> date:
    return add_months(month, -((month.month - 5) % 12))


def last_day_for_transfer_notice(month: date, in_force: InForce) -> date:
    """The eve of the assessment that comes before this month's Capability Year (MST 5.12.1.8)."""
    return date(capability_year_start(month).year, 3, in_force.whole(ASSESSMENT_BEGINS)) - DAY
