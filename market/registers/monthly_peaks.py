from collections.abc import Iterator
from datetime import datetime

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponseBase

from core import exports
from core.inputs import model_form
from core.registers.spec import Act, ActForm, Download, Register, Section, register
from market.models import MonthlyPeakList
from market.services import monthly_peaks


class MonthlyListForm(ActForm):
    file = forms.FileField(help_text="Columns zone and hour_beginning, for one month and every zone.")


def _as_csv(row: MonthlyPeakList) -> HttpResponseBase:
    hours = ((zone, rank, hour) for zone, own in sorted(row.by_zone().items()) for rank, hour in enumerate(own, 1))
    export = exports.Export(f"peak-hours-{row.month:%Y-%m}", ("zone", "rank", "hour_beginning"), hours)
    return exports.download(export, "csv")


@register
class MonthlyPeakLists(Register[MonthlyPeakList]):
    model = MonthlyPeakList
    slug = "monthly-peak-hours"
    title = "Monthly peak hours"
    intro = "An Incremental ACL is verified against the SCR's load in these hours of each month (MST 5.12.11.1.5)."
    empty = "No monthly list is posted yet."
    public = True
    columns = ("month", "posted_at", "is_current", "outdated")
    shown = (*columns[:3], "gaps_acknowledged", "outdated")
    filters = ("month",)
    downloads = (Download("hours", "Hours as CSV", _as_csv),)
    tools = (
        Act(
            "compute",
            "Compute and post a month",
            monthly_peaks.compute,
            model_form(MonthlyPeakList, ("month", "gaps_acknowledged")),
            "It ranks the load and calls that were loaded under Peak-hour lists, and replaces any earlier list.",
            permission=monthly_peaks.PERMISSION,
        ),
        Act("upload", "Post NYISO's list", monthly_peaks.upload, MonthlyListForm, permission=monthly_peaks.PERMISSION),
    )

    def queryset(self) -> QuerySet[MonthlyPeakList]:
        return self.model.objects.filter(is_current=True)

    def sections(self, row: MonthlyPeakList) -> Iterator[Section]:
        # Zones with the same hours share a column.
        zones_of: dict[tuple[datetime, ...], list[str]] = {}
        for zone, hours in sorted(row.by_zone().items()):
            zones_of.setdefault(tuple(hours), []).append(zone)
        columns = ["Rank", *(f"Zone {', '.join(zones)}" for zones in zones_of.values())]
        ranked = enumerate(zip(*zones_of, strict=True), 1)
        yield Section("Hours beginning", columns, [(rank, *hours) for rank, hours in ranked])
