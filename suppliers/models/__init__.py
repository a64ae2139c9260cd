from suppliers.models.affiliates import Affiliate, AffiliateStatement
from suppliers.models.commitments import Commitment
from suppliers.models.external import ExternalHistory, ExternalQualification
from suppliers.models.limited_settlement import LimitedDay, LimitedHour
from suppliers.models.outages import Outage, Rescheduling, ReserveWeek
from suppliers.models.resources import CONTROL_AREA_CHOICES, Registration, Resource, ResourceKind

__all__ = [
    "CONTROL_AREA_CHOICES",
    "Affiliate",
    "AffiliateStatement",
    "Commitment",
    "ExternalHistory",
    "ExternalQualification",
    "LimitedDay",
    "LimitedHour",
    "Outage",
    "Registration",
    "Rescheduling",
    "ReserveWeek",
    "Resource",
    "ResourceKind",
]
