from market.models.accreditation import AccreditationFactor
from market.models.calendar import CalendarEvent, Holiday
from market.models.dues import CalendarFeed, Due, Information
from market.models.extensions import Extension
from market.models.load import Call, PeakHour, PeakHourList, ZoneLoad, zone_field
from market.models.monthly_peaks import MonthlyPeakList
from market.models.parameters import LossFactor, ParameterValue, RuleStart, VoltageLevel
from market.models.prices import Lbmp, SpotPrice

__all__ = [
    "AccreditationFactor",
    "CalendarEvent",
    "CalendarFeed",
    "Call",
    "Due",
    "Extension",
    "Holiday",
    "Information",
    "Lbmp",
    "LossFactor",
    "MonthlyPeakList",
    "ParameterValue",
    "PeakHour",
    "PeakHourList",
    "RuleStart",
    "SpotPrice",
    "VoltageLevel",
    "ZoneLoad",
    "zone_field",
]
