from decimal import Decimal
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.db import models

from core.fields import MonthField, amount, within
from core.models import Participant, Scoped
from tariff._date_limits import IN_FORCE
from tariff.auctions.curves import Curve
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
        "translation ratio", 4, least=Decimal("0.1"), most=1, help_text="Prices are divided by it to give UCAP terms."
    )

    class Meta:
        ordering = ["from_month", "area"]
        constraints = [models.UniqueConstraint(fields=["area", "from_month"], name="one_curve_per_area_and_month")]

    def __str__(self) -> str:
        return f"{self.area} demand curve from {self.from_month:%B %Y}"

    def clean(self) -> None:
        if None not in (self.max_price, self.reference_price) and self.max_price < self.reference_price:
            raise ValidationError({"max_price": "It cannot be under the reference price."})

    def in_ucap_terms(self, requirement_mw: Decimal) -> Curve:
        prices = (
            Fraction(price) / Fraction(self.translation_ratio) for price in (self.reference_price, self.max_price)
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
