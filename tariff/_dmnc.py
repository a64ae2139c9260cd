"""From which month an approved DMNC test rates its resource (MST 5.12.1.2)."""

from datetime import date
from decimal import Decimal

from tariff.clock import add_months
from tariff.periods import CapabilityPeriod


def month_compared(tested: CapabilityPeriod, approved_on: date) -> date:
    """The first month after the approval that a test of this period can rate. It is weighed against that rating."""
    coming, period = add_months(approved_on, 1), tested
    while period.months[-1] < coming:
        period = period.next_equivalent
    return max(period.first_day, coming)


def first_month(tested_mw: Decimal, rated_mw: Decimal | None, *, filed_on: date, approved_on: date) -> date:
    """The month after the approval for a first or higher rating, and the month after the filing for any other."""
    # The time that review takes must not prolong a rating that the test has disproved.
    is_lower = rated_mw is not None and tested_mw <= rated_mw
    return add_months(filed_on if is_lower else approved_on, 1)
