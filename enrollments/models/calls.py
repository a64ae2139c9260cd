"""Events and tests, who was called to them, and what they reported."""

from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core.fields import MonthField, within
from core.models import Filing, Participant, Scoped, Submission, transmission_owner_field
from market.models import zone_field
from tariff._date_limits import IN_FORCE, NEAR
from tariff.clock import clock_text, hours_touched, market_day
from tariff.exact import to_units
from tariff.periods import CapabilityPeriod


class ScrCall(models.Model):
    """One event or test. A RIP sees it through its own ``CallNotice``."""

    class Kind(models.TextChoices):
        EVENT = "event"
        TEST = "test"

    class Cause(models.TextChoices):
        RESERVE_SHORTAGE = "reserve-shortage", "Forecast reserve shortage"
        MAJOR_EMERGENCY = "major-emergency", "Major Emergency State"
        LOAD_RELIEF = "load-relief", "Load relief for a Transmission Owner"
        LOCAL_RELIABILITY = "local-reliability", "Local Reliability Rule, for a Transmission Owner"
        FIRST_TEST = "first-test", "First performance test"
        SECOND_TEST = "second-test", "Second performance test"

    class State(models.TextChoices):
        ADVISED = "advised", "Advance notice"
        CALLED = "called"
        CANCELLED = "cancelled"

    TESTS = (Cause.FIRST_TEST, Cause.SECOND_TEST)
    FOR_TRANSMISSION_OWNER = (Cause.LOAD_RELIEF, Cause.LOCAL_RELIABILITY)

    code = models.CharField("call", max_length=20, unique=True)
    kind = models.CharField(max_length=10, choices=Kind)
    cause = models.CharField(max_length=20, choices=Cause)
    # Their letters, as in "J, K".
    zones = models.CharField(max_length=40)
    part = models.TextField(
        "only these",
        blank=True,
        help_text="Leave it empty to call whole zones. For part of one zone, write on each line a RIP's code, a slash "
        "and an aggregation or SCR ID, such as ACME/CITY-1.",
    )
    start = within(NEAR, models.DateTimeField(help_text="On the hour."))
    end = within(NEAR, models.DateTimeField(help_text="On the hour, by midnight of the same day."))
    advised_at = within(NEAR, models.DateTimeField("advance notice given", null=True, blank=True))
    called_at = within(NEAR, models.DateTimeField("notice to operate given", null=True))
    state = models.CharField(max_length=10, choices=State, default=State.ADVISED)
    mandatory = models.BooleanField(null=True)
    data_due_at = models.DateTimeField("response data due", null=True)
    reason = models.TextField("why it was cancelled", blank=True)
    working = models.JSONField(null=True)
    # The zones whose row among the peak-hour exclusions this call added, and may therefore take away.
    excluded_zones = models.CharField(max_length=11, blank=True)

    class Meta:
        verbose_name = "SCR event or test"
        verbose_name_plural = "SCR events and tests"
        ordering = ["-start", "-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.code}, {clock_text(self.start)}"

    @cached_property
    def hours(self) -> list[datetime]:
        """The beginning of each hour, in UTC."""
        return list(hours_touched(self.start, self.end))

    @property
    def zone_list(self) -> list[str]:
        return self.zones.split(", ")

    @property
    def month(self) -> date:
        return market_day(self.start).replace(day=1)

    @property
    def period(self) -> CapabilityPeriod:
        return CapabilityPeriod.containing(self.month)


class CallNotice(Scoped):
    """What one RIP was told of a call."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="RIP")
    call = models.ForeignKey(ScrCall, models.PROTECT, related_name="notices")
    scr_count = models.PositiveIntegerField("SCRs called", default=0)
    required_count = models.PositiveIntegerField("SCRs that must respond", null=True)
    advance_receipt = models.ForeignKey(
        Filing, models.PROTECT, null=True, related_name="+", verbose_name="advance notice acknowledged"
    )
    receipt = models.ForeignKey(Filing, models.PROTECT, null=True, related_name="+", verbose_name="call acknowledged")

    class Meta:
        verbose_name = "notice of an event or test"
        verbose_name_plural = "notices of events and tests"
        ordering = ["-call__start", "-id"]
        constraints = [models.UniqueConstraint(fields=["call", "participant"], name="one_notice_per_rip")]

    def __str__(self) -> str:
        return str(self.call)

    @property
    def awaits_acknowledgement(self) -> bool:
        if self.call.state == ScrCall.State.ADVISED:
            return self.advance_receipt_id is None
        return self.call.state == ScrCall.State.CALLED and self.receipt_id is None and self.scr_count > 0


class CalledScr(Scoped):
    """One SCR on a call's list."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="RIP")
    call = models.ForeignKey(ScrCall, models.PROTECT, related_name="scrs")
    account_key = models.CharField(max_length=120)
    scr_id = models.CharField("SCR ID", max_length=40)
    name = models.CharField(max_length=200)
    zone = zone_field()
    by_generator = models.BooleanField("measured by generator output")
    # Only a required response counts toward performance factors.
    required = models.BooleanField("must respond", null=True)
    excuse = models.CharField("why not", max_length=200, blank=True)
    permit_limited = models.BooleanField("limited by a permit", default=False)
    # The places among the call's hours, from 0 and between spaces, of those outside its approved hours.
    hours_off = models.CharField(max_length=80, blank=True, default="", editable=False)
    # Its own time to file, where it was relieved of a test and then required again.
    due_at = models.DateTimeField("data due", null=True, editable=False)

    class Meta:
        verbose_name = "called SCR"
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["call", "account_key"], name="one_listing_per_call")]

    def __str__(self) -> str:
        return f"{self.name} ({self.scr_id})"


