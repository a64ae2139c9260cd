"""What the portal works out from the calls: who owes a test, and performance factors."""

from decimal import Decimal

from django.db import models

from core.fields import ExactField, MonthField, amount
from core.models import Participant, Scoped, Submission, transmission_owner_field


class ScrTestDuty(Scoped):
    """Where one SCR stands with a period's tests, under the RIP that enrolled it last."""

    class Standing(models.TextChoices):
        OWED = "owed"
        CALLED = "called"
        NOT_REQUIRED = "not-required", "Not required"

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="RIP")
    period_start = MonthField("period beginning")
    account_key = models.CharField(max_length=120)
    scr_id = models.CharField("SCR ID", max_length=40)
    name = models.CharField(max_length=200)
    zone = models.CharField(max_length=1)
    first_test = models.CharField(max_length=12, choices=Standing)
    second_test = models.CharField(max_length=12, choices=Standing)
    explanation = models.TextField("why")

    class Meta:
        verbose_name = "SCR test obligation"
        ordering = ["-period_start", "participant_id", "scr_id"]
        constraints = [models.UniqueConstraint(fields=["period_start", "account_key"], name="one_test_duty")]

    def __str__(self) -> str:
        return f"Tests of {self.name} ({self.scr_id}), period beginning {self.period_start:%B %Y}"


class PerformanceFactor(Scoped):
    """A factor for the UCAP of one period. An enrollment keeps the value that it took, whatever happens here later."""

    class Level(models.TextChoices):
        PROGRAM = "program"
        RIP = "rip", "RIP"
        AGGREGATION = "aggregation", "Aggregation, as it was called"
        ENROLLED = "enrolled", "Aggregation, as enrolled for a month"
        SCR = "scr", "SCR"

    # The program's has none. An SCR's is the RIP under which it was last called.
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+", verbose_name="RIP")
    period_start = MonthField("for the period beginning")
    level = models.CharField(max_length=12, choices=Level)
    # An SCR's account key, a RIP's id, or a RIP's id with an aggregation's name and any month.
    key = models.CharField(max_length=120)
    name = models.CharField(max_length=250)
    factor = ExactField("performance factor", decimal_places=4)
    working = models.JSONField()
    # An SCR's calls, or the sums to which an enrolled aggregation's factor applies. See services.aggregation_factors.
    basis = models.JSONField(null=True)

    class Meta:
        verbose_name = "SCR performance factor"
        ordering = ["-period_start", "level", "name", "id"]
        constraints = [models.UniqueConstraint(fields=["period_start", "level", "key"], name="one_performance_factor")]

    def __str__(self) -> str:
        return f"{self.name}, period beginning {self.period_start:%B %Y}"


class StatedFactor(Submission):
    """An SCR's factor as another system had it, where the responses behind it were not brought in."""

    period_start = MonthField("for the period beginning", help_text="A May or a November.")
    transmission_owner = transmission_owner_field()
    account = models.CharField("utility account", max_length=40)
    account_key = models.CharField(max_length=120)
    factor = amount("performance factor", 4, most=1)
    declared_kw = amount(
        "declared value (kW)",
        3,
        least=Decimal("0.001"),
        most=10_000_000,
        help_text="The greatest at which it was called. It weighs the SCR in its RIP's and the program's factor.",
    )

    class Meta(Submission.Meta):
        verbose_name = "stated performance factor"

    def __str__(self) -> str:
        return f"Account {self.account}, period beginning {self.period_start:%B %Y}"
