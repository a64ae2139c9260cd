from django.db import models

from core.fields import MonthField


class GoLive(models.Model):
    """When a running market moves in. An instance without this row has always been live."""

    month = MonthField("go-live month")
    went_live_at = models.DateTimeField("went live", null=True, editable=False)

    class Meta:
        verbose_name = verbose_name_plural = "go-live"
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_go_live")]

    def __str__(self) -> str:
        return f"Go-live in {self.month:%B %Y}"
