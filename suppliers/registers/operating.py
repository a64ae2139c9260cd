"""Monthly Operating Data (MST 5.12.5)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from django import forms

from core.charts import Bar, bar_chart
from core.registers import Act, Kind, Section, register
from core.services._rules import M
from suppliers.models import CarlReport, OperatingReport, OutputReport
from suppliers.registers.lives import staff_form
from suppliers.services import _nonconforming, _operating
from suppliers.services._resource_rules import RESOURCE_OWNERS
from tariff.clock import market_day
from tariff.exact import plain
from tariff.ucap_windows import month_hours

_DEFAULT = "A month counts as forced out until its data is approved, and you may file it at any time (MST 5.12.6.2)."


class _Monthly(Kind[M]):
    roles = RESOURCE_OWNERS
    search = ("resource__code", "resource__name")
    filters = ("month",)
    tabular = True


class _AcceptanceForm(staff_form(OperatingReport, _operating.OPERATING.fields[1:])):  # type: ignore[misc]
    circumstances = forms.CharField(
        label="Extraordinary circumstances", max_length=2000, help_text="What the supplier has shown. It reads this."
    )


@register
class OperatingReports(_Monthly[OperatingReport]):
    rules = _operating.OPERATING
    intro = f"Each unit's hours and starts for a month, equivalent to GADS Data, which give its EFORd. {_DEFAULT}"
    empty = "You have filed no operating data. Upload a row for each resource and month."
    list_template = "suppliers/operating.html"
    columns = ("resource", "month", "service_hours", "available_hours", "forced_outage_hours", "excepted_hours", "unit")
    tools = (
        Act(
            "accept-nonconforming",
            "Accept data that does not conform",
            _nonconforming.accept,
            _AcceptanceForm,
            intro="For a month whose hours or starts do not add up, in extraordinary circumstances (MST 5.12.6.2). "
            "It is approved at once, in its supplier's name, and no longer counts as late.",
            permission=_nonconforming.PERMISSION,
        ),
    )

    def staff_notes(self, row: OperatingReport) -> Iterator[str]:
        if row.excepted_hours:
            yield (
                f"Approval leaves {plain(row.excepted_hours)} hours out of the EFORd. "
                "Check that the failure was in the step-up transformer or beyond it."
            )


@register
class CarlReports(_Monthly[CarlReport]):
    rules = _operating.CARL
    intro = f"A Control Area System Resource's availability and system failures (MST 5.12.5.2). {_DEFAULT}"
    empty = "You have filed no CARL reports. Only a Control Area System Resource needs them."
    in_menu = False
    columns = rules.fields[:4]


@register
class OutputReports(_Monthly[OutputReport]):
    rules = _operating.OUTPUT
    intro = f"The net output of wind, solar and run-of-river resources in each hour of a month. {_DEFAULT}"
    empty = "You have filed no output. Upload a row for each resource and hour, in whole months."
    in_menu = False
    shown = ("energy_mwh", "highest_mw")
    columns = ("resource", "month", *shown)
    column_help = {
        "hour": "The hour's beginning, like 2027-07-01 14:00. Give every hour of the month, and add EDT or EST to "
        "each 01:00 of the night the clocks go back.",
        "output_mw": "Mean net output in that hour, to three decimal places. 0 if idle.",
    }

    def charts(self, row: OutputReport) -> Iterator[Mapping[str, object]]:
        energy = {day: max(sum(outputs, Decimal(0)), Decimal(0)) for day, outputs in _by_day(row).items()}
        bars = [Bar(str(day.day), f"{day}: {plain(mwh)} MWh", [(mwh, "strong")]) for day, mwh in energy.items()]
        if row.energy_mwh > 0:
            yield bar_chart("Net energy by day", bars, unit="MWh", axis=f"{row.month:%B %Y}")

    def sections(self, row: OutputReport) -> Iterator[Section]:
        days = [(day, len(outputs), ", ".join(map(plain, outputs))) for day, outputs in _by_day(row).items()]
        yield Section("Output by day", ("Day", "Hours", "MW in each hour, from 00:00"), days)


def _by_day(row: OutputReport) -> dict[date, list[Decimal]]:
    days = defaultdict(list)
    for hour, output in zip(month_hours(row.month), row.outputs, strict=True):
        days[market_day(hour)].append(output)
    return days
