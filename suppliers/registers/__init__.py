from suppliers.registers.affiliates import Affiliates, AffiliateStatements, PublicAffiliates
from suppliers.registers.qualification import ExternalHistories, ExternalQualifications, Registrations
from suppliers.registers.resources import Resources

__all__ = [
    "AffiliateStatements",
    "Affiliates",
    "ExternalHistories",
    "ExternalQualifications",
    "PublicAffiliates",
    "Registrations",
    "Resources",
]
