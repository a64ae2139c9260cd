from certifications.models.certifications import (
    Closing,
    InheritedMonth,
    KnownShortfall,
    LseCertification,
    SalesAllocation,
    SupplierCertification,
)
from certifications.models.trades import Export, Trade, Transfer

__all__ = [
    "Closing",
    "Export",
    "InheritedMonth",
    "KnownShortfall",
    "LseCertification",
    "SalesAllocation",
    "SupplierCertification",
    "Trade",
    "Transfer",
]
