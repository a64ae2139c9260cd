from obligations.registers.loads import Forecasts, LseLoads
from obligations.registers.results import Obligations, Requirements
from obligations.registers.shifts import LoadShifts
from obligations.registers.studies import ExchangeFactors, ExportNotices, Margins, RequirementFactors

__all__ = [
    "ExchangeFactors",
    "ExportNotices",
    "Forecasts",
    "LoadShifts",
    "LseLoads",
    "Margins",
    "Obligations",
    "RequirementFactors",
    "Requirements",
]
