"""Outage schedules, the reserves they are weighed against, and their rescheduling (MST 5.12.3)."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import models

from core.fields import amount, within
from core.models import Filing, Participant, Scoped, Submission, User
from suppliers.models.resources import Resource
from tariff._date_limits import NEAR, PLANNED
from tariff.clock import DAY, months_from


class Outage(Submission):
    class Extent(models.TextChoices):
        FULL = "full", "Full outage"
        PARTIAL = "partial", "Partial outage"
        NONE = "none", "None planned"

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=60, help_text="Your name for this outage. Use it again to revise it.")
    extent = models.CharField(max_length=10, choices=Extent)
    first_day = within(PLANNED, models.DateField())
    return_day = within(PLANNED, models.DateField("return date", help_text="The first day on which it should be back."))
    out_mw = amount(
        "capacity out (MW)", 1, most=100_000, null=True, blank=True, help_text="Empty for a full outage: the nameplate."
    )
    cause = models.CharField(max_length=300, blank=True)
    filed_on = models.DateField()
    # The first year of each yearly schedule that it provides.
    schedule_years = models.JSONField(default=list)

    class Meta(Submission.Meta):
        pass

    def __str__(self) -> str:
        return f"{self.resource.code}, {self.reference}"

    @property
    def months(self) -> list[date]:
        return months_from(self.first_day, self.return_day - DAY)


class Rescheduling(Scoped):
    """The ISO's request or order to move an outage. ``outage`` is the version that it was made on."""

    class Status(models.TextChoices):
        OPEN = "open", "Awaiting the supplier"
        ACCEPTED = "accepted"
        REFUSED = "refused"
        WITHDRAWN = "withdrawn", "Withdrawn by staff"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="supplier")
    outage = models.ForeignKey(Outage, models.PROTECT, related_name="+")
    forced = models.BooleanField()
    first_day = within(PLANNED, models.DateField("new first day"))
    return_day = within(PLANNED, models.DateField("new return date"))
    answer_by = within(NEAR, models.DateTimeField())
    reason = models.TextField("staff's reason", help_text="The supplier reads this.")
    newcomer = models.BooleanField(
        "not qualified when the Capability Period began",
        default=False,
        help_text="A refusal then bars the unit in the months of all its outages.",
    )
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN)
    outcome = models.TextField("reason for the outcome", blank=True)
    closed_at = models.DateTimeField("closed", null=True)
    filing = models.ForeignKey(Filing, models.PROTECT, null=True, related_name="+", verbose_name="receipt")

    class Meta:
        verbose_name = "outage rescheduling"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{'Forced' if self.forced else 'Voluntary'} rescheduling of {self.outage}"


class ReserveWeek(models.Model):
    monday = within(PLANNED, models.DateField("week from Monday", unique=True))
    load_mw = amount("forecast peak load (MW)", 1, most=1_000_000)
    reserve_mw = amount("required reserve (MW)", 1, most=1_000_000)
    other_mw = amount(
        "other capacity (MW)", 1, most=1_000_000, help_text="All but the registered NYCA resources: imports and SCRs."
    )

    class Meta:
        verbose_name = "weekly reserve forecast"
        ordering = ["monday"]

    def __str__(self) -> str:
        return f"Week of {self.monday}"

    def clean(self) -> None:
        if self.monday and self.monday.weekday():
            raise ValidationError({"monday": f"{self.monday} is a {self.monday:%A}. A week begins on a Monday."})
