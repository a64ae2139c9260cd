from suppliers.calculations.affiliates import AffiliateDeadlines
from suppliers.calculations.dues import ResourceDues
from suppliers.calculations.limited import LimitedSettlement
from suppliers.calculations.recalls import RecallPayments
from suppliers.calculations.ucap import Ucap

__all__ = ["AffiliateDeadlines", "LimitedSettlement", "RecallPayments", "ResourceDues", "Ucap"]
