from collections.abc import Iterator, Sequence

from django.urls import reverse

from core.models import Participant
from enrollments.services import verification
from market.models import CalendarEvent, Due
from market.services import dues
from tariff.calendar import Event
from tariff.periods import CapabilityPeriod


@dues.from_calendar(Event.ACL_VERIFICATION)
def _verification(deadlines: Sequence[CalendarEvent]) -> Iterator[Due]:
    """One for each SCR and list of hours, since each missing one is a zero of its own."""
    for deadline in deadlines:
        season = verification.Season(CapabilityPeriod.containing(deadline.month))
        rips = Participant.objects.in_bulk({claim.participant_id for claim in season.claims})
        for owed in season.owed():
            claim, rip = owed.claim, rips[owed.claim.participant_id]
            span = season.period if claim.basis == verification.PROVISIONAL else f"{owed.month:%B %Y}"
            title = f"Loads that verify the {claim.basis.title()} ACL of {claim.scr_id}, {span}"
            link = reverse(f"{verification.KIND}-upload", args=[rip.code])
            yield deadline.due_from(rip, verification.KIND, owed.subject, link, title=title)
