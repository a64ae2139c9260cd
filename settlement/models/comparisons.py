"""Another system's figures, held against the portal's."""

from decimal import Decimal
from typing import NamedTuple

from django.db import models
from django.utils import timezone

from core.fields import MonthField, amount
from core.models import Job, Participant, Scoped, Upload, User
from settlement import charge_types
from tariff.exact import dollars, plain


class Measure(NamedTuple):
    """A kind of figure, and the places to which the portal states it."""

    title: str
    unit: str
    places: int
    # What says whose figure it is, where a participant has several in a month.
    subject: str = ""

    def text(self, value: Decimal) -> str:
        return dollars(value) if self.unit == "$" else f"{plain(value, self.places, grouped=True)} {self.unit}"


CHARGES, ACL, SCR_UCAP, UCAP, OBLIGATION = "charges", "acl", "scr-ucap", "ucap", "obligation"
MEASURES = {
    CHARGES: Measure("All charges", "$", 2),
    ACL: Measure("ACL", "kW", 1, "SCR ID"),
    SCR_UCAP: Measure("SCR UCAP", "kW", 1, "SCR ID"),
    UCAP: Measure("UCAP", "MW", 1, "resource's code"),
    OBLIGATION: Measure("Obligation", "MW", 1, "area"),
}


def kind_of(figure: str) -> str:
    """Every charge type is of one kind."""
    return figure if figure in MEASURES else CHARGES


def figure_choices() -> list[tuple[str, str]]:
    return [*charge_types.choices(), *((slug, each.title) for slug, each in MEASURES.items() if slug != CHARGES)]


class Comparison(Scoped):
    """Staff's own has no participant, and no participant sees any part of it."""

    class Status(models.TextChoices):
        COMPARING = "comparing"
        COMPARED = "compared"
        FAILED = "failed", "The file has errors"

    participant = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+", verbose_name="file")
    named_only = models.BooleanField("only the participants that the file names", default=False)
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField("asked", default=timezone.now)
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=10, choices=Status, default=Status.COMPARING)
    same_count = models.PositiveIntegerField("figures that agree", null=True)
    difference_count = models.PositiveIntegerField("differences", null=True)
    # Of charges, the portal's less the file's.
    difference_usd = amount("net difference ($)", 2, least=None, null=True, max_digits=18)
    # Each is a ``Total`` of the comparing service.
    totals = models.JSONField(default=list)
    # How the file was read, or why it could not be.
    notes = models.JSONField(default=list)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Comparison {self.pk}"


class Difference(Scoped):
    """One figure on which they disagree, as it stood then."""

    owners = ("comparison__participant",)

    class Outcome(models.TextChoices):
        DIFFERS = "differs"
        THEIRS = "only-theirs", "Only in the file"
        OURS = "only-ours", "Only in the portal"

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="differences")
    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    month = MonthField()
    figure = models.CharField(max_length=60, choices=figure_choices)
    subject = models.CharField(max_length=60, blank=True)
    outcome = models.CharField(max_length=12, choices=Outcome)
    theirs = amount("in the file", 2, least=None, null=True, max_digits=18)
    ours = amount("in the portal", 2, least=None, null=True, max_digits=18)
    difference = amount("portal less file", 2, least=None, max_digits=18)
    unit = models.CharField(max_length=2)
    rows = models.TextField("rows of the file", blank=True)

    class Meta:
        ordering = ("-comparison_id", "id")

    def __str__(self) -> str:
        return f"{self.get_figure_display()}{f' of {self.subject}' * bool(self.subject)}, {self.month:%B %Y}"

    @property
    def measure(self) -> Measure:
        return MEASURES[kind_of(self.figure)]
