from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core.fields import MonthField, amount, within
from tariff._accreditation import CLASSES, REGIONS
from tariff._date_limits import PLANNED


class AccreditationFactor(models.Model):
    """In force from its month until a later one for its class and region, or until its Capability Year ends."""

    capability_year = models.PositiveSmallIntegerField(
        "Capability Year",
        validators=[MinValueValidator(1999), MaxValueValidator(2150)],
        help_text="The year of its 1 May.",
    )
    case = models.CharField("set", max_length=60, blank=True, help_text="Its name, where a year has several sets.")
    effective_from = within(
        PLANNED,
        MonthField(null=True, blank=True, help_text="Blank for the year's May, or in a named set for the set's month."),
    )
    resource_class = models.CharField("class", max_length=20, choices=list(CLASSES.items()))
    region = models.CharField(max_length=3, choices=list(REGIONS.items()))
    factor = amount("factor", 4, least=Decimal("0.0001"), most=1, help_text="A fraction: 0.7500 is 75%.")
    source = models.CharField(max_length=255, help_text="The study or report. Anyone can read this.")

    class Meta:
        ordering = ["-capability_year", "case", "resource_class", "region", "effective_from", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["resource_class", "region", "effective_from"], name="one_accreditation_factor_at_a_time"
            )
        ]

    def __str__(self) -> str:
        return f"{CLASSES[self.resource_class]} in {REGIONS[self.region]}, {self.set_name}"

    @property
    def set_name(self) -> str:
        return f"{self.capability_year}-{(self.capability_year + 1) % 100:02d}" + f" ({self.case})" * bool(self.case)
