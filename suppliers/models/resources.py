from collections.abc import Iterable

from django.core.validators import RegexValidator
from django.db import models

from core.fields import MonthField, amount, within
from core.models import Participant, Scoped, Submission
from suppliers.models.versions import Statement
from tariff._accreditation import STORAGE
from tariff._date_limits import BUILT
from tariff.zones import CONTROL_AREAS, ZONES


class ResourceKind(models.TextChoices):
    GENERATOR = "generator", "Generator"
    SYSTEM_RESOURCE = "system-resource", "System Resource"
    CONTROL_AREA_SYSTEM_RESOURCE = "control-area-system-resource", "Control Area System Resource"
    ENERGY_LIMITED = "energy-limited", "Energy Limited Resource"
    CAPACITY_LIMITED = "capacity-limited", "Capacity Limited Resource"
    STORAGE = "storage", "Energy storage"
    WIND = "wind", "Intermittent Power Resource: wind"
    SOLAR = "solar", "Intermittent Power Resource: solar"
    OTHER_INTERMITTENT = "other-intermittent", "Intermittent Power Resource: other fuel"
    RUN_OF_RIVER = "run-of-river", "Limited Control Run-of-River Hydro Resource"
    MUNICIPAL = "municipal", "Existing municipally owned generation"


# They stand for several units.
POOLED = (ResourceKind.SYSTEM_RESOURCE, ResourceKind.CONTROL_AREA_SYSTEM_RESOURCE)
CONTROL_AREA_CHOICES = [(area, area) for area in CONTROL_AREAS]
_ZONE_CHOICES = [(zone, zone) for zone in ZONES]
_DURATIONS = [(hours, f"{hours} hours") for hours in STORAGE]
_UNLESS_POOLED = "Needed for all but a System Resource outside the NYCA."


class Resource(Scoped):
    """A resource's lasting identity. It has its latest registration's description, and its latest owner."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="resources", verbose_name="supplier")
    code = models.CharField(max_length=20, unique=True)
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=40, choices=ResourceKind)
    location = models.CharField(max_length=300)
    control_area = models.CharField("External Control Area", max_length=10, choices=CONTROL_AREA_CHOICES, blank=True)
    zone = models.CharField("Load Zone", max_length=1, choices=_ZONE_CHOICES, blank=True)
    transmission_owner = models.ForeignKey(
        Participant, models.PROTECT, null=True, related_name="+", verbose_name="Transmission Owner"
    )
    nameplate_mw = amount("nameplate (MW)", 1, null=True)
    in_service = models.DateField("in commercial operation from", null=True)
    duration_hours = models.PositiveSmallIntegerField("duration class", choices=_DURATIONS, null=True)
    ten_minute_mw = amount("10-minute reserve capability (MW)", 1, null=True)
    # Who now answers for daily scheduling and bidding (MST 5.12.8), if not the supplier.
    bidding_entity = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    mitigated = models.BooleanField("mitigated In-City unit", default=False)
    # The first month of its last sale, which may be ahead. For any month's owner, ask ``_lives``.
    owned_from = MonthField("supplier's from", null=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"

    @property
    def is_external_system(self) -> bool:
        return bool(self.control_area) and self.kind in POOLED

    @classmethod
    def owned_by(cls, participant_ids: Iterable[object]) -> models.Q:
        """In any month."""
        sold = cls.objects.filter(owner_changes__status="approved", owner_changes__participant__in=participant_ids)
        return super().owned_by(participant_ids) | models.Q(pk__in=sold.values("pk"))


class MitigationChange(Scoped):
    """Staff found a unit mitigated, or no longer so. Until ``first_month`` it stays as it was."""

    frozen = True
    owners = ("resource__participant",)

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    first_month = MonthField()
    was_mitigated = models.BooleanField()

    def __str__(self) -> str:
        return f"{self.resource.code} from {self.first_month:%B %Y}"


class BidderChange(Scoped):
    """Another entity took over a resource's bids. Until ``first_day``, ``was_answerable`` answers for them."""

    frozen = True
    owners = ("resource__participant",)

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    first_day = models.DateField()
    was_answerable = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    # A designation ends with the tenure of the owner that made it.
    named_by = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    entity = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.resource.code} from {self.first_day}"


class QualifyingItem(Submission):
    """A filing whose date decides when a resource is qualified."""

    # A correction inherits it from the approved version, so that keeping a filing current never disqualifies.
    provided_at = models.DateTimeField("counts as provided")

    class Meta(Submission.Meta):
        abstract = True


class Registration(Statement, QualifyingItem):
    code = models.CharField(
        max_length=20,
        validators=[RegexValidator(r"\A[A-Za-z0-9][A-Za-z0-9_-]*\Z", "Use letters, digits, - and _ only.")],
        help_text="Your choice, unique across the portal. It cannot be changed.",
    )
    name = models.CharField(max_length=200)
    kind = models.CharField(max_length=40, choices=ResourceKind)
    location = models.CharField(max_length=300)
    units = models.TextField(
        blank=True,
        help_text="If it has several units, name each on a line of its own. "
        "For a System Resource in the NYCA, end each line with the unit's Load Zone: Unit 1, G",
    )
    control_area = models.CharField(
        "External Control Area",
        max_length=10,
        choices=CONTROL_AREA_CHOICES,
        blank=True,
        help_text="Only for a resource outside the NYCA.",
    )
    zone = models.CharField(
        "Load Zone", max_length=1, choices=_ZONE_CHOICES, blank=True, help_text="Only for a resource in the NYCA."
    )
    transmission_owner = models.ForeignKey(
        Participant,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="Transmission Owner",
        limit_choices_to={"is_transmission_owner": True},
        help_text="Only for a resource in the NYCA. It will see the resource's outage schedules.",
    )
    nameplate_mw = amount("nameplate (MW)", 1, most=100_000, null=True, blank=True, help_text=_UNLESS_POOLED)
    in_service = within(
        BUILT, models.DateField("in commercial operation from", null=True, blank=True, help_text=_UNLESS_POOLED)
    )
    duration_hours = models.PositiveSmallIntegerField(
        "duration class",
        choices=_DURATIONS,
        null=True,
        blank=True,
        help_text="Only for storage: for how long it can give its full output. It decides the accreditation factor.",
    )
    ten_minute_mw = amount(
        "10-minute reserve capability (MW)",
        1,
        most=100_000,
        null=True,
        blank=True,
        help_text="What it can give within ten minutes from a standstill. In zones F to K it bids that as reserve.",
    )

    class Meta(QualifyingItem.Meta):
        verbose_name = "resource registration"

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


class ResourceFiling(Submission):
    """A filing about one of the filer's resources."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")

    class Meta(Submission.Meta):
        abstract = True

    def __str__(self) -> str:
        return str(self.resource)