def _watts(text: str, count: int) -> list[int | None]:
    cells = text.split(";") if text else [""] * count
    return [to_units(Decimal(cell), 3) if cell.strip() else None for cell in cells]


class Response(Submission):
    """One SCR's meter readings in the hours of one call."""

    still_mutable = (*Submission.still_mutable, "refile_by")

    call = models.ForeignKey(ScrCall, models.PROTECT, related_name="responses")
    scr_id = models.CharField("SCR ID", max_length=40)
    load_kw = models.CharField(
        "metered load (kW)",
        max_length=500,
        blank=True,
        help_text="For an SCR that curtails load. On the form, give each hour in order: 610; 580.5; 575; 590.",
    )
    output_kw = models.CharField(
        "generator output (kW)",
        max_length=500,
        blank=True,
        help_text="For an SCR that responds with a Local Generator alone, hour by hour in the same way.",
    )
    account_key = models.CharField(max_length=120)
    refile_by = models.DateTimeField("may be filed again until", null=True)
    audited = models.BooleanField("set by staff's audit", default=False)

    class Meta(Submission.Meta):
        verbose_name = "SCR response"

    def __str__(self) -> str:
        return f"{self.scr_id} in {self.call.code}"

    @cached_property
    def loads(self) -> list[int | None]:
        """Watts in each of ``call.hours``; None where not reported."""
        return _watts(self.load_kw, len(self.call.hours))

    @cached_property
    def outputs(self) -> list[int | None]:
        return _watts(self.output_kw, len(self.call.hours))


class OperatingLimit(models.Model):
    """What staff excuse one SCR from (MST 5.12.11.1). A later row replaces an earlier one."""

    transmission_owner = transmission_owner_field()
    account = models.CharField("utility account", max_length=40)
    from_month = within(IN_FORCE, MonthField("from delivery month", help_text="It applies to calls made from now on."))
    start_hours = models.PositiveSmallIntegerField(
        "hours needed to start",
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(96)],
        help_text="For a Local Generator that cannot start on the usual notice. On less, its response is voluntary.",
    )
    permit_limited = models.BooleanField(
        "limited by an environmental permit", default=False, help_text="Enter its derate as a duration factor."
    )
    reason = models.TextField()

    class Meta:
        verbose_name = "SCR operating limit"
        ordering = ["from_month", "id"]
        constraints = [
            models.UniqueConstraint(fields=["transmission_owner", "account", "from_month"], name="one_operating_limit")
        ]

    def __str__(self) -> str:
        return f"{self.transmission_owner.code} account {self.account} from {self.from_month:%Y-%m}"
