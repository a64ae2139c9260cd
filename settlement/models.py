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
