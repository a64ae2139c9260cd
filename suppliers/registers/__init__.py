from suppliers.registers.affiliates import Affiliates, AffiliateStatements, PublicAffiliates
from suppliers.registers.limited_settlement import LimitedDays, LimitedHours
from suppliers.registers.outages import DistrictOutages, Outages
from suppliers.registers.qualification import ExternalHistories, ExternalQualifications, Registrations
from suppliers.registers.rescheduling import Reschedulings
from suppliers.registers.resources import Resources

__all__ = [
    "AffiliateStatements",
    "Affiliates",
    "DistrictOutages",
    "ExternalHistories",
    "ExternalQualifications",
    "LimitedDays",
    "LimitedHours",
    "Outages",
    "PublicAffiliates",
    "Registrations",
    "Reschedulings",
    "Resources",
]
