"""What a resource offers the energy market day by day, and what the ISO asks of it."""

from datetime import date, datetime

from django.db import models

from core.fields import amount, within
from core.models import Participant, Scoped, Submission
from suppliers.models.conditions import limit_schedule
from suppliers.models.resources import CONTROL_AREA_CHOICES, Resource
from tariff._date_limits import NEAR
from tariff._operating_limits import READINGS_FORM, Stated
from tariff.bidding import Offer, days_from, unpack
from tariff.clock import clock_text, hours_touched
from tariff.locations import LOCATION_TITLES

_HOURLY = "One figure for every hour, or one for each hour from midnight with spaces between."


def _profile(name: str, help_text: str) -> "models.CharField[str, str]":
    return models.CharField(name, max_length=300, blank=True, help_text=help_text)


class DailyBid(Submission):
    owners = ("participant", "supplier", "answerable")
    PROFILES = ("scheduled_mw", "bid_mw", "unavailable_mw", "in_day_bid_mw")
    LIMITS = ("normal_limit_mw", "emergency_limit_mw")
    RESERVES = ("reserve_bid_mw", "reserve_real_time_mw", "running_mw")
    HOURLY = (*PROFILES, *LIMITS, *RESERVES)
    # They do not count toward the ICAP Equivalent.
    FURTHER = (*LIMITS, "limit_schedule", "readings", *RESERVES)

    class Excuse(models.TextChoices):
        BID_PENDING = "bid-pending", "A real-time bid was pending"
        OUTAGE = "outage", "An outage"
        OPERATIONAL = "operational", "Another operational issue"
        TEMPERATURE = "temperature", "A temperature derating"

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    day = within(NEAR, models.DateField())
    last_day = within(
        NEAR, models.DateField(null=True, blank=True, help_text="To repeat the figures up to this day of the month.")
    )
    scheduled_mw = models.CharField("scheduled (MW)", max_length=300, blank=True, help_text=f"Bilaterally. {_HOURLY}")
    bid_mw = models.CharField("bid (MW)", max_length=300, blank=True, help_text=f"Day-ahead. {_HOURLY}")
    unavailable_mw = models.CharField(
        "unavailable (MW)", max_length=300, blank=True, help_text=f"Declared outages and deratings. {_HOURLY}"
    )
    in_day_bid_mw = models.CharField(
        "in-day bid (MW)", max_length=300, blank=True, help_text="Counts in a supplemental resource evaluation."
    )
    excuse = models.CharField(
        max_length=20, choices=Excuse, blank=True, help_text="Why no in-day bid was needed (MST 5.12.1.10)."
    )
    normal_limit_mw = _profile("Normal Upper Operating Limit (MW)", "What it expects to reach (MST 2.118a).")
    emergency_limit_mw = _profile(
        "Emergency Upper Operating Limit (MW)", "What it expects to reach on the ISO's request (MST 2.48a)."
    )
    limit_schedule = limit_schedule("In place of a normal limit.")
    readings = models.CharField(
        max_length=1000,
        blank=True,
        help_text=f"For a limit schedule: one reading of each variable, or one for each hour, as in {READINGS_FORM}",
    )
    reserve_bid_mw = _profile("day-ahead reserve bid (MW)", "10-minute non-synchronized reserve (MST 5.12.1.11).")
    reserve_real_time_mw = _profile("real-time reserve bid (MW)", "The same reserve, in the Real-Time Market.")
    running_mw = _profile("running (MW)", "10-minute capacity that was online, and so needed no real-time reserve bid.")
    reserve_short_mw = amount("reserve bid short when filed (MW)", 3, null=True)
    answerable = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="answers for bidding")
    short_mw = amount("worst hour short when filed (MW)", 3, null=True)
    # The resource's owner at that time, as known when this was filed. No other owner sees it.
    supplier = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")

    class Meta(Submission.Meta):
        verbose_name = "daily schedule and bid"
        verbose_name_plural = "daily schedules and bids"
        indexes = [models.Index(fields=["resource", "day"])]

    def __str__(self) -> str:
        return f"{self.resource.code}, {self.day}" + (f" to {self.last_day}" if len(self.days) > 1 else "")

    @property
    def days(self) -> list[date]:
        return days_from(self.day, self.last_day or self.day)

    def offer(self, day: date, *, final: bool = False) -> Offer:
        """Until the month's record is ``final``, an in-day bid that is not stated may still come."""
        scheduled, bid, unavailable, in_day = (unpack(getattr(self, name), day) for name in self.PROFILES)
        counts = not self.excuse and (final or self.in_day_bid_mw)
        return Offer(scheduled, bid, unavailable, in_day if counts else None)

    @property
    def limits(self) -> Stated:
        return Stated(self.normal_limit_mw, self.emergency_limit_mw, self.limit_schedule)


