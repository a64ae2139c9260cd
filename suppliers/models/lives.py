"""A resource's life: when it leaves or returns to service, and who owns it."""

from django.db import models

from core.fields import MonthField
from core.models import Participant, Submission
from core.models.submissions import document
from market.models import Due
from suppliers.models.resources import Resource, ResourceFiling
from suppliers.models.versions import Correctable


class StatusChange(Correctable, ResourceFiling):
    class Change(models.TextChoices):
        MOTHBALLED = "mothballed", "Mothballed"
        RETURNED = "returned", "Back in service"
        WITHDRAWN = "withdrawn", "Withdrawn from the market"
        RETIRED = "retired", "Retired"

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="status_changes")
    change = models.CharField(
        "it is",
        max_length=10,
        choices=Change,
        help_text="A mothballed or withdrawn resource can return. A retired one cannot.",
    )
    first_month = MonthField("from", help_text="The first month in which it supplies nothing, or supplies again.")
    explanation = models.TextField(blank=True)
    evidence = document("evidence", required=False)

    class Meta(Submission.Meta):
        verbose_name = "retirement, mothballing or return"
        verbose_name_plural = "retirements, mothballings and returns"

    def __str__(self) -> str:
        return f"{self.resource.code} is {self.told}"

    @property
    def told(self) -> str:
        return f"{self.get_change_display().lower()} from {self.first_month:%B %Y}"


class OwnerChange(Correctable, Submission):
    """Its filer is the seller."""

    owners = ("participant", "buyer")
    still_mutable = (*Submission.still_mutable, "answer")

    class Answer(models.TextChoices):
        AWAITED = "awaited", "Awaited"
        ACCEPTED = "accepted"
        DECLINED = "declined"
        NOT_NEEDED = "not-needed", "Not needed: recorded by staff"

    AGREED = (Answer.ACCEPTED, Answer.NOT_NEEDED)

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="owner_changes")
    buyer = models.ForeignKey(Participant, models.PROTECT, related_name="+", help_text="A supplier, marketer or LSE.")
    first_month = MonthField("buyer's first month", help_text="Earlier months stay the seller's.")
    answer = models.CharField("buyer's answer", max_length=10, choices=Answer, default=Answer.AWAITED)

    class Meta(Submission.Meta):
        verbose_name = "change of owner"
        verbose_name_plural = "changes of owner"

    def __str__(self) -> str:
        return f"{self.resource.code} is sold from {self.first_month:%B %Y}"


class LapsedDue(models.Model):
    """A due that its resource's records cancelled, with what is needed to bring it back if they change again."""

    due = models.OneToOneField(Due, models.CASCADE, related_name="+")
    was_overdue = models.BooleanField()
    earlier_reason = models.TextField(blank=True)

    def __str__(self) -> str:
        return str(self.due)
