"""The books follow the records. Internal: docs/architecture.md explains it.

An app declares its ``Calculation`` classes in a ``calculations`` module. ``runner`` works them out.
"""

from settlement.resettling.calculations import CALCULATIONS, Calculation, Figure, Outcome, calculation
from settlement.resettling.reads import APPROVED, EVERY_MONTH, Reads, Span, between, month_of, onward

__all__ = [
    "APPROVED",
    "CALCULATIONS",
    "EVERY_MONTH",
    "Calculation",
    "Figure",
    "Outcome",
    "Reads",
    "Span",
    "between",
    "calculation",
    "month_of",
    "onward",
]
