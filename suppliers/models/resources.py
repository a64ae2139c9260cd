from django.db import models

from core.models import Participant, Scoped
from tariff.zones import CONTROL_AREAS


class ResourceKind(models.TextChoices):
    GENERATOR = "generator", "Generator"
    SYSTEM_RESOURCE = "system-resource", "System Resource"
    CONTROL_AREA_SYSTEM_RESOURCE = "control-area-system-resource", "Control Area System Resource"


CONTROL_AREA_CHOICES = [(area, area) for area in CONTROL_AREAS]


class Resource(Scoped):
    """A resource's lasting identity. What is known about it comes from its supplier's filings."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="resources", verbose_name="supplier")
    code = models.CharField(max_length=20, unique=True)
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=40, choices=ResourceKind)
    location = models.CharField(max_length=300)
    control_area = models.CharField("External Control Area", max_length=10, choices=CONTROL_AREA_CHOICES, blank=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"
