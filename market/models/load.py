from datetime import datetime

from django.db import models
from django.urls import reverse
from django.utils import timezone

from core.fields import ExactField, MonthField, within
from core.models import Upload, User
from tariff import calls
from tariff._date_limits import NEAR
from tariff.clock import clock_text
from tariff.periods import CapabilityPeriod
from tariff.zones import ZONE_NAMES


def zone_field() -> "models.CharField[str, str]":
    return models.CharField(max_length=1, choices=[(zone, f"{zone} ({name})") for zone, name in ZONE_NAMES.items()])


class ZoneLoad(models.Model):
    hour = models.DateTimeField("hour beginning")
    zone = zone_field()
    load_mw = ExactField("load (MW)", decimal_places=3)
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+", verbose_name="from file")

    class Meta:
        ordering = ["-hour", "zone"]
        constraints = [models.UniqueConstraint(fields=["hour", "zone"], name="one_load_per_hour_and_zone")]

    def __str__(self) -> str:
        return f"Zone {self.zone}, {clock_text(self.hour)}"


class Call(models.Model):
    zone = zone_field()
    kind = models.CharField(
        max_length=10, choices=[("event", "SCR event"), ("test", "SCR test"), ("edrp", "EDRP call")]
    )
    start = within(NEAR, models.DateTimeField())
    end = within(NEAR, models.DateTimeField())

    class Meta:
        ordering = ["-start", "zone"]
        constraints = [
            models.UniqueConstraint(fields=["zone", "kind", "start"], name="one_call_per_start"),
            models.CheckConstraint(
                condition=models.Q(end__gt=models.F("start")),
                name="call_ends_after_it_starts",
                violation_error_message="A call must end after it starts.",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} in zone {self.zone}, {clock_text(self.start)}"

    def for_rules(self) -> calls.Call:
        return calls.Call(self.zone, calls.CallKind(self.kind), self.start, self.end)


class PeakHourList(models.Model):
    """One version of a period's peak hours. Enrollments keep pointing at the version that they used."""

    class Status(models.TextChoices):
        DRAFT = "draft"
        POSTED = "posted"
        SUPERSEDED = "superseded"

    period_start = MonthField("first month of the load's period")
    status = models.CharField(max_length=12, choices=Status, default=Status.DRAFT)
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+", verbose_name="taken from")
    working = models.JSONField(null=True)
    gaps = models.JSONField(default=list)
    gaps_acknowledged = models.TextField("why it was posted despite gaps", blank=True)
    outdated = models.TextField("why it is out of date", blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    posted_at = models.DateTimeField(null=True)
    posted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = "peak-hour list"
        ordering = ["-period_start", "-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["period_start", "status"], condition=~models.Q(status="superseded"), name="one_live_peak_list"
            )
        ]

    def __str__(self) -> str:
        return f"{self.period} peak hours, for ACLs in {self.period.next_equivalent}"

    def get_absolute_url(self) -> str:
        return reverse("peak-hour-list", args=[self.period.slug])

    @property
    def period(self) -> CapabilityPeriod:
        return CapabilityPeriod(self.period_start)

    def by_zone(self) -> dict[str, list[datetime]]:
        """Each zone's hours in rank order."""
        hours: dict[str, list[datetime]] = {}
        for zone, hour in self.hours.values_list("zone", "hour"):
            hours.setdefault(zone, []).append(hour)
        return hours


class PeakHour(models.Model):
    frozen_when = "(SELECT status FROM market_peakhourlist WHERE id = old.peak_list_id) <> 'draft'"

    peak_list = models.ForeignKey(PeakHourList, models.CASCADE, related_name="hours")
    zone = zone_field()
    rank = models.PositiveSmallIntegerField()
    hour = models.DateTimeField("hour beginning")
    nyca_load_mw = ExactField("NYCA load (MW)", decimal_places=3, null=True)

    class Meta:
        ordering = ["zone", "rank"]
        constraints = [
            models.UniqueConstraint(fields=["peak_list", "zone", "rank"], name="one_peak_hour_per_rank"),
            models.UniqueConstraint(fields=["peak_list", "zone", "hour"], name="one_rank_per_peak_hour"),
        ]

    def __str__(self) -> str:
        return f"Zone {self.zone}, rank {self.rank}"
