"""Adjusted Installed Capacity (MST 5.10): ICAP times the duration factor."""

from datetime import date
from decimal import Decimal

from suppliers.models import SeasonalUcap
from suppliers.services import ucap
from tariff.periods import CapabilityPeriod


def icap_mw(month: date) -> list[tuple[ucap.Qualified, Decimal]]:
    """All that ``ucap.qualified`` gives, each with its Adjusted Installed Capacity, unrounded."""
    values = SeasonalUcap.objects.filter(current=True, period_start=CapabilityPeriod.containing(month).first_day)
    qualified, factors = ucap.qualified(month), dict(values.values_list("resource", "duration_factor"))
    return [(each, each.icap_mw * factors[each.resource.pk]) for each in qualified]
