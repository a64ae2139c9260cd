"""What Transmission Owners and municipal utilities file."""

from datetime import date
from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core.fields import MonthField, amount, within
from core.models import Participant, Submission
from tariff._date_limits import DELIVERY, NEAR, PAST
from tariff.locations import LOCATION_TITLES
from tariff.zones import CONTROL_AREAS

_MOST_MW = 100_000
_MOST_GROWTH = Decimal("0.5")
_GROWTH_HELP = "0.012 for 1.2%."
_LSES = {"is_lse": True}


def capability_year() -> "models.PositiveSmallIntegerField[int, int]":
    bounds = [MinValueValidator(1999), MaxValueValidator(2150)]
    return models.PositiveSmallIntegerField("Capability Year", validators=bounds, help_text="The year of its 1 May.")


def _location() -> "models.CharField[str, str]":
    inside = [(code, title) for code, title in LOCATION_TITLES.items() if code not in CONTROL_AREAS]
    return models.CharField(max_length=3, choices=inside, blank=False)


class Disputable(Submission):
    """A dispute changes no figure. Staff's finding does."""

    still_mutable = (*Submission.still_mutable, "standing", "dispute", "disputed_at", "finding", "found_mw")

    class Standing(models.TextChoices):
        FILED = "filed", "As filed"
        VERIFIED = "verified"
        SUBSTITUTED = "substituted", "Substituted by staff"
        DISPUTED = "disputed"
        RESOLVED = "resolved", "Resolved by staff"

    standing = models.CharField(max_length=12, choices=Standing, default=Standing.FILED)
    dispute = models.TextField("grounds of dispute", blank=True)
    disputed_at = models.DateTimeField("disputed", null=True)
    finding = models.TextField("staff's finding", blank=True)
    found_mw = amount(
        "load found by staff (MW)",
        3,
        most=_MOST_MW,
        null=True,
        blank=True,
        help_text="Leave it blank to keep the figure in force.",
    )

    class Meta(Submission.Meta):
        abstract = True


class Forecast(Disputable):
    still_mutable = (*Disputable.still_mutable, "found_growth_factor")

    capability_year = capability_year()
    location = _location()
    adjusted_load_mw = amount(
        "Adjusted Actual Load (MW)",
        3,
        most=_MOST_MW,
        help_text="In last summer's NYCA peak hour, without Local Generator output.",
    )
    not_weather_adjusted = models.BooleanField(
        default=False, help_text="Only a municipal utility may leave the weather adjustment to ISO staff."
    )
    growth_factor = amount(
        "regional load growth factor", 6, least=-_MOST_GROWTH, most=_MOST_GROWTH, help_text=_GROWTH_HELP
    )
    gj_load_mw = amount(
        "load at the G-J peak (MW)",
        3,
        most=_MOST_MW,
        null=True,
        blank=True,
        help_text="In zones G to J, if it differs from that at the NYCA's.",
    )
    locality_load_mw = amount(
        "load at the NYC or LI peak (MW)",
        3,
        most=_MOST_MW,
        null=True,
        blank=True,
        help_text="If it differs from that at the NYCA's.",
    )
    customers_as_of = within(
        DELIVERY, models.DateField(help_text="The LSEs' loads are for their customers of this day.")
    )
    found_growth_factor = amount(
        "growth factor found by staff",
        6,
        least=-_MOST_GROWTH,
        most=_MOST_GROWTH,
        help_text=_GROWTH_HELP,
        null=True,
        blank=True,
    )

    class Meta(Disputable.Meta):
        verbose_name = "peak load forecast"

    def __str__(self) -> str:
        return f"{self.get_location_display()}, Capability Year {self.capability_year}"

    @property
    def mw(self) -> Decimal:
        return self.adjusted_load_mw if self.found_mw is None else self.found_mw

    @property
    def growth(self) -> Decimal:
        return self.growth_factor if self.found_growth_factor is None else self.found_growth_factor


