"""For the finders that hold a resource to the UCAP that it supplies."""

from collections.abc import Iterable
from datetime import date

from settlement.resettling import Reads
from suppliers.models import Commitment

COMMITMENTS = Reads(Commitment, "month", many=True, derived=True)


def committed_months() -> Iterable[date]:
    return Commitment.objects.order_by().values_list("month", flat=True).distinct()
