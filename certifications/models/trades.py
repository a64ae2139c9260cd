from datetime import date
from decimal import Decimal
from typing import ClassVar

from django.db import models
from django.utils import timezone

from core.fields import MonthField, amount, choices
from core.models import Participant, Scoped, Submission
from suppliers.models import CONTROL_AREA_CHOICES, Resource
from tariff.clock import months_from
from tariff.exact import plain
from tariff.locations import LOCATION_TITLES
from tariff.positions import Channel, Move, Product


def location_field() -> "models.CharField[str, str]":
    return models.CharField(max_length=10, choices=list(LOCATION_TITLES.items()))


def product_field() -> "models.CharField[str, str]":
    kinds = [(Product.GENERAL.value, "Generators and other resources"), (Product.SCR.value, "Special Case Resources")]
    return models.CharField("capacity from", max_length=10, choices=kinds, default=Product.GENERAL.value)


class Transfer(Scoped):
    """One month of MW changing hands. Every position is the sum of these, so MW are conserved."""

    owners = ("seller", "buyer")
    frozen = True
    still_mutable = ("status",)

    class Status(models.TextChoices):
        HELD = "held", "On hold"
        FIRM = "firm"
        VOID = "void"

    month = MonthField()
    location = location_field()
    product = models.CharField("capacity from", max_length=10, choices=choices(Product))
    channel = models.CharField(max_length=10, choices=choices(Channel))
    seller = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    buyer = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    mw = amount("UCAP (MW)", 1, least=Decimal("0.1"))
    confirmation = models.CharField("import confirmation number", max_length=24, blank=True)
    imported_mw = amount("first imported (MW)", 1, default=Decimal(0))
    status = models.CharField(max_length=5, choices=Status)
    # What made it, such as "trade:17", and how users know that.
    origin = models.CharField(max_length=60, db_index=True)
    reference = models.CharField(max_length=200, db_index=True)
    # None for one from the first release, which kept no time.
    made_at = models.DateTimeField(null=True, default=timezone.now, editable=False)

    class Meta:
        verbose_name = "capacity transfer"
        ordering = ["-month", "id"]
        indexes = [models.Index(fields=["month", "status"])]
        constraints = [models.CheckConstraint(condition=models.Q(mw__gt=0), name="transfer_moves_something")]

    def __str__(self) -> str:
        return f"{plain(self.mw, 1)} MW in {self.location}, {self.month:%B %Y}"


class Sale(Submission):
    # Not stored: its check leaves here the MW that filing it will hold in each month.
    moves: list[tuple[date, Move]]
    still_mutable: ClassVar[tuple[str, ...]] = (*Submission.still_mutable, "kept_months")

    first_month = MonthField()
    last_month = MonthField(help_text="In the same Capability Period as the first.")
    mw = amount("UCAP (MW)", 1, least=Decimal("0.1"), most=100_000)
    # The months that had closed when it was ended, and in which it therefore stands. Each is an ISO date.
    kept_months = models.JSONField(default=list, editable=False)

    class Meta(Submission.Meta):
        abstract = True

    @property
    def months(self) -> list[date]:
        return months_from(self.first_month, self.last_month)

    @property
    def origin(self) -> str:
        return f"{self._meta.model_name}:{self.pk}"

    @property
    def kept_note(self) -> str:
        kept = ", ".join(f"{date.fromisoformat(month):%B %Y}" for month in self.kept_months)
        return kept and f"It stands for {kept}, which had closed, and has ended only for its other months."

    @property
    def span(self) -> str:
        return " to ".join(dict.fromkeys(f"{month:%B %Y}" for month in (self.first_month, self.last_month)))


class Trade(Sale):
    owners = ("participant", "buyer")
    still_mutable = (*Sale.still_mutable, "state", "answer")

    class State(models.TextChoices):
        PROPOSED = "proposed", "Awaiting the buyer"
        CONFIRMED = "confirmed"
        DECLINED = "declined"
        WITHDRAWN = "withdrawn"
        LAPSED = "lapsed", "Not confirmed in time"
        VOIDED = "voided", "Voided by staff"

    buyer = models.ForeignKey(
        Participant,
        models.PROTECT,
        related_name="+",
        help_text="Its participant code. Give your own to supply your own load from your external resource.",
    )
    location = location_field()
    product = product_field()
    confirmation = models.CharField(
        "import confirmation number", max_length=24, blank=True, help_text="For external capacity only."
    )
    state = models.CharField(max_length=10, choices=State, default=State.PROPOSED)
    answer = models.ForeignKey(
        "core.Filing", models.PROTECT, null=True, related_name="+", verbose_name="buyer's receipt"
    )

    class Meta(Sale.Meta):
        verbose_name = "bilateral sale"

    def __str__(self) -> str:
        return f"{plain(self.mw, 1)} MW in {self.location} for {self.span}"

    @property
    def is_voidable(self) -> bool:
        """A month that voiding left alone may have reopened since."""
        return self.state in (self.State.PROPOSED, self.State.CONFIRMED) or bool(self.kept_months)


class Export(Sale):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    control_area = models.CharField("to External Control Area", max_length=10, choices=CONTROL_AREA_CHOICES)

    class Meta(Sale.Meta):
        verbose_name = "capacity export"

    def __str__(self) -> str:
        return f"{plain(self.mw, 1)} MW to {self.control_area} for {self.span}"
