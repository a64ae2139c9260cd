from collections.abc import Iterator, Sequence

from django.urls import reverse

from core.models import Participant
from enrollments.models import Enrollment
from enrollments.services.basis import FILING_KIND
from market.models import CalendarEvent, Due
from market.services import dues
from tariff.calendar import Event
from tariff.clock import add_months


@dues.from_calendar(Event.ENROLLMENT)
def _enrollment(windows: Sequence[CalendarEvent]) -> Iterator[Due]:
    """A RIP need not enroll, so this is only a reminder to those with SCRs in the month before."""
    for window in windows:
        enrolled = Enrollment.objects.filter(month=add_months(window.month, -1), status__in=Enrollment.LIVE)
        for rip in Participant.objects.filter(is_rip=True, is_active=True, pk__in=enrolled.values("participant")):
            link = reverse("enrollment-month", args=[rip.code, window.month])
            yield window.due_from(rip, FILING_KIND, f"{window.month:%Y-%m}", link)
