from fractions import Fraction

from django.db import models
from django.urls import reverse

from core.fields import Amount, MonthField, amount, within
from core.models import Participant, Scoped, Submission
from enrollments.models.enrollments import Enrollment
from tariff._date_limits import NEAR

_CALL = "enrollments.ScrCall"


class MeterData(Submission):
    """A run of one meter's hours. Where two runs hold the same hour, the later one counts."""

    class Meter(models.TextChoices):
        LOAD = "load", "Facility load"
        GENERATOR = "generator", "Generator output"

    scr_id = models.CharField("SCR ID", max_length=40)
    meter = models.CharField(max_length=10, choices=Meter, default=Meter.LOAD)
    first_hour = within(NEAR, models.DateTimeField("first hour beginning"))
    hourly_kw = models.TextField(
        "hourly readings (kW)", help_text="One for each hour from the first, between spaces. Write - for a missing one."
    )
    account_key = models.CharField(max_length=120)
    last_hour = models.DateTimeField("last hour beginning")
    hours_read = models.PositiveIntegerField("hours with a reading")
    highest_kw = amount("highest reading (kW)", 3, least=None)

    class Meta(Submission.Meta):
        verbose_name = "meter record"
        indexes = [models.Index(fields=["last_hour"])]

    def __str__(self) -> str:
        return f"{self.scr_id}, {self.get_meter_display().lower()}"


class PaymentTerms(Submission):
    """What a RIP states for one call, for one SCR or as the default for all."""

    class Service(models.TextChoices):
        ENERGY = "energy"
        RESERVES = "reserves", "Operating Reserves"
        REGULATION = "regulation", "Regulation Service"
        SEVERAL = "several", "More than one"

    call = models.ForeignKey(_CALL, models.PROTECT, related_name="+")
    scr_id = models.CharField(
        "SCR ID", max_length=40, blank=True, help_text="Leave it empty for all your SCRs without a row of their own."
    )
    weather_adjusted = models.BooleanField("adjust the baseline for weather")
    day_ahead_kw = models.CharField(
        "scheduled day-ahead (hour=kW)",
        max_length=500,
        blank=True,
        help_text="For energy, reserves or regulation, by hour beginning, like 14=250 15=250.",
    )
    day_ahead_service = models.CharField("scheduled to provide", max_length=10, choices=Service, blank=True)
    account_key = models.CharField(max_length=120, blank=True)
    audited = models.BooleanField("schedule set by staff", default=False)

    class Meta(Submission.Meta):
        verbose_name = "statement of payment terms"
        verbose_name_plural = "statements of payment terms"

    def __str__(self) -> str:
        return f"{self.scr_id or 'All SCRs'}, {self.call}"


class CallSettlement(models.Model):
    """The last run for a call. ``basis`` holds what its payments share: hours, parameters, prices and barred days."""

    class State(models.TextChoices):
        SETTLED = "settled"
        WAITING = "waiting", "Waiting for a price"

    call = models.OneToOneField(_CALL, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State)
    outcome = models.TextField()
    run_at = models.DateTimeField("last run")
    basis = models.JSONField(default=dict)

    class Meta:
        verbose_name = "SCR call settlement"
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Settlement of {self.call}"


def _usd(name: str) -> Amount:
    return amount(f"{name} ($)", 2, least=None)


class ScrPayment(Scoped):
    """One SCR in one call. Its working is rebuilt from ``inputs``, which names frozen rows, and the run's basis."""

    class State(models.TextChoices):
        SETTLED = "settled"
        UNREPORTED = "unreported", "No response data"
        UNMETERED = "unmetered", "Meter data missing"
        LATE = "late", "Data came late"
        NO_BASELINE = "no-baseline", "No baseline"

    class Recovery(models.TextChoices):
        VOIDED = "voided", "Voided as an error"
        RECOVERED = "recovered", "Recovered for want of verification"

    class MeterCheck(models.TextChoices):
        DIFFERS = "differs", "Differs from the response"
        NOTED = "noted", "Differs, and staff have looked"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="RIP")
    call = models.ForeignKey(_CALL, models.PROTECT, related_name="+")
    enrollment = models.ForeignKey(Enrollment, models.PROTECT, related_name="+")
    account_key = models.CharField(max_length=120)
    scr_id = models.CharField("SCR ID", max_length=40)
    month = MonthField()
    state = models.CharField(max_length=12, choices=State)
    missing = models.TextField("what is missing", blank=True)
    paid_mwh = amount("paid reduction (MWh)", 6)
    energy_usd = _usd("energy payment")
    guarantee_usd = _usd("guarantee")
    # The two amounts as fractions, since only the ledger line is rounded.
    exact = models.TextField()
    inputs = models.TextField()
    recovery = models.CharField(max_length=10, choices=Recovery, blank=True)
    reason = models.TextField("staff's reason", blank=True)
    meter_check = models.CharField("meter data", max_length=10, choices=MeterCheck, blank=True)

    class Meta:
        verbose_name = "SCR energy payment"
        ordering = ["-month", "-call_id", "scr_id", "id"]
        constraints = [models.UniqueConstraint(fields=["call", "account_key"], name="one_payment_per_call")]

    def __str__(self) -> str:
        return f"{self.scr_id}, {self.call}"

    def get_absolute_url(self) -> str:
        return reverse("scr-payments-detail", args=[self.participant.code, self.pk])

    @property
    def exact_usd(self) -> list[Fraction]:
        return [Fraction(each) for each in self.exact.split()]
