from collections.abc import Iterator, Sequence

from django.db.models import Q
from django.urls import reverse

from core.models import Participant
from market.models import CalendarEvent, Due
from market.services import dues
from tariff.calendar import Event


@dues.from_calendar(Event.AFFILIATES)
def _affiliates(deadlines: Sequence[CalendarEvent]) -> Iterator[Due]:
    may_offer = Q(is_supplier=True) | Q(is_rip=True) | Q(is_marketer=True) | Q(is_lse=True)
    sellers = list(Participant.objects.filter(may_offer, is_active=True))
    for deadline in deadlines:
        for seller in sellers:
            link = f"{reverse('affiliate-statements-new', args=[seller.code])}?month={deadline.month:%Y-%m}"
            yield deadline.due_from(seller, "affiliate-statements", deadline.month.isoformat(), link)
