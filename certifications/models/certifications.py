from django.db import models

from certifications.models.trades import location_field
from core.fields import MonthField, amount
from core.models import Participant, Scoped, Submission
from suppliers.models import Resource


class Certification(Submission):
    """A position as a named person attested it. The working is the whole form."""

    # Its deadline can be put back.
    still_mutable = (*Submission.still_mutable, "late")

    month = MonthField()
    attested_by = models.CharField("attested by (full name)", max_length=200)
    job_title = models.CharField(max_length=200)
    attests = models.BooleanField("I attest that this position is true and complete")
    comments = models.TextField(blank=True)
    position_digest = models.CharField(
        max_length=64, blank=True, help_text="From the position. If given, a position that has since moved is refused."
    )
    short_mw = amount("short (MW)", 1)
    late = models.BooleanField()
    working = models.JSONField()

    class Meta(Submission.Meta):
        abstract = True

    def __str__(self) -> str:
        return f"{self.participant.code}, {self.month:%B %Y}"


class SupplierCertification(Certification):
    not_sold_elsewhere = models.BooleanField(
        "None of it is sold to a second buyer or for use in an External Control Area",
        help_text="MST 5.12.1.5.1, 5.12.4(a).",
    )
    udrs_confirmed = models.BooleanField(
        "I will not use or offer, and have not sold, UDR capacity that my election leaves out",
        default=False,
        help_text="Only for holders of UDRs: MST 5.12.4(b).",
    )
    supplied_mw = amount("UCAP supplied (MW)", 1)

    class Meta(Certification.Meta):
        pass


class LseCertification(Certification):
    obligation_mw = amount("NYCA obligation (MW)", 1)
    procured_mw = amount("procured (MW)", 1)

    class Meta(Certification.Meta):
        verbose_name = "LSE certification"


class SalesAllocation(Submission):
    month = MonthField()
    resource = models.ForeignKey(Resource, models.PROTECT, null=True, blank=True, related_name="+")
    aggregation = models.CharField("or SCR aggregation", max_length=40, blank=True)
    mw = amount("UCAP it supplies (MW)", 1, most=100_000)

    class Meta(Submission.Meta):
        pass

    def __str__(self) -> str:
        return f"{self.resource or self.aggregation}, {self.month:%B %Y}"

    @property
    def source_key(self) -> str:
        return f"resource:{self.resource_id}" if self.resource_id else f"aggregation:{self.aggregation}"


# The months whose auction is posted.
_FINAL = "SELECT month FROM market_spotprice WHERE origin = 'cleared'"


class Closing(models.Model):
    """A month whose certification deadline has passed. Until its auction is posted, a later deadline reopens it."""

    frozen_when = f"old.month IN ({_FINAL})"

    month = MonthField(unique=True)
    closed_at = models.DateTimeField("closed")
    deadline = models.DateTimeField("deadline at the time", null=True)

    class Meta:
        verbose_name = "closed month"
        ordering = ["-month"]

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"


class InheritedMonth(models.Model):
    """A month that had begun or closed when an upgrade first made commitments follow the records."""

    month = MonthField(unique=True)
    # For each supplier that differed then: its id, the commitments worked out anew, and those that it had been given.
    kept = models.JSONField(null=True)

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"


class KnownShortfall(Scoped):
    """How short a supplier was when its month closed, and in the end when its auction cleared."""

    frozen_when = f"old.closing_id IN (SELECT id FROM certifications_closing WHERE month IN ({_FINAL}))"

    closing = models.ForeignKey(Closing, models.PROTECT, related_name="shortfalls")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    location = location_field()
    mw = amount("short (MW)", 1)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.participant.code}, {self.location}, {self.closing}"
