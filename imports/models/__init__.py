from imports.models.requests import ImportRequest, RequestDraft
from imports.models.rights import Hold, Interface, Limit, Step

__all__ = ["Hold", "ImportRequest", "Interface", "Limit", "RequestDraft", "Step"]
