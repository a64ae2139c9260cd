from suppliers.registers.affiliates import Affiliates, AffiliateStatements, PublicAffiliates
from suppliers.registers.qualification import ExternalHistories, ExternalQualifications, Registrations
from suppliers.registers.resources import Resources
from suppliers.registers.outages import DistrictOutages, Outages
from suppliers.registers.rescheduling import Reschedulings
from suppliers.registers.limited_settlement import LimitedDays, LimitedHours

__all__ = [
    "LimitedDays",
    "LimitedHours",
    "Reschedulings",
    "DistrictOutages",
    "Outages",
    "AffiliateStatements",
    "Affiliates",
    "ExternalHistories",
    "ExternalQualifications",
    "PublicAffiliates",
    "Registrations",
    "Resources",
]
