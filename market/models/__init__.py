from market.models.calendar import CalendarEvent, Holiday
from market.models.load import Call, PeakHour, PeakHourList, ZoneLoad, zone_field
from market.models.parameters import LossFactor, ParameterValue, VoltageLevel

__all__ = [
    "CalendarEvent",
    "Call",
    "Holiday",
    "LossFactor",
    "ParameterValue",
    "PeakHour",
    "PeakHourList",
    "VoltageLevel",
    "ZoneLoad",
    "zone_field",
]
