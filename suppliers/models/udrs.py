"""Unforced Capacity Deliverability Rights (MST 5.11.4, 5.12.4 and 5.12.5.3)."""

from decimal import Decimal

from django.core.validators import RegexValidator
from django.db import models

from core.fields import MonthField, amount, within
from core.models import Participant, Scoped, Submission
from core.models.submissions import document
from suppliers.models.resources import CONTROL_AREA_CHOICES, ResourceFiling
from suppliers.models.versions import Correctable
from tariff._date_limits import IN_FORCE
from tariff.locations import LOCATION_TITLES


class UdrLine(Scoped):
    """A transmission project to which the ISO granted UDRs."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="owner")
    code = models.CharField(
        max_length=20,
        unique=True,
        validators=[RegexValidator(r"\A[A-Z0-9][A-Z0-9_-]*\Z", "Use capitals, digits, - and _ only.")],
    )
    name = models.CharField(max_length=200)
    control_area = models.CharField(
        "from External Control Area",
        max_length=10,
        choices=CONTROL_AREA_CHOICES,
        blank=True,
        help_text="Empty for a line that starts in the NYCA.",
    )
    location = models.CharField(
        "into", max_length=10, choices=[(name, LOCATION_TITLES[name]) for name in ("GHI", "NYC", "LI")]
    )
    udr_mw = amount("UDRs granted (MW)", 1, most=100_000)
    dissimilar_year = models.BooleanField("that Control Area's capability year differs", default=False)

    class Meta:
        ordering = ["code"]
        verbose_name = "UDR line"

    def __str__(self) -> str:
        return f"{self.name} ({self.code})"


class UdrHolding(Correctable, ResourceFiling):
    line = models.ForeignKey(UdrLine, models.PROTECT, related_name="+")
    udr_mw = amount("UDRs held (MW)", 1, help_text="Give 0 to end the holding.")
    first_month = within(
        IN_FORCE, MonthField(help_text="It holds until the first month of a later filing for the resource.")
    )
    evidence = document("evidence of the rights", required=False)

    class Meta(Submission.Meta):
        verbose_name = "UDR holding"


class UdrElection(Correctable, ResourceFiling):
    line = models.ForeignKey(UdrLine, models.PROTECT, related_name="+")
    elected_mw = amount("elected (MW)", 1, least=Decimal("0.1"))
    month = MonthField("month left out")
    contract = document("contract", help_text="The arrangement to import these MW into the Locality.")

    class Meta(Submission.Meta):
        verbose_name = "capability year adjustment election"


class UdrConfirmation(Submission):
    month = MonthField()
    confirmed = models.BooleanField(
        "we have not sold, and will not offer or self-supply, UDR capacity that still awaits our election"
    )

    class Meta(Submission.Meta):
        verbose_name = "UDR confirmation"

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"


class UdrOutage(Submission):
    line = models.ForeignKey(UdrLine, models.PROTECT, related_name="+")
    month = MonthField()
    outage_hours = amount("hours out of service", 2, help_text="Count a partial outage by its share of the line.")
    remarks = models.TextField(blank=True)
    availability = amount("availability", 4)

    class Meta(Submission.Meta):
        verbose_name = "UDR outage report"

    def __str__(self) -> str:
        return f"{self.line.code}, {self.month:%B %Y}"
