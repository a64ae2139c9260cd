from suppliers.registers.affiliates import Affiliates, AffiliateStatements, PublicAffiliates
from suppliers.registers.bidding import Commitments, DailyBids
from suppliers.registers.dispatch import Deliveries, EnergyExports, OperatingNotices, Recalls
from suppliers.registers.limited_settlement import LimitedDays, LimitedHours
from suppliers.registers.operating import CarlReports, OperatingReports, OutputReports
from suppliers.registers.outages import DistrictOutages, Outages
from suppliers.registers.qualification import ExternalHistories, ExternalQualifications, Registrations
from suppliers.registers.rescheduling import Reschedulings
from suppliers.registers.resources import Resources
from suppliers.registers.ucap import UcapFactors, UcapValues

__all__ = [
    "AffiliateStatements",
    "Affiliates",
    "CarlReports",
    "Commitments",
    "DailyBids",
    "Deliveries",
    "DistrictOutages",
    "EnergyExports",
    "ExternalHistories",
    "ExternalQualifications",
    "LimitedDays",
    "LimitedHours",
    "OperatingNotices",
    "OperatingReports",
    "Outages",
    "OutputReports",
    "PublicAffiliates",
    "Recalls",
    "Registrations",
    "Reschedulings",
    "Resources",
    "UcapFactors",
    "UcapValues",
]
