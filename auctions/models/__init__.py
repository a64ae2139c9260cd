from auctions.models.auctions import (
    CLOSING_FORMS,
    WINDOWS,
    Auction,
    Award,
    Bid,
    Form,
    LatePurchase,
    Offer,
    Order,
    auction_name,
    months_sold,
)
from auctions.models.corrections import CorrectedAwards, Correction
from auctions.models.rebates import Rebate
from auctions.models.reference import CreditStanding, DemandCurve

__all__ = [
    "CLOSING_FORMS",
    "WINDOWS",
    "Auction",
    "Award",
    "Bid",
    "CorrectedAwards",
    "Correction",
    "CreditStanding",
    "DemandCurve",
    "Form",
    "LatePurchase",
    "Offer",
    "Order",
    "Rebate",
    "auction_name",
    "months_sold",
]
