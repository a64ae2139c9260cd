from suppliers.models.affiliates import Affiliate, AffiliateStatement
from suppliers.models.bidding import DailyBid, Delivery, EnergyExport, OperatingNotice, Recall
from suppliers.models.classes import ClassAssignment, FuelElection
from suppliers.models.commitments import Commitment
from suppliers.models.conditions import BiddingDesignation, Limitation, MunicipalTerms, ReserveExemption
from suppliers.models.cris import CrisGrant, CrisTransfer
from suppliers.models.data_uploads import DataUpload
from suppliers.models.dmnc import DmncTest
from suppliers.models.external import ExternalHistory, ExternalQualification
from suppliers.models.limited_settlement import LimitedDay, LimitedHour
from suppliers.models.lives import LapsedDue, OwnerChange, StatusChange
from suppliers.models.operating import CarlReport, OperatingReport, OutputReport
from suppliers.models.outages import Outage, Rescheduling, ReserveWeek
from suppliers.models.resources import (
    CONTROL_AREA_CHOICES,
    BidderChange,
    MitigationChange,
    Registration,
    Resource,
    ResourceKind,
)
from suppliers.models.ucap import SeasonalUcap, UcapFactor
from suppliers.models.udrs import UdrConfirmation, UdrElection, UdrHolding, UdrLine, UdrOutage

__all__ = [
    "CONTROL_AREA_CHOICES",
    "Affiliate",
    "AffiliateStatement",
    "BidderChange",
    "BiddingDesignation",
    "CarlReport",
    "ClassAssignment",
    "Commitment",
    "CrisGrant",
    "CrisTransfer",
    "DailyBid",
    "DataUpload",
    "Delivery",
    "DmncTest",
    "EnergyExport",
    "ExternalHistory",
    "ExternalQualification",
    "FuelElection",
    "LapsedDue",
    "Limitation",
    "LimitedDay",
    "LimitedHour",
    "MitigationChange",
    "MunicipalTerms",
    "OperatingNotice",
    "OperatingReport",
    "Outage",
    "OutputReport",
    "OwnerChange",
    "Recall",
    "Registration",
    "Rescheduling",
    "ReserveExemption",
    "ReserveWeek",
    "Resource",
    "ResourceKind",
    "SeasonalUcap",
    "StatusChange",
    "UcapFactor",
    "UdrConfirmation",
    "UdrElection",
    "UdrHolding",
    "UdrLine",
    "UdrOutage",
]
