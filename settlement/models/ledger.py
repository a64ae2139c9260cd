"""The books. Every row here is permanent."""

from django.db import models
from django.db.models import F, Q

from core.fields import MonthField, amount
from core.models import Participant, Scoped, User
from settlement import charge_types


class Account(models.TextChoices):
    """The ISO's own accounts."""

    RATE_SCHEDULE_1 = "rate-schedule-1", "Rate Schedule 1"
    CAPACITY = "capacity-clearing", "Capacity clearing"
    LOAD_SHIFTS = "load-shift-clearing", "Load shift clearing"
    ENERGY = "energy-clearing", "Energy clearing"
    REBATES = "rebate-clearing", "Rebate clearing"
    INTEREST = "interest", "Interest on money held"


# The account of the participant that the entry names.
PARTICIPANT = "participant"


class Posting(models.Model):
    """Entries that were made together, and what they moved in each account: the control that they are held to."""

    frozen = True

    calculation = models.CharField(max_length=200)
    posted_at = models.DateTimeField()
    posted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    entry_count = models.PositiveIntegerField("entries")
    # Account -> cents credited, less cents debited. Participants are "participant:<id>". They add up to zero.
    movements = models.JSONField()

    def __str__(self) -> str:
        return f"Posting {self.pk} ({self.calculation})"


class Entry(Scoped):
    """One amount with its two sides. A negative amount runs the other way."""

    frozen = True

    # Given under the ledger's lock, without gaps, so that a batch can be a range of them.
    id = models.BigIntegerField("entry", primary_key=True)
    posting = models.ForeignKey(Posting, models.PROTECT, related_name="entries")
    posted_on = models.DateField()
    calculation = models.CharField(max_length=200, db_index=True)
    key = models.CharField(max_length=200, blank=True)
    participant = models.ForeignKey(Participant, models.PROTECT, null=True, blank=True, related_name="+")
    # As it was when posted, so that exports never change.
    participant_code = models.CharField(max_length=100, blank=True)
    month = MonthField("service month")
    charge_type = models.CharField(max_length=60, choices=charge_types.choices)
    amount_usd = amount("amount ($)", 2, least=None, help_text="Positive is owed by the participant; negative to it.")
    debit_account = models.CharField(max_length=30, choices=[(PARTICIPANT, "Participant"), *Account.choices])
    credit_account = models.CharField(max_length=30, choices=Account.choices)
    section = models.CharField("tariff section", max_length=200)
    description = models.TextField()
    source_type = models.CharField(max_length=100)
    source_id = models.CharField("source ID", max_length=64)
    link = models.CharField(max_length=500, blank=True)
    working = models.JSONField()
    reverses = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="reversal")

    class Meta:
        ordering = ("-id",)
        verbose_name = "ledger entry"
        verbose_name_plural = "ledger entries"
        constraints = [
            models.CheckConstraint(condition=~Q(debit_account=F("credit_account")), name="entry_has_two_sides"),
            models.CheckConstraint(
                condition=Q(debit_account=PARTICIPANT, participant__isnull=False)
                | (~Q(debit_account=PARTICIPANT) & Q(participant__isnull=True)),
                name="entry_names_its_participant",
            ),
        ]

    def __str__(self) -> str:
        return f"Entry {self.pk}"


class Adjustment(models.Model):
    """Who made an entry by hand, and why. It is that entry's source record."""

    frozen = True

    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    reason = models.TextField()

    def __str__(self) -> str:
        return f"Adjustment {self.pk}"


class Batch(models.Model):
    """A range of entries. Each batch begins where the last one ended, so an entry is in exactly one."""

    frozen = True

    number = models.CharField("batch", max_length=20, unique=True)
    first_entry = models.BigIntegerField(unique=True)
    last_entry = models.BigIntegerField(unique=True)
    entry_count = models.PositiveIntegerField("entries")
    total_usd = amount("control total ($)", 2, least=None, max_digits=18)
    closed_at = models.DateTimeField()
    closed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    # The go-live month. A parallel run's entries for earlier months, each with its reversal, are in no batch.
    from_month = MonthField(null=True)

    class Meta:
        ordering = ("-first_entry",)
        verbose_name_plural = "batches"
        constraints = [models.CheckConstraint(condition=Q(first_entry__lte=F("last_entry")), name="batch_has_entries")]

    def __str__(self) -> str:
        return self.number

    @property
    def entries(self) -> models.QuerySet[Entry]:
        in_range = Entry.objects.filter(id__range=(self.first_entry, self.last_entry))
        return in_range.filter(month__gte=self.from_month) if self.from_month else in_range

    @property
    def is_written(self) -> bool:
        return hasattr(self, "manifest")


class Manifest(models.Model):
    """A batch has one once its files are written."""

    frozen = True

    batch = models.OneToOneField(Batch, models.PROTECT, related_name="manifest")
    content = models.JSONField()
    # Format -> the file's name in storage.
    stored = models.JSONField()

    def __str__(self) -> str:
        return f"Manifest of {self.batch}"


class Statement(Scoped):
    """One participant's part of a batch."""

    frozen = True

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="statements")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    issued_on = models.DateField()
    entry_count = models.PositiveIntegerField("lines")
    charges_usd = amount("charges ($)", 2, max_digits=18)
    credits_usd = amount("payments and credits ($)", 2, least=None, max_digits=18)
    net_usd = amount("net owed ($)", 2, least=None, max_digits=18)

    class Meta:
        ordering = ("-id",)
        constraints = [models.UniqueConstraint(fields=("batch", "participant"), name="one_statement_in_a_batch")]

    def __str__(self) -> str:
        return f"Statement {self.batch} for {self.participant.code}"

    @property
    def entries(self) -> models.QuerySet[Entry]:
        return self.batch.entries.filter(participant_id=self.participant_id)
