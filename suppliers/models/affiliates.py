"""Affiliated Entities (MST 5.12.1)."""

from django.db import models

from core.fields import MonthField
from core.models import Participant, Submission


class Affiliate(Submission):
    name = models.CharField("affiliate's name", max_length=200)
    affiliate = models.ForeignKey(
        Participant,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="affiliate's participant code",
        help_text="If the affiliate is in the portal. Left empty, it is matched by its exact name.",
    )
    category = models.CharField(
        max_length=200, help_text="The category of Affiliated Entity that applies, from MST Attachment H, 23.2.1."
    )
    # No default, so that a file without this column cannot publish a confidential relationship.
    confidential = models.BooleanField(help_text="Only you and ISO staff see a confidential relationship.")
    ended = models.BooleanField(default=False, help_text="The relationship no longer exists.")

    class Meta(Submission.Meta):
        pass

    def __str__(self) -> str:
        return self.name


class AffiliateStatement(Submission):
    class Says(models.TextChoices):
        NONE = "no-affiliates", "No affiliates"
        UNCHANGED = "no-change", "No change"
        UPDATED = "updated", "The list of affiliates is updated"

    still_mutable = (*Submission.still_mutable, "due_at", "late")

    month = MonthField("spot auction's month", help_text="The delivery month.")
    statement = models.CharField(max_length=20, choices=Says)
    due_at = models.DateTimeField("due")
    late = models.BooleanField()

    class Meta(Submission.Meta):
        pass

    def __str__(self) -> str:
        return f"{self.get_statement_display()}, {self.month:%B %Y}"
