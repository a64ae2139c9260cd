from django.core.validators import RegexValidator
from django.db import models

from core.fields import amount
from core.models import Participant, Scoped, Submission
from tariff.zones import CONTROL_AREAS, ZONES


class ResourceKind(models.TextChoices):
    GENERATOR = "generator", "Generator"
    SYSTEM_RESOURCE = "system-resource", "System Resource"
    CONTROL_AREA_SYSTEM_RESOURCE = "control-area-system-resource", "Control Area System Resource"
    ENERGY_LIMITED = "energy-limited", "Energy Limited Resource"
    CAPACITY_LIMITED = "capacity-limited", "Capacity Limited Resource"
    WIND = "wind", "Intermittent Power Resource: wind"
    SOLAR = "solar", "Intermittent Power Resource: solar"
    OTHER_INTERMITTENT = "other-intermittent", "Intermittent Power Resource: other fuel"
    RUN_OF_RIVER = "run-of-river", "Limited Control Run-of-River Hydro Resource"
    MUNICIPAL = "municipal", "Existing municipally owned generation"


CONTROL_AREA_CHOICES = [(area, area) for area in CONTROL_AREAS]


class Resource(Scoped):
    """A resource's lasting identity. What is known about it comes from its supplier's filings."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="resources", verbose_name="supplier")
    code = models.CharField(max_length=20, unique=True)
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=40, choices=ResourceKind)
    location = models.CharField(max_length=300)
    control_area = models.CharField("External Control Area", max_length=10, choices=CONTROL_AREA_CHOICES, blank=True)
    zone = models.CharField("Load Zone", max_length=1, choices=[(zone, zone) for zone in ZONES], blank=True)
    transmission_owner = models.ForeignKey(
        Participant, models.PROTECT, null=True, related_name="+", verbose_name="Transmission Owner"
    )
    nameplate_mw = amount("nameplate (MW)", 1, null=True)
    in_service = models.DateField("in commercial operation from", null=True)
    # Who answers for daily scheduling and bidding (MST 5.12.8), if not the supplier.
    bidding_entity = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


class QualifyingItem(Submission):
    """A filing whose date decides when a resource is qualified."""

    # A correction inherits it from the approved version, so that keeping a filing current never disqualifies.
    provided_at = models.DateTimeField("counts as provided")

    class Meta(Submission.Meta):
        abstract = True


class Registration(QualifyingItem):
    code = models.CharField(
        max_length=20,
        validators=[RegexValidator(r"\A[A-Za-z0-9][A-Za-z0-9_-]*\Z", "Use letters, digits, - and _ only.")],
        help_text="Your choice, unique across the portal. It cannot be changed.",
    )
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=40, choices=ResourceKind)
    location = models.CharField(max_length=300)
    units = models.TextField(blank=True, help_text="If it has several units, name each on a line of its own.")
    control_area = models.CharField("External Control Area", max_length=10, choices=CONTROL_AREA_CHOICES)

    class Meta(QualifyingItem.Meta):
        verbose_name = "resource registration"

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"
