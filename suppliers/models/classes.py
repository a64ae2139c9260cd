"""What gives a resource another accreditation class than that of its kind."""

from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core.fields import MonthField
from core.models import Participant, Scoped, Submission, User, document
from suppliers.models.resources import Resource, ResourceFiling
from tariff._accreditation import CLASSES, FUELS, SCR

CLASS_CHOICES = [(name, title) for name, title in CLASSES.items() if name != SCR]


class FuelElection(ResourceFiling):
    capability_year = models.PositiveSmallIntegerField(
        "Capability Year",
        validators=[MinValueValidator(1999), MaxValueValidator(2150)],
        help_text="The year of its 1 May.",
    )
    fuel = models.CharField(max_length=20, choices=list(FUELS.items()))
    arrangements = models.TextField(
        "fuel arrangements", blank=True, help_text="For firm fuel: the storage or the contracts that make it firm."
    )
    evidence = document("evidence", required=False)

    class Meta(Submission.Meta):
        pass

    def __str__(self) -> str:
        return f"{self.resource.code} from {self.first_month:%B %Y}"

    @property
    def first_month(self) -> date:
        return date(self.capability_year, 5, 1)


class ClassAssignment(Scoped):
    """The one with the latest start applies, and of those the newest."""

    frozen = True
    owners = ("participant", "resource__participant")

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="supplier")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    first_month = MonthField("from")
    resource_class = models.CharField(
        "class",
        max_length=20,
        choices=CLASS_CHOICES,
        blank=True,
        help_text="Blank gives it back the class of its kind or its fuel election.",
    )
    reason = models.TextField(help_text="The supplier reads this.")
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    set_at = models.DateTimeField("set")

    class Meta:
        verbose_name = "accreditation class"
        verbose_name_plural = "accreditation classes"
        ordering = ["-first_month", "-id"]

    def __str__(self) -> str:
        return f"{self.resource.code} from {self.first_month:%B %Y}"
