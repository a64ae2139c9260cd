from django.db import models

from core.fields import MonthField
from core.models import Participant, Scoped, User


class Rescission(Scoped):
    """Staff's finding that one RIP's SCR was approved in error, for some months."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="RIP")
    account_key = models.CharField(max_length=120)
    scr_id = models.CharField("SCR ID", max_length=40)
    name = models.CharField(max_length=200)
    first_month = MonthField()
    last_month = MonthField()
    reason = models.TextField()
    rescinded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    rescinded_at = models.DateTimeField("rescinded")
    reinstated_at = models.DateTimeField("reinstated", null=True)
    why_reinstated = models.TextField(blank=True)
    # The enrollments, listings, responses and determinations as they were, for reinstating them.
    undone = models.JSONField(default=dict)

    class Meta:
        verbose_name = "rescinded SCR"
        ordering = ["-id"]

    def __str__(self) -> str:
        until = f" to {self.last_month:%B %Y}" * (self.last_month != self.first_month)
        return f"{self.name} ({self.scr_id}), {self.first_month:%B %Y}{until}"
