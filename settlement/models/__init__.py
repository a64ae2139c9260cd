from settlement.models.comparisons import Comparison, Difference
from settlement.models.ledger import PARTICIPANT, Account, Adjustment, Batch, Entry, Manifest, Posting, Statement
from settlement.models.resettling import Change, Reckoning, Resettlement, Revision, UpgradeDifference

__all__ = [
    "PARTICIPANT",
    "Account",
    "Adjustment",
    "Batch",
    "Change",
    "Comparison",
    "Difference",
    "Entry",
    "Manifest",
    "Posting",
    "Reckoning",
    "Resettlement",
    "Revision",
    "Statement",
    "UpgradeDifference",
]
