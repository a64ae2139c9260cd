from datetime import datetime

from django.db import models

from core.fields import MonthField
from core.models import Upload, User


class MonthlyPeakList(models.Model):
    """One version of a month's Monthly SCR Load Zone Peak Hours (MST 5.12.11.1.5)."""

    frozen = True
    still_mutable = ("is_current", "outdated")

    month = MonthField()
    is_current = models.BooleanField("in force", default=True)
    # Each zone's hours in rank order, in ISO 8601.
    hours = models.JSONField()
    working = models.JSONField(null=True)
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+", verbose_name="taken from")
    gaps_acknowledged = models.TextField("why it was posted despite gaps", blank=True)
    outdated = models.TextField("why it is out of date", blank=True)
    posted_at = models.DateTimeField("posted")
    posted_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        verbose_name = "monthly peak-hour list"
        ordering = ["-month", "-id"]
        constraints = [
            models.UniqueConstraint(fields=["month"], condition=models.Q(is_current=True), name="one_monthly_peak_list")
        ]

    def __str__(self) -> str:
        return f"{self.month:%B %Y} peak hours"

    def by_zone(self) -> dict[str, list[datetime]]:
        return {zone: list(map(datetime.fromisoformat, hours)) for zone, hours in self.hours.items()}
