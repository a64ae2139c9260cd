from collections.abc import Iterator, Sequence
from fractions import Fraction

from django.urls import reverse

from certifications.services import positions, statements
from core.models import Participant
from market.models import CalendarEvent, Due
from market.services import dues
from tariff.calendar import Event
from tariff.exact import round_half_up
from tariff.late_information import Schedule
from tariff.zones import CONTROL_AREAS


@dues.from_calendar(Event.CERTIFICATION)
def _certifications(deadlines: Sequence[CalendarEvent]) -> Iterator[Due]:
    participants = Participant.objects.filter(is_active=True).in_bulk()
    for deadline in deadlines:
        month = deadline.month
        everyone = {pk: position for pk, position in positions.of_month(month).items() if pk in participants}
        spread = positions.supplied(month, everyone)
        for pk, position in everyone.items():
            owed = {}
            if statements.supplies(position):
                used = [source for source in position.sources if source.key in spread[pk]]
                is_external = bool(used) and all(source.location in CONTROL_AREAS for source in used)
                owed["supplier-certifications"] = {
                    "title": f"Supplier certification for {month:%B %Y}",
                    "section": "Manual 4.9.3" if is_external else "MST 5.12.1.5",
                    "schedule": Schedule.SUPPLIER if is_external else Schedule.DOCUMENTATION,
                    "installed_mw": round_half_up(
                        sum(Fraction(source.ucap_mw) / source.derating for source in used), 1
                    ),
                }
            if any(position.obligations.values()):
                owed["lse-certifications"] = {"title": f"LSE certification for {month:%B %Y}"}
            for slug, terms in owed.items():
                link = f"{reverse(f'{slug}-new', args=[participants[pk].code])}?month={month:%Y-%m}"
                yield deadline.due_from(participants[pk], slug, month.isoformat(), link, **terms)
