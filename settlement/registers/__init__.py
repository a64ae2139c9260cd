from settlement.registers.batches import Batches
from settlement.registers.entries import Entries, Statements
from settlement.registers.resettling import Reckonings, Resettlements, UpgradeDifferences

__all__ = ["Batches", "Entries", "Reckonings", "Resettlements", "Statements", "UpgradeDifferences"]
