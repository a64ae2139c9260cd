from django.db import models

from core.fields import MonthField, amount, within
from core.models import Submission
from core.models.submissions import document
from suppliers.models.resources import ResourceFiling
from suppliers.models.versions import Correctable
from tariff._date_limits import PAST
from tariff._system_resources import RESULTS_FORM
from tariff.periods import CapabilityPeriod


class DmncTest(Correctable, ResourceFiling):
    """A later test never rewrites the rating of a month that has been sold. Only a correction of this one does."""

    still_mutable = (*Submission.still_mutable, "first_month")

    class Basis(models.TextChoices):
        TEST = "test", "A test in the test period"
        PRODUCTION = "production", "Production data from the test period"
        CLAIM = "out-of-period", "An out-of-period test of a new or enlarged generator"

    tested_on = within(PAST, models.DateField())
    dmnc_mw = amount("DMNC (MW)", 1, most=100_000)
    basis = models.CharField(max_length=20, choices=Basis, default=Basis.TEST)
    remarks = models.TextField(blank=True, help_text="For an out-of-period test, say what equipment is new.")
    evidence = document("test record", required=False)
    by_unit = models.TextField(
        blank=True,
        help_text="For a System Resource in the NYCA: each unit's MW, and its day if that was earlier, "
        f"as in {RESULTS_FORM}",
    )
    period_start = MonthField("Capability Period beginning")
    first_month = MonthField("applies from", null=True)

    class Meta(Submission.Meta):
        verbose_name = "DMNC test"

    def __str__(self) -> str:
        return f"{self.resource.code}, {self.period}"

    @property
    def period(self) -> CapabilityPeriod:
        return CapabilityPeriod(self.period_start)

    @property
    def is_claim(self) -> bool:
        return self.basis == self.Basis.CLAIM
