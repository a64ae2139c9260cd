from decimal import Decimal

from django.core.validators import RegexValidator
from django.db import models
from django.utils import timezone

from core.fields import MonthField, amount
from core.models import Participant, Scoped, User
from suppliers.models import CONTROL_AREA_CHOICES, Resource


class Interface(models.Model):
    code = models.CharField(
        max_length=20,
        unique=True,
        validators=[
            RegexValidator(r"^(?!ALL\Z)[A-Z0-9][A-Z0-9-]*\Z", "Use capitals, digits and hyphens, and not ALL.")
        ],
    )
    name = models.CharField(max_length=100)
    control_area = models.CharField("External Control Area", max_length=10, choices=CONTROL_AREA_CHOICES)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name


class Limit(models.Model):
    interface = models.ForeignKey(
        Interface,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Empty for all interfaces together.",
    )
    month = MonthField()
    mw = amount("limit (MW)", 1, most=100_000)

    class Meta:
        verbose_name = "import limit"
        ordering = ["-month", "interface_id"]
        constraints = [
            models.UniqueConstraint(fields=["interface", "month"], name="one_limit_per_interface"),
            models.UniqueConstraint(fields=["month"], condition=models.Q(interface=None), name="one_limit_for_all"),
        ]

    def __str__(self) -> str:
        return f"{self.interface or 'All interfaces'}, {self.month:%B %Y}"


class Hold(Scoped):
    """One month of rights that were not won in the line, and are accounted for before it."""

    frozen = True
    still_mutable = ("released_mw",)

    class Kind(models.TextChoices):
        GRANDFATHERED = "grandfathered", "Grandfathered"
        NATIVE_LOAD = "native-load", "Native load"
        EXTERNAL_CRIS = "external-cris", "External CRIS"
        AUCTION = "auction", "Bought at auction"
        WON = "won", "Won by request before go-live"

    kind = models.CharField(max_length=15, choices=Kind)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="holder")
    interface = models.ForeignKey(Interface, models.PROTECT, related_name="+")
    month = MonthField()
    mw = amount("rights (MW)", 1, least=Decimal("0.1"), most=100_000)
    released_mw = amount("released (MW)", 1, default=Decimal(0))
    confirmation = models.CharField("confirmation number", max_length=24, db_index=True)
    source = models.CharField(max_length=300, help_text="The agreement or table that they come from.")
    resource = models.ForeignKey(
        Resource,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name="generator",
        help_text="For grandfathered rights, which end when it retires.",
    )

    class Meta:
        verbose_name = "standing right"
        ordering = ["month", "id"]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(released_mw__range=(0, models.F("mw"))), name="released_within_held"
            )
        ]

    def __str__(self) -> str:
        return f"{self.confirmation}, {self.month:%B %Y}"


class Step(models.Model):
    """The log from which every allocation can be replayed. It is written under the lock, so its ids are its order."""

    frozen = True

    class Action(models.TextChoices):
        LIMIT = "limit", "Limit set"
        HOLD = "hold", "Standing rights added or released"
        COMPLETE = "complete", "Request found complete"
        END = "end", "Request returned, replaced or withdrawn"
        ALLOCATE = "allocate", "Allocation run"
        REVOKE = "revoke", "Award cut to these MW"

    at = models.DateTimeField(default=timezone.now)
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+", db_index=False)
    action = models.CharField(max_length=10, choices=Action)
    request = models.ForeignKey("ImportRequest", models.PROTECT, null=True, related_name="+")
    interface = models.ForeignKey(Interface, models.PROTECT, null=True, related_name="+")
    month = MonthField(null=True)
    mw = amount("MW", 1, least=None, null=True)
    # What an allocation run took as [resource ids, month, MW]. Empty in a run from before capability was a limit.
    capability = models.JSONField(null=True)
    # The id of the last request that was recorded before that run. Empty in a run from before arrival decided.
    newest_request = models.BigIntegerField(null=True, editable=False)

    class Meta:
        verbose_name = "allocation log entry"
        verbose_name_plural = "allocation log"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.pk}: {self.get_action_display()}"
