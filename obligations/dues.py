from collections.abc import Iterator, Sequence

from django.urls import reverse

from core.models import Participant
from market.models import CalendarEvent, Due
from market.services import dues
from tariff.calendar import Event
from tariff.late_information import Schedule

_YEARLY = {"peak-forecasts": "Peak load forecast", "lse-loads": "LSE loads"}


@dues.from_calendar(Event.LOAD_SHIFTS, Event.PEAK_LOADS)
def _from_transmission_owners(deadlines: Sequence[CalendarEvent]) -> Iterator[Due]:
    for owner in Participant.objects.filter(is_transmission_owner=True, is_active=True):
        for deadline in deadlines:
            month = deadline.month
            if deadline.event == Event.LOAD_SHIFTS:
                link = f"{reverse('load-shifts-new', args=[owner.code])}?month={month:%Y-%m}"
                yield deadline.due_from(owner, "load-shifts", str(month), link, schedule=Schedule.TRANSMISSION_OWNER)
                continue
            for slug, title in _YEARLY.items():
                link = f"{reverse(f'{slug}-new', args=[owner.code])}?capability_year={month.year}"
                yield deadline.due_from(owner, slug, str(month.year), link, title=f"{title} for {month.year}")
