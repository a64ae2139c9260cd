from datetime import date

from django.db import models
from django.utils import timezone

from core.fields import MonthField, amount, within
from core.models import Filing, Membership, Participant, Scoped, Submission, User, document
from tariff._date_limits import NEAR
from tariff.clock import market_day
from tariff.late_information import TITLES


class Due(Scoped):
    """Something that a participant must file by a date."""

    class Status(models.TextChoices):
        OPEN = "open", "Not filed"
        MET = "met", "Filed"
        CANCELLED = "cancelled", "No longer required"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    title = models.CharField("what is required", max_length=300)
    details = models.TextField(blank=True)
    section = models.CharField("tariff section", max_length=60)
    due_at = within(NEAR, models.DateTimeField("due"))
    # Where a rejection moved ``due_at`` for some rows only, the date that stands for the rest.
    others_due_at = models.DateTimeField(null=True, editable=False)
    schedule = models.CharField(
        "sanction if late",
        max_length=30,
        blank=True,
        choices=[(schedule.value, title) for schedule, title in TITLES.items()],
        help_text="Empty if MST 5.12.12.1 does not list it: then there are only reminders.",
    )
    installed_mw = amount(
        "Installed Capacity (MW)", 1, most=100_000, null=True, blank=True, help_text="For a supplier's sanction."
    )
    # A filing of this kind and subject meets it.
    kind = models.CharField(max_length=60)
    subject = models.CharField(max_length=100)
    # The last month that the filing is about, where the calendar or a call says so.
    month = MonthField(null=True, editable=False)
    link = models.CharField(max_length=200, blank=True)
    requested_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)
    met_by = models.ForeignKey(Filing, models.PROTECT, null=True, related_name="+", verbose_name="receipt")
    reason = models.TextField("staff's reason", blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    reminded_at = models.DateTimeField("last reminder", null=True)

    class Meta:
        verbose_name = "required filing"
        ordering = ["-due_at"]
        indexes = [models.Index(fields=["kind", "subject"]), models.Index(fields=["status", "due_at"])]
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "kind", "subject"], condition=models.Q(status="open"), name="one_open_due"
            )
        ]

    def __str__(self) -> str:
        return self.title

    def is_before(self, month: date) -> bool:
        """Whether it falls due before that month, or is only about earlier ones."""
        return market_day(self.due_at) < month or (self.month or month) < month


class CalendarFeed(models.Model):
    """A member's secret address for its participant's deadlines. Only its hash is kept."""

    membership = models.OneToOneField(Membership, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return f"Calendar feed of {self.membership}"


class Information(Submission):
    """The answer to a request by staff."""

    request = models.ForeignKey(Due, models.PROTECT, related_name="+")
    answer = models.TextField()
    attachment = document("attachment", required=False, help_text="Zip several files into one.")

    class Meta(Submission.Meta):
        verbose_name = "answer to staff"
        verbose_name_plural = "answers to staff"

    def __str__(self) -> str:
        return str(self.request)
