"""What tells a correction from a new fact."""

from django.db import models

from core.fields import MonthField
from core.models import Submission


class Correctable(Submission):
    corrects = models.CharField(
        "corrects receipt",
        max_length=24,
        blank=True,
        help_text="Only to mend a mistake: the receipt number of the filing that this replaces from its start.",
    )
    # The first version of the record, however many corrections lie between.
    replaces = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    replaces_id: int | None

    class Meta(Submission.Meta):
        abstract = True

    @property
    def original_id(self) -> int | None:
        return self.replaces_id or self.pk


class Statement(Correctable):
    """How a resource is, from ``first_month`` until a later statement's. With none, it has always been so."""

    still_mutable = (*Submission.still_mutable, "has_stood")

    first_month = MonthField("applies from", null=True)
    # It was the approved version when another was filed, so it keeps its months once that supersedes it.
    has_stood = models.BooleanField(default=False)

    class Meta(Submission.Meta):
        abstract = True
