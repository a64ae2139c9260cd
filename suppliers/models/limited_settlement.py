"""The hours from which a limited resource's imbalance charge and margin assurance are worked out."""

from django.db import models

from core.fields import MonthField, amount, choices, within
from core.models import Participant, Scoped, Submission
from suppliers.models.resources import Resource
from tariff._date_limits import NEAR
from tariff.clock import clock_text
from tariff.limited_settlement import Change, Service

_MW, _PRICE, _COST = 10_000, 100_000, 100_000_000


class LimitedHour(Submission):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    hour = within(NEAR, models.DateTimeField("hour beginning"))
    service = models.CharField(max_length=12, choices=choices(Service))
    upper_limit_mw = amount("bid-in upper limit (MW)", 1, most=_MW, help_text="The same for each service of an hour.")
    day_ahead_mw = amount("day-ahead schedule (MW)", 1, most=_MW)
    day_ahead_price = amount("day-ahead price ($/MWh)", 2, least=-_PRICE, most=_PRICE)
    day_ahead_cost_usd = amount("day-ahead bid cost ($)", 2, least=-_COST, most=_COST)
    real_time_mw = amount("real-time schedule (MW)", 1, most=_MW)
    real_time_price = amount("real-time price ($/MWh)", 2, least=-_PRICE, most=_PRICE)
    real_time_cost_usd = amount(
        "real-time bid cost ($)", 2, least=-_COST, most=_COST, help_text="Of the whole real-time schedule."
    )
    change = models.CharField(
        "ISO's change",
        max_length=12,
        blank=True,
        choices=[
            (Change.REQUESTED.value, "Limit lowered at your request"),
            (Change.SECURITY.value, "Derated, decommitted or out of merit, for security or reserves"),
            (Change.DISPATCH.value, "Dispatched online as a flexible generator"),
        ],
        help_text="Empty if the ISO made none in this hour.",
    )
    approved_mw = amount(
        "ISO-approved schedule (MW)",
        1,
        most=_MW,
        null=True,
        blank=True,
        help_text="For a Capacity Limited Resource, in an hour whose limit was lowered at its request.",
    )
    day = models.DateField(db_index=True)

    class Meta(Submission.Meta):
        verbose_name = "limited resource hour"

    def __str__(self) -> str:
        return f"{self.resource.code}, {clock_text(self.hour)}, {self.service}"


class LimitedDay(Scoped):
    """What a day's approved hours come to. It has no amounts while something is ``missing``."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="supplier")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    day = models.DateField()
    month = MonthField()
    imbalance_usd = amount("imbalance charge ($)", 2, least=None, null=True)
    assurance_usd = amount("margin assurance ($)", 2, null=True)
    missing = models.TextField("why it is not settled", blank=True)
    working = models.JSONField(default=dict)

    class Meta:
        verbose_name = "limited resource day"
        ordering = ["-day", "resource_id"]
        constraints = [models.UniqueConstraint(fields=["resource", "day"], name="one_limited_day")]

    def __str__(self) -> str:
        return f"{self.resource.code}, {self.day}"
