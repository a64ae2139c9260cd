from imports.models.cris import CrisAward, CrisOfferCap, CrisRequest, CrisRound
from imports.models.requests import ImportRequest, RequestDraft
from imports.models.rights import Hold, Interface, Limit, Step

__all__ = [
    "CrisAward",
    "CrisOfferCap",
    "CrisRequest",
    "CrisRound",
    "Hold",
    "ImportRequest",
    "Interface",
    "Limit",
    "RequestDraft",
    "Step",
]
