from datetime import date
from decimal import Decimal
from typing import NotRequired, TypedDict

from django.db import models

from core.fields import MonthField, amount
from core.models import Participant, Scoped, User
from suppliers.models.classes import CLASS_CHOICES
from suppliers.models.resources import Resource
from tariff.periods import CapabilityPeriod
from tariff.ucap import Method

_METHODS = [
    (Method.EFORD.value, "EFORd"),
    (Method.AVAILABILITY.value, "CARL availability"),
    (Method.INTERMITTENT.value, "Output in peak hours"),
    (Method.RUN_OF_RIVER.value, "Output in the highest load hours"),
]


class SeasonalUcap(Scoped):
    """One version of a resource's UCAP for a Capability Period. The current one serves all six months."""

    frozen = True
    still_mutable = ("current",)

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="supplier")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    period_start = MonthField("period from")
    version = models.PositiveIntegerField()
    current = models.BooleanField()
    computed_at = models.DateTimeField("computed")
    method = models.CharField(max_length=20, choices=_METHODS)
    eford = amount("EFORd", 4, null=True)
    factor = amount("factor", 4, null=True)
    output_mw = amount("mean output (MW)", 4, null=True)
    duration_factor = amount("duration factor", 4)
    accreditation_class = models.CharField(max_length=20, choices=CLASS_CHOICES, blank=True)
    accreditation_factor = amount("accreditation factor", 4, null=True)
    accredited_months = models.JSONField("accreditation factors by month", null=True)
    curtailment_factor = amount("curtailment factor", 4, null=True)
    line_months = models.JSONField("UDR line's availability by month", null=True)
    icap_mw = amount("ICAP (MW)", 3, null=True)
    ucap_mw = amount("UCAP (MW)", 1, null=True)
    defaulted_months = models.PositiveIntegerField("months without data")
    missing = models.TextField("what is missing", blank=True)
    basis = models.JSONField()
    # Of the basis and the working, so that a run finds what changed without reading them.
    digest = models.CharField(max_length=64)
    working = models.JSONField()

    class Meta:
        verbose_name = "UCAP value"
        ordering = ["-period_start", "resource_id", "-version"]
        constraints = [
            models.UniqueConstraint(
                fields=["period_start", "resource"], condition=models.Q(current=True), name="one_current_ucap"
            )
        ]

    def __str__(self) -> str:
        return f"{self.resource.code}, {self.period}"

    @property
    def period(self) -> CapabilityPeriod:
        return CapabilityPeriod(self.period_start)


class FactorTerms(TypedDict):
    """What staff give for a ``UcapFactor``."""

    period_start: date
    duration_factor: NotRequired[Decimal | None]
    estimated_factor: NotRequired[Decimal | None]
    curtailment_factor: NotRequired[Decimal | None]
    reason: str


class UcapFactor(Scoped):
    """What staff set for a resource. The one with the latest start applies, and of those the newest."""

    frozen = True
    owners = ("participant", "resource__participant")

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="supplier")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    period_start = MonthField("from", help_text="The first month of a Capability Period: a May or a November.")
    duration_factor = amount(
        "duration factor", 4, most=1, null=True, blank=True, help_text="Empty for the market's default."
    )
    estimated_factor = amount(
        "estimated factor",
        4,
        most=1,
        null=True,
        blank=True,
        help_text="For a new resource: the share of its ICAP that counts until it has history, such as 1 − EFORd.",
    )
    curtailment_factor = amount(
        "curtailment factor",
        4,
        most=1,
        null=True,
        blank=True,
        help_text="For an external resource whose Control Area promises only the same curtailment priority: "
        "the share of its UCAP that counts (MST 5.12.2.1).",
    )
    reason = models.TextField(help_text="The supplier reads this.")
    set_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    set_at = models.DateTimeField("set")

    class Meta:
        verbose_name = "UCAP factor"
        ordering = ["-period_start", "-id"]

    def __str__(self) -> str:
        return f"{self.resource.code} from {CapabilityPeriod(self.period_start)}"
