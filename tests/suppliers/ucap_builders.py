"""Resources that have UCAP, and the approved data behind it."""

from datetime import date
from decimal import Decimal

from django.utils import timezone

from core.services import submissions
from suppliers.models import Registration
from suppliers.registers import OperatingReports
from suppliers.services import ucap
from tariff.clock import add_months, market_day, months_from
from tariff.eford import Hours
from tariff.periods import CapabilityPeriod
from tariff.ucap_windows import month_hours
from tests.suppliers.builders import qualified_external, rated


def reported(declared, resource, by_month):
    """Approved reports, from a mapping of month to values."""
    filing = Registration.objects.filter(code=resource.code).first().filing
    standing = {"resource": resource, "filing": filing, "status": "approved"}
    declared.model.objects.bulk_create(
        submissions.build(declared.instance, resource.participant, {"month": month, **standing, **values})
        for month, values in by_month.items()
    )


def steady(month, eford="0"):
    """A month with no forced outage, whose EFORd is therefore EFDH ÷ SH."""
    return dict.fromkeys(Hours._fields, 0) | {
        "service_hours": 500,
        "available_hours": 500,
        "scheduled_outage_hours": len(month_hours(month)) - 500,
        "equivalent_forced_derated_hours": 500 * Decimal(eford),
    }


def supplying(participant, code, *, mw=100, eford="0", zone="A", control_area="", months=None):
    """A generator qualified for mw × (1 − eford) in these months, by default those of this period and the next.

    It has real data, so a later run of the job gives the same figures.
    """
    now = timezone.now()
    months = [months] if isinstance(months, date) else months
    periods = sorted({CapabilityPeriod.containing(month) for month in months}) if months else ucap.open_periods(now)
    if control_area:
        resource = qualified_external(participant, code, control_area, mw)
    else:
        resource = rated(participant, code, zone=zone, mw=mw)
    history = months_from(add_months(min(periods[0].first_day, market_day(now)), -30), periods[-1].first_day)
    reported(OperatingReports, resource, {month: steady(month, eford) for month in history})
    for period in periods:
        ucap.store(period, [resource], now)
    return resource
