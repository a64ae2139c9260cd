from settlement.registers.batches import Batches
from settlement.registers.entries import Entries, Statements

__all__ = ["Batches", "Entries", "Statements"]
