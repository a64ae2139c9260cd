"""Made-up obligations."""

from collections import Counter
from decimal import Decimal

from obligations.models import Requirement, Share
from obligations.services import obligations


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
