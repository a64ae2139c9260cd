"""The sum above which staff need a second person, and what was asked under it."""

from django.db import models
from django.utils import timezone

from core.fields import amount
from core.models.accounts import User
from tariff.exact import dollars


class SecondPersonSum(models.Model):
    """The latest is in force."""

    frozen = True

    amount_usd = amount(
        "sum ($)", 2, null=True, blank=True, help_text="Leave it empty if one person may move any amount."
    )
    reason = models.TextField()
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    set_at = models.DateTimeField("set", default=timezone.now)

    class Meta:
        verbose_name = verbose_name_plural = "second-person sum"
        ordering = ["-id"]

    def __str__(self) -> str:
        return "No second person" if self.amount_usd is None else f"A second person above {dollars(self.amount_usd)}"


class Approval(models.Model):
    """A staff act that moves money while a sum is set: the call, and the figures that it gave when it was asked."""

    frozen = True
    still_mutable = ("status", "decided_by", "decided_at", "reason")

    class Status(models.TextChoices):
        PENDING = "pending", "Awaiting a second person"
        APPROVED = "approved"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"
        LAPSED = "lapsed"
        ALONE = "alone", "Within the sum"

    title = models.TextField("what")
    service = models.CharField(max_length=200)
    arguments = models.JSONField()
    # Of those two, so that the same call waits once.
    digest = models.CharField(max_length=64, db_index=True)
    permission = models.CharField(max_length=100)
    why = models.TextField("why it needs a second person", blank=True)
    amount_usd = amount("moves ($)", 2, max_digits=18)
    # Participant's code -> the larger of what it is charged and what it is credited, as text.
    moved = models.JSONField()
    # Each is [title, columns, rows], all text.
    figures = models.JSONField()
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField("asked", default=timezone.now)
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING, db_index=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField("decided", null=True)
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title
