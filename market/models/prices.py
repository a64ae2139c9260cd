from django.db import models

from core.fields import MonthField, amount
from core.models import Upload
from tariff.clock import clock_text
from tariff.locations import AREA_TITLES, PLACE_TITLES


class SpotPrice(models.Model):
    class Origin(models.TextChoices):
        UPLOADED = "uploaded", "Uploaded by staff"
        ENTERED = "entered", "Entered by staff"
        CLEARED = "cleared", "Cleared here"

    month = MonthField()
    area = models.CharField(max_length=4, choices=list(AREA_TITLES.items()))
    price_per_kw_month = amount("price ($/kW-month)", 2)
    origin = models.CharField(max_length=10, choices=Origin)
    source = models.CharField(max_length=255, help_text="Where the price was posted. Anyone can read this.")

    class Meta:
        ordering = ["-month", "area"]
        constraints = [models.UniqueConstraint(fields=["month", "area"], name="one_spot_price_per_month_and_area")]

    def __str__(self) -> str:
        return f"{self.area} spot price for {self.month:%B %Y}"


class Lbmp(models.Model):
    hour = models.DateTimeField("hour beginning")
    # The hour's month and day in New York, kept so that a filter can use an index.
    month = MonthField(db_index=True)
    day = models.DateField(db_index=True)
    place = models.CharField("zone or control area", max_length=10, choices=list(PLACE_TITLES.items()))
    price_per_mwh = amount("LBMP ($/MWh)", 2, least=None)
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+", verbose_name="from file")

    class Meta:
        verbose_name = "real-time LBMP"
        ordering = ["-hour", "place"]
        constraints = [models.UniqueConstraint(fields=["hour", "place"], name="one_lbmp_per_hour_and_place")]
        indexes = [models.Index(fields=["place", "-hour"], name="lbmps_of_a_place")]

    def __str__(self) -> str:
        return f"{self.get_place_display()}, {clock_text(self.hour)}"
