"""Monthly Operating Data (MST 5.12.5). A resource's kind decides which of the three it files."""

from decimal import Decimal
from typing import TypedDict, Unpack

from django.core.validators import MaxValueValidator
from django.db import models

from core.fields import Amount, MonthField, amount, within
from core.models import Submission, document
from suppliers.models.resources import Resource, ResourceKind
from tariff._date_limits import PAST
from tariff.ucap import Method

METHODS: dict[str, Method] = {
    **dict.fromkeys(ResourceKind.values, Method.EFORD),
    ResourceKind.CONTROL_AREA_SYSTEM_RESOURCE: Method.AVAILABILITY,
    ResourceKind.WIND: Method.INTERMITTENT,
    ResourceKind.SOLAR: Method.INTERMITTENT,
    ResourceKind.OTHER_INTERMITTENT: Method.INTERMITTENT,
    ResourceKind.RUN_OF_RIVER: Method.RUN_OF_RIVER,
}


class _Default(TypedDict, total=False):
    default: int


def _hours(name: str, help_text: str, **options: Unpack[_Default]) -> Amount:
    return amount(name, 2, most=745, help_text=help_text, **options)


def _count(name: str, help_text: str = "", **options: Unpack[_Default]) -> "models.PositiveIntegerField[int, int]":
    return models.PositiveIntegerField(name, validators=[MaxValueValidator(10_000)], help_text=help_text, **options)


class MonthlyData(Submission):
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    month = within(PAST, MonthField(help_text="The month of operation. It must have ended."))

    class Meta(Submission.Meta):
        abstract = True

    def __str__(self) -> str:
        return f"{self.resource.code}, {self.month:%B %Y}"


class OperatingReport(MonthlyData):
    service_hours = _hours("service hours", "SH: connected and generating.")
    reserve_shutdown_hours = _hours("reserve shutdown hours", "RSH: available but not needed.")
    available_hours = _hours("available hours", "AH: SH and RSH, and any hours of pumping or condensing.")
    forced_outage_hours = _hours("forced outage hours", "FOH: all of them, those under 5.12.6.3 too.")
    scheduled_outage_hours = _hours("scheduled outage hours", "Planned and maintenance outages.", default=0)
    equivalent_forced_derated_hours = _hours(
        "equivalent forced derated hours", "EFDH: each hour of forced derating, times the share of MW lost."
    )
    forced_outages = _count("forced outages", "Those that began in the month.")
    actual_starts = _count("actual starts")
    attempted_starts = _count("attempted starts")
    excepted_hours = _hours(
        "hours under 5.12.6.3",
        "The part of FOH caused by a failure of the step-up transformer, or of equipment beyond it.",
        default=0,
    )
    excepted_outages = _count("outages under 5.12.6.3", "How many of the forced outages those were.", default=0)
    excepted_cause = models.CharField("equipment that failed", max_length=300, blank=True, help_text="For 5.12.6.3.")
    unit = models.CharField(
        max_length=200, blank=True, help_text="For a System Resource in the NYCA: a unit, as it is registered."
    )

    class Meta(MonthlyData.Meta):
        pass

    def __str__(self) -> str:
        return super().__str__() + f", {self.unit}" * bool(self.unit)


class CarlReport(MonthlyData):
    available_hours = _hours("available hours", "Hours in which the Control Area could supply the capacity.")
    system_failures = _count("system failures", "Actual occurrences in the month.")
    remarks = models.TextField(blank=True, help_text="If there were failures: when, and for how long.")
    carl_document = document("CARL data", required=False, help_text="The resource and load figures behind this.")

    class Meta(MonthlyData.Meta):
        verbose_name = "CARL report"


class OutputReport(MonthlyData):
    hourly_mw = models.TextField(
        "hourly net output (MW)",
        help_text="One figure for each hour of the month in order, with spaces or line breaks between them. "
        "An upload takes a row for each hour instead.",
    )
    energy_mwh = amount("net energy (MWh)", 3, least=None)
    highest_mw = amount("highest hour (MW)", 3, least=None)

    class Meta(MonthlyData.Meta):
        pass

    @property
    def outputs(self) -> list[Decimal]:
        return [Decimal(figure) for figure in self.hourly_mw.split()]
