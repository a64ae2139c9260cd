"""What an allocation gives."""

from django.db import models

from core.fields import MonthField, amount
from core.models import Participant, Scoped
from tariff.locations import AREA_TITLES
from tariff.periods import CapabilityPeriod

# The receipts of all of this app's filings, and the lock on all of its figures.
SERIES = "OBL"


class Allocation(models.Model):
    """The districts' loads as they stood when a Capability Period was allocated. Load shifts start from them."""

    first_month = MonthField(unique=True)
    allocated_at = models.DateTimeField("allocated")
    districts = models.JSONField(help_text="Exact fractions of a MW.")
    ratios = models.JSONField("UCAP-to-ICAP ratios")

    class Meta:
        ordering = ["-first_month"]

    def __str__(self) -> str:
        return f"Allocation for {self.period}"

    @property
    def period(self) -> CapabilityPeriod:
        return CapabilityPeriod(self.first_month)


class Requirement(models.Model):
    month = MonthField()
    area = models.CharField(max_length=4, choices=list(AREA_TITLES.items()))
    peak_mw = amount("peak load forecast (MW)", 1)
    icap_mw = amount("ICAP requirement (MW)", 1)
    ucap_mw = amount("UCAP requirement (MW)", 1)
    auction_mw = amount("obligations set by the auction (MW)", 1, null=True)
    auction_source = models.CharField("set by", max_length=255, blank=True)
    working = models.JSONField(default=dict)

    class Meta:
        ordering = ["-month", "id"]
        constraints = [models.UniqueConstraint(fields=["month", "area"], name="one_requirement_per_month_and_area")]

    def __str__(self) -> str:
        return f"{self.area} requirement for {self.month:%B %Y}"


class Share(Scoped):
    """Areas nest: an LSE's NYCA figure includes those of its Localities."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", verbose_name="LSE")
    month = MonthField()
    area = models.CharField(max_length=4, choices=list(AREA_TITLES.items()))
    load_mw = amount("load forecast (MW)", 3)
    share_mw = amount("share of the requirement (MW)", 1)
    obligation_mw = amount("obligation (MW)", 1)
    working = models.JSONField(default=dict)
    auction_working = models.JSONField(default=dict)

    class Meta:
        verbose_name = "LSE obligation"
        ordering = ["-month", "id"]
        constraints = [models.UniqueConstraint(fields=["month", "area", "participant"], name="one_share_per_lse")]

    def __str__(self) -> str:
        return f"{self.area} obligation for {self.month:%B %Y}"
