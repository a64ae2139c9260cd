from datetime import date, datetime

from django.db import models

from core.fields import MonthField, choices, within
from core.models import Participant
from market.models.dues import Due
from tariff._date_limits import DELIVERY, PLANNED
from tariff.calendar import TITLES, Event
from tariff.clock import add_months, clock_text
from tariff.parameters import Mark
from tariff.ucap_windows import REPORTING_LAG

# From an event's delivery month to the last month that its filings are about.
_MONTHS_ON: dict[str, int] = {Event.OPERATING_DATA: -REPORTING_LAG, Event.DMNC_RESULTS: 5, Event.ACL_VERIFICATION: 5}


def event_choices() -> list[tuple[str, str]]:
    return [(event.value, title) for event, title in TITLES.items()]


class CalendarEvent(models.Model):
    event = models.CharField(max_length=40, choices=event_choices)
    month = MonthField("delivery month", help_text="For an event of a whole Capability Period, its first month.")
    opens_at = within(
        DELIVERY, models.DateTimeField("opens", null=True, blank=True, help_text="Empty for a plain deadline.")
    )
    due_at = within(
        DELIVERY, models.DateTimeField("due", help_text="A window includes its start and excludes its end.")
    )
    section = models.CharField(max_length=40, editable=False, default="ISO Procedures")
    mark = models.CharField(max_length=10, choices=choices(Mark), editable=False, default=Mark.ASSUMED.value)
    set_by_staff = models.BooleanField(default=False, editable=False)
    # Of the date rules that first generated it, and which it goes on following. None if staff added it.
    edition = models.PositiveSmallIntegerField(null=True, editable=False)

    # True of a copy that has a participant's own deadline. Such a copy is never saved.
    is_extended = False

    class Meta:
        ordering = ["due_at", "event"]
        constraints = [
            models.UniqueConstraint(fields=["event", "month"], name="one_event_per_month"),
            models.CheckConstraint(
                condition=models.Q(opens_at=None) | models.Q(opens_at__lt=models.F("due_at")),
                name="window_opens_before_it_closes",
                violation_error_message="A window must open before it closes.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_event_display()} for {self.month:%B %Y}"

    def is_open(self, now: datetime) -> bool:
        return (self.opens_at is None or self.opens_at <= now) and now < self.due_at

    def due_from(self, participant: Participant, kind: str, subject: str, link: str, **more: object) -> Due:
        """An unsaved Due on this date. ``more`` may set its title, schedule and installed_mw."""
        terms = {"title": str(self), "section": self.section, "due_at": self.due_at, "month": self.about, **more}
        return Due(participant=participant, kind=kind, subject=subject, link=link, **terms)

    @property
    def about(self) -> date:
        return add_months(self.month, _MONTHS_ON.get(self.event, 0))

    @property
    def span(self) -> str:
        opens = f"from {clock_text(self.opens_at)} " if self.opens_at else ""
        return f"{opens}until {clock_text(self.due_at)}{', as extended' * self.is_extended}"


class Holiday(models.Model):
    day = within(PLANNED, models.DateField(unique=True))
    name = models.CharField(max_length=100)
    observed = models.BooleanField(default=True, help_text="Untick to make this a business day.")

    class Meta:
        ordering = ["day"]

    def __str__(self) -> str:
        return f"{self.name}, {self.day}"
