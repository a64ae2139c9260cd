from collections.abc import Iterable, Sequence

from enrollments.services import responses
from market.models import CalendarEvent, Due
from market.services import dues


@dues.from_calendar()
def _response_data(_: Sequence[CalendarEvent]) -> Iterable[Due]:
    """A call makes its own dues. Naming them here keeps the calendar from dropping them as no longer expected."""
    return Due.objects.filter(kind=responses.KIND, status=Due.Status.OPEN)
