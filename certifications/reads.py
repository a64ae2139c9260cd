"""The records behind a month's positions, for the calculations that use them."""

from certifications.models import Export, InheritedMonth, SalesAllocation, Transfer
from enrollments import reads as scrs
from obligations.models import ExportNotice, Share
from settlement.resettling import APPROVED, Reads
from suppliers import reads as suppliers

# Behind ``positions.of_month`` and ``positions.supplied``.
POSITIONS = (
    *suppliers.QUALIFIED,
    *scrs.AGGREGATIONS,
    Reads(Transfer, "month", many=True),
    # It only names the unit: its transfers say whether it stands.
    Reads(Export, "first_month", "last_month", ignoring=["status", "reason", "reviewed_by", "reviewed_at"]),
    Reads(ExportNotice, "month", only=APPROVED),
    Reads(InheritedMonth, "month", ignoring=["kept"]),
    Reads(SalesAllocation, "month", only=APPROVED),
    Reads(Share, "month", ignoring=["load_mw", "share_mw", "working", "auction_working"], many=True, derived=True),
)

CONSULTED = (*suppliers.CONSULTED, *scrs.CONSULTED)
