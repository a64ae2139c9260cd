from settlement.registers.approvals import Approvals, SecondPersonSums
from settlement.registers.batches import Batches
from settlement.registers.entries import Entries, Statements
from settlement.registers.resettling import Reckonings, Resettlements, UpgradeDifferences

__all__ = [
    "Approvals",
    "Batches",
    "Entries",
    "Reckonings",
    "Resettlements",
    "SecondPersonSums",
    "Statements",
    "UpgradeDifferences",
]