class _Hours(models.Model):
    starts_at = within(NEAR, models.DateTimeField("start"))
    ends_at = within(NEAR, models.DateTimeField("end"))

    class Meta:
        abstract = True

    @property
    def hours(self) -> list[datetime]:
        return list(hours_touched(self.starts_at, self.ends_at))


class OperatingNotice(_Hours):
    class Type(models.TextChoices):
        EVALUATION = "sre", "Supplemental resource evaluation"
        CURTAILMENT = "curtailment", "Curtailment"

    type = models.CharField(max_length=20, choices=Type)
    location = models.CharField(
        max_length=10,
        choices=list(LOCATION_TITLES.items()),
        blank=True,
        help_text="Of a curtailment: the External Control Area. Of an evaluation: who is asked, or empty for all.",
    )
    cancelled = models.BooleanField(default=False)

    class Meta:
        ordering = ["-starts_at", "-id"]

    def __str__(self) -> str:
        return f"{self.get_type_display()} from {clock_text(self.starts_at)}"


class EnergyExport(Submission, _Hours):
    owners = ("participant", "supplier")

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    control_area = models.CharField("External Control Area", max_length=10, choices=CONTROL_AREA_CHOICES)
    export_mw = amount("export (MW)", 1, most=100_000)
    recall_bid_per_mwh = amount("recall bid ($/MWh)", 2, most=100_000)
    # The resource's owner at that time, as known when this was filed. No other owner sees it.
    supplier = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")

    class Meta(Submission.Meta):
        pass

    def __str__(self) -> str:
        return f"{self.resource.code} to {self.control_area} from {clock_text(self.starts_at)}"


class Recall(Scoped):
    """One hour of an export that the ISO curtailed."""

    owners = ("participant", "export__participant")

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting for an input"
        PAID = "paid", "Posted for payment"
        WITHHELD = "withheld", "Not paid: sanctioned hour"
        CANCELLED = "cancelled"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="supplier")
    export = models.ForeignKey(EnergyExport, models.PROTECT, related_name="recalls")
    hour = within(NEAR, models.DateTimeField("hour beginning"))
    recalled_mw = amount("recalled (MW)", 1, most=100_000, help_text="The hour's average. 0 cancels a recall.")
    status = models.CharField(max_length=10, choices=Status, default=Status.WAITING)
    why = models.TextField("why it is not paid", blank=True)
    payment_usd = amount("payment ($)", 2, null=True)
    working = models.JSONField(null=True)

    class Meta:
        ordering = ["-hour", "-id"]
        constraints = [models.UniqueConstraint(fields=["export", "hour"], name="one_recall_per_hour")]

    def __str__(self) -> str:
        return f"Recall of {self.export.resource.code} at {clock_text(self.hour)}"


class Delivery(Scoped):
    """An hour in which an external resource's energy was scheduled to the NYCA border."""

    owners = ("resource__participant", "resource__bidding_entity")

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    hour = within(NEAR, models.DateTimeField("hour beginning"))
    scheduled_mw = amount("scheduled (MW)", 1, most=100_000)
    delivered_mw = amount("delivered (MW)", 1, most=100_000)
    tie_full = models.BooleanField(default=False, help_text="The tie had no room, which excuses the hour.")

    class Meta:
        verbose_name = "external delivery"
        verbose_name_plural = "external deliveries"
        ordering = ["-hour", "-id"]
        constraints = [models.UniqueConstraint(fields=["resource", "hour"], name="one_delivery_per_hour")]

    def __str__(self) -> str:
        return f"{self.resource.code} at {clock_text(self.hour)}"
