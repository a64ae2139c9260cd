"""What keeps the books in line with the records."""

from typing import Any

from django.db import models

from core.fields import MonthField, amount
from core.models import Participant, Scoped, User
from settlement import charge_types
from settlement.models.ledger import PARTICIPANT, Account, Entry


def calculation_titles() -> list[tuple[str, str]]:
    from settlement.resettling import CALCULATIONS  # It imports these models.

    return sorted((name, each.title) for name, each in CALCULATIONS.items())


class Change(models.Model):
    """A write to a record that a calculation reads. Triggers add these, and marking what is stale uses them up."""

    watch = models.CharField(max_length=63)
    # The values that place the record in time, as a JSON array.
    place = models.TextField()
    record_id = models.CharField(max_length=64)
    # PostgreSQL's, by which a transaction finds its own.
    transaction_id = models.BigIntegerField(default=0)
    # Where a calculation wrote the record: which one, and what had made it stale.
    made_by = models.CharField(max_length=80, db_default="")
    causes = models.JSONField(null=True)

    class Meta:
        indexes = [models.Index(fields=["watch", "place"])]

    def __str__(self) -> str:
        return f"{self.watch} {self.place}"


class Reckoning(models.Model):
    """Where one month of one calculation stands."""

    calculation = models.CharField(max_length=60, choices=calculation_titles)
    month = MonthField()
    stale = models.BooleanField(default=True, db_index=True)
    # Moves with every mark and every result, so that work done from older records is thrown away.
    version = models.PositiveBigIntegerField(default=0)
    causes = models.JSONField(default=list)
    again_at = models.DateTimeField("to be worked out again", null=True, db_index=True)
    waiting = models.TextField("waiting for", blank=True)
    worked_out_at = models.DateTimeField("last worked out", null=True)

    class Meta:
        verbose_name = "waiting calculation"
        ordering = ("-month", "calculation")
        constraints = [models.UniqueConstraint(fields=("calculation", "month"), name="one_reckoning_a_month")]

    def __str__(self) -> str:
        return f"{self.get_calculation_display()}, {self.month:%B %Y}"


class Resettlement(Scoped):
    """Why a participant's total for one charge and month moved after it was first posted."""

    frozen = True

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    month = MonthField("service month")
    charge_type = models.CharField(max_length=60, choices=charge_types.choices)
    # The last of the entries that moved it. They were posted together, so they are in one batch.
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="resettlement")
    old_usd = amount("was ($)", 2, least=None)
    new_usd = amount("now ($)", 2, least=None)
    difference_usd = amount("difference ($)", 2, least=None)
    # [label, old, new] for each figure of the working that differs.
    changed = models.JSONField(default=list)
    # Each is a ``resettling.causes.Told``.
    causes = models.JSONField(default=list)
    # Those two in words, a line for each. Unlike ``causes``, they hold nothing that the participant may not see.
    what_changed = models.TextField(blank=True)
    cause = models.TextField(blank=True)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"{charge_types.title(self.charge_type)}, {self.month:%B %Y}"

    def save(self, *args: Any, **options: Any) -> None:
        self.what_changed = "\n".join(
            f"{label}: was {old or 'none'}, now {new or 'none'}" for label, old, new in self.changed
        )
        self.cause = "\n".join(dict.fromkeys(cause["text"] for cause in self.causes))
        super().save(*args, **options)


class Revision(models.Model):
    """The revision of a calculation that this instance's books have been compared with."""

    calculation = models.CharField(max_length=60, unique=True)
    number = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"{self.calculation} {self.number}"


class UpgradeDifference(models.Model):
    """What a new release would bill differently. It stays out of the ledger unless staff post it."""

    frozen = True
    still_mutable = ("status", "reason", "decided_by", "decided_at")

    class Status(models.TextChoices):
        LISTED = "listed", "Awaiting a decision"
        POSTED = "posted"
        STANDS = "stands", "Left as billed"
        OVERTAKEN = "overtaken", "Overtaken by a correction"

    # Those that are kept out of the ledger.
    HELD = (Status.LISTED, Status.STANDS)

    calculation = models.CharField(max_length=60, choices=calculation_titles)
    calculation_month = MonthField()
    posted_as = models.CharField(max_length=200)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    month = MonthField("service month")
    charge_type = models.CharField(max_length=60, choices=charge_types.choices)
    debit_account = models.CharField(max_length=30, choices=[(PARTICIPANT, "Participant"), *Account.choices])
    credit_account = models.CharField(max_length=30, choices=Account.choices)
    billed_usd = amount("billed ($)", 2, least=None)
    would_be_usd = amount("would be ($)", 2, least=None)
    difference_usd = amount("difference ($)", 2, least=None)
    working = models.JSONField()
    found_at = models.DateTimeField("found")
    status = models.CharField(max_length=10, choices=Status, default=Status.LISTED)
    reason = models.TextField(blank=True)
    decided_by = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    decided_at = models.DateTimeField("decided", null=True, blank=True)

    class Meta:
        ordering = ("-calculation_month", "calculation", "id")
        indexes = [models.Index(fields=["calculation", "calculation_month"])]

    def __str__(self) -> str:
        return f"{charge_types.title(self.charge_type)}, {self.month:%B %Y}"
