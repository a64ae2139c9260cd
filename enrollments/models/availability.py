"""When an SCR cannot respond: by its nature, or after a failure of the network's equipment."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from core.fields import MonthField, amount, within
from core.models import Submission, transmission_owner_field
from core.models.submissions import document
from tariff import _scr_availability
from tariff._date_limits import NEAR
from tariff.clock import clock_text


def _hours(
    name: str, default: int, least: int, most: int, help_text: str
) -> "models.PositiveSmallIntegerField[int, int]":
    limits = [MinValueValidator(least), MaxValueValidator(most)]
    return models.PositiveSmallIntegerField(name, default=default, validators=limits, help_text=help_text)


class ScrAvailability(Submission):
    """One SCR's limited hours (MST 5.12.11.1). It holds for its RIP's enrollments until a later one does."""

    transmission_owner = transmission_owner_field()
    account = models.CharField("utility account", max_length=40)
    from_month = MonthField("from delivery month")
    run_hours = _hours("consecutive hours", 4, 1, 24, "How long it can keep up its declared value, each day.")
    from_hour = _hours("available from (hour)", 0, 0, 23, "Eastern time. 0 is midnight.")
    until_hour = _hours("available until (hour)", 24, 1, 24, "17 means that its last hour begins at 16:00.")
    days_off = models.CharField("days not available", max_length=80, blank=True, help_text="Like Sat Sun.")
    permit = models.CharField(
        "environmental permit", max_length=200, blank=True, help_text="For under four hours: its issuer and number."
    )
    evidence = document("evidence", required=False)
    account_key = models.CharField(max_length=120)
    permit_limited = models.BooleanField("limited by a permit", default=False)
    duration_factor = amount("duration factor", 4)
    working = models.JSONField(null=True)

    class Meta(Submission.Meta):
        verbose_name = "statement of an SCR's limited hours"
        verbose_name_plural = "statements of SCRs' limited hours"

    def __str__(self) -> str:
        return f"Account {self.account} from {self.from_month:%B %Y}"

    @property
    def hours(self) -> _scr_availability.Availability:
        days_off = _scr_availability.days_named(self.days_off)
        return _scr_availability.Availability(self.from_hour, self.until_hour, days_off, self.run_hours)


class EquipmentFailure(Submission):
    """An outage that does not count toward a performance factor (MST 5.12.6.3)."""

    still_mutable = (*Submission.still_mutable, "revoked")

    scr_id = models.CharField("SCR ID", max_length=40, help_text="As in the call's list.")
    start = within(NEAR, models.DateTimeField("outage began"))
    end = within(NEAR, models.DateTimeField("outage ended"))
    equipment = models.TextField(
        "what failed", help_text="The step-up transformer, or equipment beyond it on the high-voltage side."
    )
    evidence = document("evidence", required=False)
    account_key = models.CharField(max_length=120)
    revoked = models.BooleanField("approval revoked", default=False)

    class Meta(Submission.Meta):
        verbose_name = "SCR equipment failure"

    def __str__(self) -> str:
        return f"{self.scr_id} from {clock_text(self.start)}"
