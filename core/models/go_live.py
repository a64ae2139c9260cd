from django.db import models

from core.fields import MonthField, within
from tariff._date_limits import DELIVERY


class GoLive(models.Model):
    """When a running market moves in. An instance without this row has always been live."""

    month = within(DELIVERY, MonthField("go-live month"))
    went_live_at = models.DateTimeField("went live", null=True, editable=False)
    # Notifications up to this id are the parallel run's, and are never mailed.
    last_unmailed = models.BigIntegerField(default=0, editable=False)

    class Meta:
        verbose_name = verbose_name_plural = "go-live"
        ordering = ["id"]
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_go_live")]

    def __str__(self) -> str:
        return f"Go-live in {self.month:%B %Y}"
