from suppliers.registers.affiliates import Affiliates, AffiliateStatements, PublicAffiliates
from suppliers.registers.bidding import Commitments, DailyBids
from suppliers.registers.classes import ClassAssignments, FuelElections
from suppliers.registers.conditions import BiddingDesignations, Limitations, MunicipalStatements, ReserveExemptions
from suppliers.registers.cris import CrisGrants, CrisTransfers
from suppliers.registers.data_uploads import DataUploads
from suppliers.registers.dispatch import Deliveries, EnergyExports, OperatingNotices, Recalls
from suppliers.registers.dmnc import DmncTests
from suppliers.registers.limited_settlement import LimitedDays, LimitedHours
from suppliers.registers.lives import OwnerChanges, StatusChanges
from suppliers.registers.operating import CarlReports, OperatingReports, OutputReports
from suppliers.registers.outages import DistrictOutages, Outages
from suppliers.registers.qualification import ExternalHistories, ExternalQualifications, Registrations
from suppliers.registers.rescheduling import Reschedulings
from suppliers.registers.resources import Resources
from suppliers.registers.ucap import UcapFactors, UcapValues
from suppliers.registers.udrs import UdrConfirmations, UdrElections, UdrHoldings, UdrLines, UdrOutages

__all__ = [
    "AffiliateStatements",
    "Affiliates",
    "BiddingDesignations",
    "CarlReports",
    "ClassAssignments",
    "Commitments",
    "CrisGrants",
    "CrisTransfers",
    "DailyBids",
    "DataUploads",
    "Deliveries",
    "DistrictOutages",
    "DmncTests",
    "EnergyExports",
    "ExternalHistories",
    "ExternalQualifications",
    "FuelElections",
    "Limitations",
    "LimitedDays",
    "LimitedHours",
    "MunicipalStatements",
    "OperatingNotices",
    "OperatingReports",
    "Outages",
    "OutputReports",
    "OwnerChanges",
    "PublicAffiliates",
    "Recalls",
    "Registrations",
    "Reschedulings",
    "ReserveExemptions",
    "Resources",
    "StatusChanges",
    "UcapFactors",
    "UcapValues",
    "UdrConfirmations",
    "UdrElections",
    "UdrHoldings",
    "UdrLines",
    "UdrOutages",
]
