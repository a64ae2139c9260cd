"""Items 2 to 6 of Manual 4.9.1. Item 1 is the resource's registration."""

from django.db import models

from core.fields import MonthField, within
from core.models.submissions import document
from suppliers.models.resources import QualifyingItem, Resource
from tariff._date_limits import PAST


class ExternalQualification(QualifyingItem):
    class Assurance(models.TextChoices):
        NO_RECALL = "no-recall", "It will not recall or curtail the exports for its own load"
        SAME_PRIORITY = "same-priority", "It gives NYCA load the same curtailment priority as its own"

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    assurance = models.CharField("Control Area's assurance", max_length=20, choices=Assurance, help_text="Item 2.")
    assurance_document = document("evidence of the assurance", help_text="Item 2.")
    dmnc_document = document("DMNC test", help_text="Item 3: the test's record, or its equivalent.")
    maintenance_document = document("maintenance schedule", help_text="Item 5: as Manual 4.3 requires.")
    outage_returns = models.TextField(
        "return dates from outages", help_text="Item 6: when each full or partial outage should end, or 'None'."
    )

    class Meta(QualifyingItem.Meta):
        verbose_name = "external qualification"

    def __str__(self) -> str:
        return str(self.resource)


class ExternalHistory(QualifyingItem):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    last_month = within(PAST, MonthField("last of the twelve months"))
    data_document = document("operating data", help_text="Item 4: twelve months, as Manual 4.4.9 requires.")

    class Meta(QualifyingItem.Meta):
        verbose_name = "operating history"
        verbose_name_plural = "operating histories"

    def __str__(self) -> str:
        return f"{self.resource} to {self.last_month:%B %Y}"
