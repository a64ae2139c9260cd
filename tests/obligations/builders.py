"""Made-up obligations."""

from collections import Counter
from datetime import date
from decimal import Decimal

from django.utils import timezone

from market.services import calendar
from obligations.models import Requirement, Share
from obligations.services import obligations, studies
from tariff.locations import AREAS
from tariff.periods import CapabilityPeriod


def set_up_year(reviewer, year, ratio="0.9"):
    """Staff's part: the calendar, an IRM of 20%, LCRs of 90% (G-J), 80% (NYC) and 100% (LI), and the ratios.

    With ``ratio=None`` they come from the resources. Every Transmission Owner's filings and the allocation remain.
    """
    periods = [CapabilityPeriod(date(year, month, 1)) for month in (5, 11)]
    calendar.generate(None, periods, timezone.now())
    percentages = {"irm_pct": 20, "gj_lcr_pct": 90, "nyc_lcr_pct": 80, "li_lcr_pct": 100}
    studies.enter_margin(reviewer, capability_year=year, source="Made up", **percentages)
    for period in periods if ratio else ():
        for area in AREAS:
            studies.enter_factors(reviewer, period.first_day, area, ucap_to_icap_ratio=Decimal(ratio), source="Made up")


def obligated(month, by_lse):
    """Make {lse: {area: MW}} the month's only shares. Give nested figures: the NYCA's includes the Localities'."""
    rows, totals = [], Counter()
    for lse, by_area in by_lse.items():
        for area, given in by_area.items():
            mw = Decimal(str(given))
            rows.append(Share(participant=lse, month=month, area=area, load_mw=mw, share_mw=mw))
            totals[area] += mw
    Requirement.objects.filter(month=month).delete()
    Requirement.objects.bulk_create(
        Requirement(month=month, area=area, peak_mw=mw, icap_mw=mw, ucap_mw=mw) for area, mw in totals.items()
    )
    obligations.replace_shares([month], rows)
