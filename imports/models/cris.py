"""External CRIS Rights: conversion rounds, their requests and awards, and offer caps."""

import re
from calendar import month_abbr, month_name

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core.fields import MonthField, amount, within
from core.models import Participant, Scoped, Submission, User
from tariff._date_limits import NEAR, PLANNED
from tariff.errors import Refused
from tariff.external_cris import WINTER_MONTHS

_MOST_MW = 100_000
_MOST_PRICE = 10_000
_WINTER_NAMES = {names[month].casefold(): month for month in WINTER_MONTHS for names in (month_abbr, month_name)}


class CrisRound(models.Model):
    frozen_when = "OLD.awarded_at IS NOT NULL"

    code = models.CharField("round", max_length=80, unique=True)
    interface = models.ForeignKey("imports.Interface", models.PROTECT, related_name="+")
    limit_mw = amount("limit (MW)", 1, most=_MOST_MW)
    deadline = within(NEAR, models.DateTimeField())
    first_month = MonthField(help_text="When the rights begin: a May or a November.")
    awarded_at = models.DateTimeField("awarded", null=True)
    # Summer's and Winter's. They name every requester, so only staff see them.
    workings = models.JSONField(default=list)

    class Meta:
        ordering = ["-id"]
        verbose_name = "CRIS conversion round"

    def __str__(self) -> str:
        return self.code


class CrisRequest(Submission):
    class Commitment(models.TextChoices):
        CONTRACT = "contract", "Contract Commitment"
        NON_CONTRACT = "non-contract", "Non-Contract Commitment"

    round = models.ForeignKey(CrisRound, models.PROTECT, related_name="requests")
    commitment = models.CharField(
        max_length=12, choices=Commitment, help_text="Offers under a Non-Contract Commitment have a monthly cap."
    )
    years = models.PositiveSmallIntegerField(
        validators=[MinValueValidator(1), MaxValueValidator(60)], help_text="The length of the commitment."
    )
    summer_mw = amount("Summer (MW)", 1, most=_MOST_MW)
    summer_minimum_mw = amount("Summer minimum (MW)", 1, help_text="Below this you take nothing. 0 accepts any share.")
    winter_months = models.CharField(
        "Specified Winter Months", max_length=80, blank=True, help_text="If any, such as: Dec, Jan, Feb."
    )
    winter_mw = amount("Winter (MW)", 1, most=_MOST_MW, null=True, blank=True)
    winter_minimum_mw = amount("Winter minimum (MW)", 1, null=True, blank=True)

    class Meta(Submission.Meta):
        verbose_name = "CRIS conversion request"

    def __str__(self) -> str:
        return f"{self.summer_mw:.1f} MW for {self.years} year{'s' * (self.years != 1)}"

    def specified_months(self) -> list[int]:
        """The Specified Winter Months as months of the year, from November on."""
        names = re.findall(r"[^\s,;]+", self.winter_months)
        if unknown := [name for name in names if name.casefold() not in _WINTER_NAMES]:
            raise Refused(f"'{unknown[0]}' is not a Winter month. Name each one, from: Nov, Dec, Jan, Feb, Mar, Apr.")
        return sorted({_WINTER_NAMES[name.casefold()] for name in names}, key=WINTER_MONTHS.index)


class CrisAward(Scoped):
    """What one request got, which may be nothing."""

    frozen = True
    still_mutable = ("terminated_from", "termination_reason")

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    request = models.OneToOneField(CrisRequest, models.PROTECT, related_name="award")
    first_month = MonthField()
    last_month = MonthField()
    summer_mw = amount("Summer award (MW)", 1)
    winter_mw = amount("Winter award (MW)", 1)
    summer_confirmation = models.CharField(max_length=40, blank=True)
    winter_confirmation = models.CharField(max_length=40, blank=True)
    terminated_from = MonthField(null=True)
    termination_reason = models.TextField(blank=True)
    workings = models.JSONField(default=list)

    class Meta:
        ordering = ["-id"]
        verbose_name = "External CRIS award"

    def __str__(self) -> str:
        return f"{self.summer_mw} MW in Summer and {self.winter_mw} MW in Winter"

    @property
    def confirmations(self) -> list[str]:
        return [number for number in (self.summer_confirmation, self.winter_confirmation) if number]


class CrisOfferCap(Scoped):
    """A holder's cap for a month. Entering it again supersedes it."""

    frozen = True
    still_mutable = ("superseded",)

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    month = within(PLANNED, MonthField())
    curve_price = amount(
        "demand curve price ($/kW-month)", 2, most=_MOST_PRICE, help_text="On the NYCA curve, at all available UCAP."
    )
    external_price = amount(
        "external price ($/kW-month)",
        2,
        most=_MOST_PRICE,
        null=True,
        blank=True,
        help_text="The latest auction price in the supplying market, or else in one it can wheel to. Empty if none.",
    )
    reservation_cost = amount(
        "reservation cost ($/kW-month)",
        2,
        most=_MOST_PRICE,
        null=True,
        blank=True,
        help_text="Of transmission in that market. Needed with an external price.",
    )
    offer_cap = amount("offer cap ($/kW-month)", 2)
    working = models.JSONField()
    entered_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    entered_at = models.DateTimeField("entered")
    superseded = models.BooleanField(default=False)

    class Meta:
        ordering = ["-month", "-id"]
        verbose_name = "External CRIS offer cap"
        constraints = [
            models.UniqueConstraint(
                fields=["participant", "month"], condition=models.Q(superseded=False), name="imports_one_offer_cap"
            )
        ]

    def __str__(self) -> str:
        return f"Offer cap for {self.month:%B %Y}"
