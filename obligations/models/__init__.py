from obligations.models.loads import Disputable, Forecast, LoadShift, LseLoad
from obligations.models.results import SERIES, Allocation, Requirement, Share
from obligations.models.studies import AreaFactors, ExchangeFactor, ExportNotice, Margin

__all__ = [
    "SERIES",
    "Allocation",
    "AreaFactors",
    "Disputable",
    "ExchangeFactor",
    "ExportNotice",
    "Forecast",
    "LoadShift",
    "LseLoad",
    "Margin",
    "Requirement",
    "Share",
]
