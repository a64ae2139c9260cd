from collections.abc import Iterator, Sequence

from django.urls import reverse

from market.models import CalendarEvent, Due
from market.services import dues
from suppliers.models import Commitment
from suppliers.services import bidding
from tariff.calendar import Event


@dues.from_calendar(Event.DAILY_BIDS)
def _daily_bids(deadlines: Sequence[CalendarEvent]) -> Iterator[Due]:
    by_month = {deadline.month: deadline for deadline in deadlines}
    duties = bidding.duties(Commitment.objects.filter(month__in=by_month))
    record = bidding.Record.of(duties)
    for duty in duties:
        if unfiled := record.unfiled(duty.resource_id, duty.month):
            bidder = record.answerable(duty.resource, unfiled[0])
            subject = bidding.due_subject(duty.resource_id, duty.month)
            yield by_month[duty.month].due_from(
                bidder,
                bidding.KIND,
                subject,
                reverse(f"{bidding.KIND}-upload", args=[bidder.code]),
                title=f"Daily schedules and bids of {duty}",
                details="From the due date, a day that is not filed counts as nothing offered and can be sanctioned.",
            )
