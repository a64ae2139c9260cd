"""Which months are closed, and keeping every ending of a sale or of import rights out of them."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.dispatch import receiver

from certifications.models import Closing, KnownShortfall, Trade, Transfer
from certifications.models.trades import Sale
from certifications.services import selling
from core.services import _arrivals, audit
from imports.models import Hold
from imports.services import allocation
from market.models import CalendarEvent
from market.services import _deadlines
from tariff.calendar import Event
from tariff.errors import Refused

NOTED = "found short"


def among(months: Collection[date], now: datetime, parties: Collection[int] = ()) -> set[date]:
    """Until it closes, a month is open to a sale if one of its ``parties`` has an extension."""
    passed = CalendarEvent.objects.filter(event=Event.CERTIFICATION, month__in=months, due_at__lte=now)
    closed = {deadline.month for deadline in _deadlines.of(parties, passed) if deadline.due_at <= now}
    return closed | set(Closing.objects.filter(month__in=months).values_list("month", flat=True))


def parties_of(sale: Sale) -> tuple[int, ...]:
    return (sale.participant_id, sale.buyer_id) if isinstance(sale, Trade) else (sale.participant_id,)


def release(sale: Sale, now: datetime, undone: Collection[date] = ()) -> None:
    """Free a sale's MW. What was firm in a month that has closed stands, and ``kept_months`` says so.

    ``undone`` are months that an auction's correction is settling again.
    """
    transfers = Transfer.objects.filter(origin=sale.origin)
    firm = transfers.filter(status=Transfer.Status.FIRM).values_list("month", flat=True)
    kept = sorted(among(list(firm), now, parties_of(sale)).difference(undone))
    selling.set_status(transfers.exclude(month__in=kept), Transfer.Status.VOID)
    sale.kept_months = [month.isoformat() for month in kept]
    sale.save(update_fields=["kept_months"])


def note_shortfalls(month: date, short: Iterable[tuple[int, str, Decimal]]) -> None:
    """Each is (participant id, location, MW), in place of what was known. Call it before the prices are posted."""
    closing = Closing.objects.get(month=month)
    known = set(closing.shortfalls.values_list("participant", "location", "mw"))
    if known != set(rows := list(short)):
        closing.shortfalls.all().delete()
        KnownShortfall.objects.bulk_create(
            KnownShortfall(closing=closing, participant_id=owner, location=location, mw=mw)
            for owner, location, mw in rows
        )
        audit.record(None, NOTED, closing, f"Suppliers' shortfalls known for {closing}: {len(rows):,}", short=rows)


@receiver(allocation.releasing)
def _keep_unmatched_rights(confirmation: str, months: Sequence[date], **_: object) -> None:
    """The ISO may still terminate External CRIS Rights, which is no giving back."""
    closed = among(months, _arrivals.or_now())
    if closed and not Hold.objects.filter(confirmation=confirmation, kind=Hold.Kind.EXTERNAL_CRIS).exists():
        raise Refused(
            f"{min(closed):%B %Y} has closed, so the rights under {confirmation} can no longer be given back. "
            "Those that are unmatched go into its auction at $0 (Manual 4.9.2)."
        )
