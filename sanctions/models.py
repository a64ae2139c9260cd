from datetime import date
from decimal import Decimal

from django.db import models

from core.fields import MonthField, amount, within
from core.models import Filing, Notification, Participant, Scoped, Upload, User
from tariff._date_limits import NEAR
from tariff.exact import apportion


def _by_month(stored: dict[str, str]) -> dict[date, Decimal]:
    # Sorted, since PostgreSQL keeps no order, and the earlier month takes an odd cent.
    return {date.fromisoformat(month): Decimal(usd) for month, usd in sorted(stored.items())}


class Case(Scoped):
    """One breach or shortfall, from its notice to its outcome (MST 5.12.12)."""

    class Status(models.TextChoices):
        NOTICED = "noticed", "Notice given"
        CLOSED = "closed", "Closed: nothing to impose"
        IMPOSED = "imposed"
        WAIVED = "waived"
        DISPUTED = "disputed"
        UPHELD = "upheld", "Upheld after dispute"
        REDUCED = "reduced", "Reduced after dispute"
        OVERTURNED = "overturned"

    DECIDED = (Status.IMPOSED, Status.WAIVED, Status.DISPUTED, Status.UPHELD, Status.REDUCED, Status.OVERTURNED)

    number = models.CharField("case", max_length=24, unique=True)
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=60)
    # Names the breach within its kind. What accrues after a decision is a further case with the same key.
    key = models.CharField(max_length=200)
    # The month or period under which its finder reports it. None where the finder reads all history at once.
    found_under = MonthField(null=True, editable=False)
    # Where its key has several, of which only the largest is billed.
    ground = models.CharField(max_length=100, blank=True)
    title = models.TextField("subject")
    section = models.CharField("tariff section", max_length=60)
    facts = models.JSONField(default=list)
    remedy = models.TextField(blank=True)
    working = models.JSONField()
    # ISO month -> the most that can be imposed for it, as a decimal string.
    by_month = models.JSONField(default=dict)
    maximum = amount("maximum ($)", 2)
    growing = models.BooleanField("still growing", default=False)
    # How far today's records put the maximum below the one on which it was decided.
    overstated_by = amount("overstated by ($)", 2, default=Decimal(0))
    status = models.CharField(max_length=12, choices=Status, default=Status.NOTICED)
    noticed_at = models.DateTimeField("notice given")
    respond_by = within(NEAR, models.DateTimeField())
    # What stands: the amount last confirmed, as far as today's records allow it.
    imposed = amount("imposed ($)", 2, null=True)
    # What would stand, if a larger ground of the same key were not billed in its place.
    set_aside = amount("set aside for a larger ground ($)", 2, default=Decimal(0))

    class Meta:
        verbose_name = "sanction case"
        ordering = ["-id"]
        indexes = [models.Index(fields=["kind", "key"]), models.Index(fields=["kind", "found_under"])]
        constraints = [
            models.UniqueConstraint(fields=["kind", "key"], condition=models.Q(status="noticed"), name="one_open_case"),
            models.CheckConstraint(
                condition=models.Q(imposed=None) | models.Q(imposed__lte=models.F("maximum")),
                name="never_over_the_maximum",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.number}: {self.title}"

    @property
    def months(self) -> dict[date, Decimal]:
        return _by_month(self.by_month)

    @property
    def ceiling(self) -> Decimal:
        """The most that a decision in it can be now."""
        return self.maximum if self.imposed is None else self.imposed + self.set_aside


class Notice(Scoped):
    """All the cases of one kind of which a participant was given notice on one day."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=60)
    day = models.DateField("given on")
    title = models.TextField("subject")
    cases = models.ManyToManyField(Case, related_name="notices")
    case_count = models.PositiveIntegerField("cases", default=0)
    maximum = amount("maximum when given ($)", 2, default=Decimal(0))
    notification = models.ForeignKey(Notification, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = "sanction notice"
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["participant", "kind", "day"], name="one_notice_a_day")]

    def __str__(self) -> str:
        return f"Notice of {self.day}: {self.title}"


class CaseEvent(Scoped):
    """What happened in a case, as both sides see it. A notice keeps the arithmetic that it was given with."""

    owners = ("case__participant",)
    frozen = True

    class Step(models.TextChoices):
        NOTICE = "notice"
        RESPONSE = "response"
        DECISION = "decision"
        DISPUTE = "dispute"
        OUTCOME = "outcome"
        CLOSURE = "closure"
        CORRECTION = "correction"
        EXTENSION = "extension"

    case = models.ForeignKey(Case, models.PROTECT, related_name="events")
    at = models.DateTimeField()
    step = models.CharField(max_length=10, choices=Step)
    text = models.TextField()
    amount = amount("amount ($)", 2, null=True)
    working = models.JSONField(null=True)
    filing = models.ForeignKey(Filing, models.PROTECT, null=True, related_name="+")
    attachments = models.ManyToManyField(Upload, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_step_display()} in {self.case.number}"


class Proposal(models.Model):
    """An amount that one staff member proposes and another must confirm. The participant never sees it."""

    frozen = True
    still_mutable = ("status", "settled_by", "settled_at")

    class Status(models.TextChoices):
        PENDING = "pending", "Awaiting a second staff member"
        CONFIRMED = "confirmed"
        DECLINED = "declined"

    case = models.ForeignKey(Case, models.PROTECT, related_name="proposals")
    amount = amount("amount ($)", 2)
    reason = models.TextField(help_text="The participant reads this once it is confirmed.")
    # The case as the proposer saw it. If that changes, the proposal lapses.
    case_status = models.CharField(max_length=12, choices=Case.Status)
    by_month = models.JSONField()
    # ISO month -> its part of the amount. None spreads it in proportion to ``by_month``.
    spread = models.JSONField(null=True)
    working = models.JSONField()
    proposed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField()
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING)
    settled_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    settled_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["case"], condition=models.Q(status="pending"), name="one_pending_proposal"),
            models.CheckConstraint(
                condition=~models.Q(status="confirmed", settled_by=models.F("proposed_by")),
                name="a_second_person_confirms",
            ),
        ]

    def __str__(self) -> str:
        return f"Proposal in {self.case.number}"

    @property
    def months(self) -> dict[date, Decimal]:
        return _by_month(self.by_month)

    @property
    def shares(self) -> dict[date, Decimal]:
        return apportion(self.amount, self.months, 2) if self.spread is None else _by_month(self.spread)


class TrialCase(models.Model):
    """What would be a case, were the run not parallel. Only staff see it, and it starts no clock."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=60)
    key = models.CharField(max_length=200)
    found_under = MonthField(null=True, editable=False)
    title = models.TextField("subject")
    section = models.CharField("tariff section", max_length=60)
    facts = models.JSONField(default=list)
    working = models.JSONField()
    by_month = models.JSONField(default=dict)
    maximum = amount("maximum ($)", 2)
    growing = models.BooleanField("still growing", default=False)
    found_at = models.DateTimeField("found")

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["kind", "found_under"])]

    def __str__(self) -> str:
        return self.title

    @property
    def months(self) -> dict[date, Decimal]:
        return _by_month(self.by_month)


class Stall(models.Model):
    """A breach that waits until staff supply something: a price, say, or someone to receive its notice."""

    kind = models.CharField(max_length=60)
    key = models.CharField(max_length=200, default="")
    found_under = MonthField(null=True, editable=False)
    why = models.TextField("what is missing")
    lacks_user = models.BooleanField(default=False, editable=False)
    since = models.DateTimeField()

    class Meta:
        verbose_name = "case waiting for an input"
        verbose_name_plural = "cases waiting for an input"
        ordering = ["since", "id"]

    def __str__(self) -> str:
        return self.why
