from certifications.models.certifications import (
    Closing,
    KnownShortfall,
    LseCertification,
    SalesAllocation,
    SupplierCertification,
)
from certifications.models.trades import Export, Trade, Transfer

__all__ = [
    "Closing",
    "Export",
    "KnownShortfall",
    "LseCertification",
    "SalesAllocation",
    "SupplierCertification",
    "Trade",
    "Transfer",
]
