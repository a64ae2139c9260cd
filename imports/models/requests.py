from datetime import date
from decimal import Decimal

from django.db import models
from django.utils import timezone

from core.fields import ArrivalField, MonthField, amount
from core.models import Filing, Participant, Scoped, document
from imports.models.rights import Interface
from market.models import CalendarEvent
from suppliers.models import Resource
from suppliers.services import _lives
from tariff.clock import months_from
from tariff.exact import plain
from tariff.import_rights import Claim


class Contents(Scoped):
    """What Manual 4.9.2 asks of a request. The resource gives its supplier, name, location and Control Area."""

    FIELDS = ("resource", "interface", "buyer", "agreement", "mw", "first_month", "last_month", "accepts_part", "email")

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="requester")
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    interface = models.ForeignKey(Interface, models.PROTECT, related_name="+")
    buyer = models.ForeignKey(
        Participant,
        models.PROTECT,
        related_name="+",
        help_text="An LSE, or a marketer that is no affiliate of the supplier.",
    )
    agreement = document("bilateral agreement", help_text="With its prices removed.")
    mw = amount("requested (MW)", 1, least=Decimal("0.1"), most=100_000)
    first_month = MonthField()
    last_month = MonthField(help_text="In the same Capability Period as the first.")
    accepts_part = models.BooleanField("accept less if the full MW are not left", default=False)
    email = models.EmailField("email for the answer")
    replaces = models.ForeignKey("ImportRequest", models.PROTECT, null=True, related_name="+", verbose_name="resubmits")

    class Meta:
        abstract = True

    @property
    def months(self) -> list[date]:
        return months_from(self.first_month, self.last_month)

    @property
    def supplier(self) -> Participant:
        """The resource's owner in the first month."""
        return _lives.owner_in(self.resource, self.first_month)

    @property
    def summary(self) -> str:
        months = " to ".join(dict.fromkeys(f"{month:%B %Y}" for month in (self.first_month, self.last_month)))
        return f"{plain(self.mw, 1)} MW for {months}"


class ImportRequest(Contents):
    """A request in line. Its place is the time of its arrival."""

    frozen = True
    still_mutable = ("status", "reason", "awarded_mw", "confirmation", "working", "answered_at", "kept_mw")

    class Status(models.TextChoices):
        PENDING = "pending", "Awaiting review"
        COMPLETE = "complete", "Complete, awaiting its turn"
        ACCEPTED = "accepted"
        REJECTED = "rejected", "Rejected: fully subscribed"
        RETURNED = "returned", "Returned as incomplete"
        SUPERSEDED = "superseded", "Resubmitted"
        WITHDRAWN = "withdrawn"
        REVOKED = "revoked", "Revoked by staff"

    # One that is revoked may still hold rights in months that had closed.
    AWARDED = (Status.ACCEPTED, Status.REVOKED)
    UNDECIDED = (Status.PENDING, Status.COMPLETE)
    # Within one microsecond, the receipt's number decides.
    IN_TURN = ("arrived_at", "filing__sequence")

    filing = models.OneToOneField(Filing, models.PROTECT, related_name="+", verbose_name="receipt")
    arrived_at = ArrivalField("arrived", fallback="filing.arrived_at")
    window = models.ForeignKey(CalendarEvent, models.PROTECT, related_name="+", db_index=False)
    response_due = models.DateTimeField("answer due")
    status = models.CharField(max_length=10, choices=Status, default=Status.PENDING, db_index=True)
    reason = models.TextField(blank=True)
    awarded_mw = amount("awarded (MW)", 1, null=True)
    confirmation = models.CharField("confirmation number", max_length=24, blank=True)
    working = models.JSONField(null=True)
    answered_at = models.DateTimeField("answered", null=True)
    # By ISO date, the MW that stand in each month that had closed when staff revoked some of the award.
    kept_mw = models.JSONField(null=True, editable=False)

    class Meta:
        ordering = ["arrived_at", "id"]

    def __str__(self) -> str:
        return f"Import request for {self.summary}"

    def held_mw(self, month: date) -> Decimal:
        """Of an award, in one of its months."""
        return Decimal((self.kept_mw or {}).get(month.isoformat(), self.awarded_mw or "0.0"))

    def claim(self, *, complete: bool) -> Claim:
        return Claim(self.pk, self.interface_id, self.months, self.mw, self.accepts_part, complete, self.resource_id)


class RequestDraft(Contents):
    """A request made ready beforehand. It has no place in line."""

    saved_at = models.DateTimeField("saved", default=timezone.now)
    sent_as = models.OneToOneField(ImportRequest, models.PROTECT, null=True, related_name="+")
    # What sending it would come to, worked out beforehand. See services._prepared.
    prepared = models.JSONField(null=True, editable=False)
    # It was sent in a rush, and its receipt is yet to be mailed.
    is_unannounced = models.BooleanField(default=False, db_default=False, editable=False)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Draft request for {self.summary}"