class LseLoad(Disputable):
    owners = ("participant", "lse")

    capability_year = capability_year()
    location = _location()
    lse = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="LSE", limit_choices_to=_LSES)
    load_mw = amount(
        "coincident load (MW)",
        3,
        most=_MOST_MW,
        help_text="Its customers' adjusted load in last summer's NYCA peak hour.",
    )
    provided_on = within(
        PAST, models.DateField("given to the LSE on", help_text="When you gave it its assignment of customers.")
    )

    class Meta(Disputable.Meta):
        verbose_name = "LSE load"

    def __str__(self) -> str:
        return f"{self.lse.code} in {self.get_location_display()}, Capability Year {self.capability_year}"

    @property
    def mw(self) -> Decimal:
        return self.load_mw if self.found_mw is None else self.found_mw


class LoadShift(Disputable):
    """One line of a monthly report. A line with only its month says that nothing shifted."""

    owners = ("participant", "losing_lse", "gaining_lse")
    still_mutable = (
        *Disputable.still_mutable,
        "found_date",
        "accepted_on",
        "moves_from",
        "rebate_usd",
        "payment_usd",
        "working",
    )

    month = MonthField("report for", help_text="The delivery month whose report this belongs to.")
    reference = models.CharField(max_length=60, blank=True, help_text="Your own, unique within the month's report.")
    shift_date = within(
        NEAR, models.DateField(null=True, blank=True, help_text="The first day of the new arrangement.")
    )
    location = models.CharField(max_length=3, choices=_location().choices, blank=True)
    losing_lse = models.ForeignKey(
        Participant,
        models.PROTECT,
        related_name="+",
        verbose_name="losing LSE",
        limit_choices_to=_LSES,
        null=True,
        blank=True,
        help_text="Blank for a customer new to the district.",
    )
    gaining_lse = models.ForeignKey(
        Participant,
        models.PROTECT,
        related_name="+",
        verbose_name="gaining LSE",
        limit_choices_to=_LSES,
        null=True,
        blank=True,
        help_text="Blank for a customer that left the district.",
    )
    load_mw = amount(
        "coincident load (MW)", 3, most=_MOST_MW, null=True, blank=True, help_text="Measured as in your LSE loads."
    )
    found_date = within(NEAR, models.DateField("shift date found by staff", null=True, blank=True))
    accepted_on = models.DateField("first accepted", null=True)
    moves_from = MonthField("obligation moves from", null=True)
    rebate_usd = amount("rebate ($)", 2, default=0)
    payment_usd = amount("payment ($)", 2, null=True)
    working = models.JSONField(default=dict)

    class Meta(Disputable.Meta):
        verbose_name = "load shift"

    def __str__(self) -> str:
        return f"{self.reference} of {self.day}" if self.shift_date else f"No shift to report for {self.month:%B %Y}"

    @property
    def mw(self) -> Decimal:
        if (mw := self.load_mw if self.found_mw is None else self.found_mw) is None:
            raise ValueError("A report of no shift has no load.")
        return mw

    @property
    def day(self) -> date:
        if (day := self.found_date or self.shift_date) is None:
            raise ValueError("A report of no shift has no day.")
        return day

    @property
    def lses(self) -> tuple[Participant, Participant]:
        """The losing and the gaining LSE, of a shift that has both."""
        if self.losing_lse is None or self.gaining_lse is None:
            raise ValueError(f"{self} is not between two LSEs.")
        return self.losing_lse, self.gaining_lse

    @property
    def is_between_lses(self) -> bool:
        return bool(self.losing_lse_id and self.gaining_lse_id)

    @property
    def awaits_verification(self) -> bool:
        return self.is_between_lses and self.status in self.LIVE and self.standing == self.Standing.FILED

    @property
    def counts(self) -> bool:
        return bool(self.shift_date and self.status == self.Status.APPROVED and not self.awaits_verification)
