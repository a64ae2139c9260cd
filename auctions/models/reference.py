from decimal import Decimal
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.db import models

from core.fields import MonthField, amount, within
from core.models import Participant, Scoped
from tariff._accreditation import CLASSES, translation_ratio
from tariff._date_limits import IN_FORCE
from tariff.auctions.curves import Curve
from tariff.exact import round_half_up
from tariff.locations import AREA_TITLES


class DemandCurve(models.Model):
    area = models.CharField(max_length=5, choices=list(AREA_TITLES.items()))
    from_month = within(IN_FORCE, MonthField("from delivery month"))
    reference_price = amount(
        "reference price ($/kW-month)", 2, least=Decimal("0.01"), most=1000, help_text="In ICAP terms."
    )
    max_price = amount("maximum price ($/kW-month)", 2, least=Decimal("0.01"), most=1000, help_text="In ICAP terms.")
    zero_crossing = amount(
        "zero crossing", 4, least=Decimal("1.0001"), most=2, help_text="1.12 is 112% of the requirement."
    )
    translation_ratio = amount(
        "translation ratio",
        4,
        least=Decimal("0.1"),
        most=1,
        null=True,
        blank=True,
        help_text="Prices are divided by it to give UCAP terms. Give this, or else the reference plant's two figures.",
    )
    # Null, so that a file's blank cell clears it.
    reference_class = models.CharField(  # noqa: DJ001
        "reference plant's class",
        max_length=20,
        choices=list(CLASSES.items()),
        null=True,
        blank=True,
        help_text="Each month's ratio is then this class's accreditation factor in the area × (1 − derating factor).",
    )
    derating_factor = amount(
        "reference plant's derating factor",
        4,
        most=Decimal("0.9"),
        null=True,
        blank=True,
        help_text="A fraction: 0.0300 is 3%.",
    )

    class Meta:
        ordering = ["from_month", "area"]
        constraints = [
            models.UniqueConstraint(fields=["area", "from_month"], name="one_curve_per_area_and_month"),
            models.CheckConstraint(
                condition=models.Q(translation_ratio__isnull=False, reference_class=None, derating_factor=None)
                | models.Q(translation_ratio=None, reference_class__isnull=False, derating_factor__isnull=False),
                name="one_way_to_translate_a_curve",
                violation_error_message="Give either the translation ratio, or the reference plant's class and "
                "derating factor.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.area} demand curve from {self.from_month:%B %Y}"

    def clean(self) -> None:
        if None not in (self.max_price, self.reference_price) and self.max_price < self.reference_price:
            raise ValidationError({"max_price": "It cannot be under the reference price."})

    def ratio(self, accreditation_factor: Decimal | None = None) -> Fraction:
        """The factor is that of the reference plant's class in the month, for a curve that names one."""
        if self.translation_ratio is not None:
            return Fraction(self.translation_ratio)
        return translation_ratio(accreditation_factor, self.derating_factor or Decimal(0))

    @property
    def first_ratio(self) -> Decimal:
        """That of its first month, to four places. For a row of ``_curves.with_first_factors``."""
        return round_half_up(self.ratio(vars(self)["first_factor"]), 4)

    def in_ucap_terms(self, requirement_mw: Decimal, accreditation_factor: Decimal | None = None) -> Curve:
        prices = (
            Fraction(price) / self.ratio(accreditation_factor) for price in (self.reference_price, self.max_price)
        )
        return Curve(Fraction(requirement_mw), next(prices), next(prices), Fraction(self.zero_crossing))


class CreditStanding(Scoped):
    participant = models.OneToOneField(Participant, models.PROTECT, related_name="+")
    creditworthy = models.BooleanField(default=True, help_text="Only a creditworthy participant may bid or offer.")
    limit_usd = amount(
        "credit limit ($)",
        2,
        null=True,
        blank=True,
        help_text="The most that its open bids may come to. Empty for no limit.",
    )

    class Meta:
        ordering = ["participant_id"]

    def __str__(self) -> str:
        return f"{self.participant}'s credit"
