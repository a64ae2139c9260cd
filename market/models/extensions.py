from django.db import models

from core.fields import MonthField, within
from core.models import Participant, Scoped, User
from tariff._date_limits import NEAR
from tariff._extensions import MUST_END_BY
from tariff.calendar import TITLES


def extendable() -> list[tuple[str, str]]:
    return [(event.value, TITLES[event]) for event in MUST_END_BY]


class Extension(Scoped):
    """More time for one participant in one of the calendar's windows or deadlines."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    event = models.CharField("window", max_length=40, choices=extendable)
    month = MonthField("delivery month", help_text="As on the calendar. For a whole Capability Period, its first.")
    due_at = within(NEAR, models.DateTimeField("extended to"))
    # Sooner than ``due_at`` once it is withdrawn: what came until then was in time.
    ends_at = models.DateTimeField("holds until")
    reason = models.TextField(help_text="The participant reads this.")
    granted_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    granted_at = models.DateTimeField("granted")
    why_withdrawn = models.TextField(blank=True)
    # By id, the date and reason that each due had before this moved it.
    moved = models.JSONField(default=dict)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["event", "month"])]

    def __str__(self) -> str:
        return f"{self.get_event_display()} for {self.month:%B %Y}"
