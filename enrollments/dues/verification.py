from collections.abc import Iterator, Sequence

from django.utils import timezone

from enrollments.services import _verification_dues
from market.models import CalendarEvent, Due
from market.services import dues
from tariff.calendar import Event


@dues.from_calendar(Event.ACL_VERIFICATION)
def _verification(deadlines: Sequence[CalendarEvent]) -> Iterator[Due]:
    for deadline in deadlines:
        yield from _verification_dues.expected(deadline, timezone.now())
