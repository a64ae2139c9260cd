"""``verify``'s part. Prices that cleared here are checked with their auction."""

from core.registry import Verified
from core.services import _as_audited
from core.verifying import scope
from market.models import AccreditationFactor, SpotPrice


def entered_prices() -> Verified:
    rows = SpotPrice.objects.exclude(origin=SpotPrice.Origin.CLEARED)
    rows = rows.filter(month=month) if (month := scope().month) else rows
    found = list(_as_audited.differences(rows, ["price_per_kw_month"]))
    return Verified(f"{rows.count():,} entered spot prices, against the audit trail", found)


def accreditation_factors() -> Verified:
    rows = AccreditationFactor.objects.all()
    found = list(_as_audited.differences(rows, ["factor", "effective_from", "resource_class", "region"]))
    return Verified(f"{rows.count():,} accreditation factors, against the audit trail", found)
