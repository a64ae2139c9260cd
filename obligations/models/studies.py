"""Figures from studies made elsewhere, and the exports that they apply to."""

from django.db import models

from core.fields import MonthField, amount, within
from core.models import Submission
from obligations.models.loads import capability_year
from suppliers.models import Resource
from tariff._date_limits import PLANNED
from tariff.locations import AREA_TITLES
from tariff.zones import CONTROL_AREAS

_LOCALITIES = [(area, title) for area, title in AREA_TITLES.items() if area != "NYCA"]
_CONTROL_AREAS = [(area, area) for area in CONTROL_AREAS]


def _source() -> "models.CharField[str, str]":
    return models.CharField(max_length=255, help_text="The study or report. Anyone can read this.")


class Margin(models.Model):
    """In force from its month until a later one of the same Capability Year."""

    capability_year = capability_year()
    case = models.CharField(max_length=60, blank=True, help_text="Its name, where a year has several.")
    effective_from = within(
        PLANNED, MonthField(unique=True, help_text="Blank for the year's May.", null=True, blank=True)
    )
    irm_pct = amount("IRM (%)", 2, most=100)
    gj_lcr_pct = amount("G-J LCR (%)", 2, most=200, null=True, blank=True)
    nyc_lcr_pct = amount("NYC LCR (%)", 2, most=200)
    li_lcr_pct = amount("LI LCR (%)", 2, most=200)
    source = _source()

    class Meta:
        verbose_name = "IRM and LCRs"
        verbose_name_plural = "IRMs and LCRs"
        ordering = ["-capability_year", "-id"]

    def __str__(self) -> str:
        return f"IRM and LCRs for {self.capability_year}" + (f" ({self.case})" if self.case else "")


class AreaFactors(models.Model):
    """In force from its month until a later one of the same Capability Period."""

    effective_from = within(PLANNED, MonthField(help_text="They last to the end of this month's Capability Period."))
    area = models.CharField(max_length=4, choices=list(AREA_TITLES.items()))
    ucap_to_icap_ratio = amount(
        "UCAP-to-ICAP ratio",
        4,
        most=1,
        help_text="Blank to take it from the portal's resources.",
        null=True,
        blank=True,
    )
    transmission_limit_mw = amount(
        "transmission limit (MW)",
        1,
        help_text="With the next two, for a Locality's security floor.",
        null=True,
        blank=True,
    )
    derating_factor = amount("derating factor", 4, most=1, null=True, blank=True)
    scr_mw = amount("SCRs (MW)", 1, null=True, blank=True)
    source = _source()

    class Meta:
        verbose_name = verbose_name_plural = "requirement factors"
        ordering = ["-effective_from", "area"]
        constraints = [models.UniqueConstraint(fields=["effective_from", "area"], name="one_set_of_area_factors")]

    def __str__(self) -> str:
        return f"{self.area} factors from {self.effective_from:%B %Y}"


class ExchangeFactor(models.Model):
    capability_year = capability_year()
    locality = models.CharField(max_length=4, choices=_LOCALITIES)
    control_area = models.CharField("External Control Area", max_length=10, choices=_CONTROL_AREAS)
    export_shift_factor = amount("shift factor of the export", 4, most=1)
    import_shift_factor = amount("shift factor from Rest of State", 4, most=1)
    factor = amount("Locality Exchange Factor", 4)
    source = _source()

    class Meta:
        verbose_name = "Locality Exchange Factor"
        ordering = ["-capability_year", "locality", "control_area"]
        constraints = [
            models.UniqueConstraint(fields=["capability_year", "locality", "control_area"], name="one_exchange_factor")
        ]

    def __str__(self) -> str:
        return f"{self.locality} to {self.control_area}, Capability Year {self.capability_year}"


class ExportNotice(Submission):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    control_area = models.CharField("External Control Area", max_length=10, choices=_CONTROL_AREAS)
    month = MonthField()
    notice_mw = amount("ICAP to be exported (MW)", 1, most=100_000)

    class Meta(Submission.Meta):
        verbose_name = "locational export notice"

    def __str__(self) -> str:
        return f"{self.resource} to {self.control_area}, {self.month:%B %Y}"
