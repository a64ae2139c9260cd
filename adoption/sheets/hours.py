"""Hourly load and prices, and the lists of peak hours. They go through the readers of staff's own uploads."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime

from django import forms

from adoption.sheets.base import REMOVED, Earlier, Row, Sheet, opened
from adoption.sheets.columns import column, extra
from core.services import audit
from market.models import Lbmp, PeakHour, PeakHourList, ZoneLoad
from market.services import load, parameters, peak_hours, price_files
from readers import sheets
from readers.findings import WARNING
from readers.load import read_load
from readers.peak_hours import FIELDS, _check, _order
from readers.prices import read_lbmps
from readers.records import Scan, scan_records
from tariff.clock import market_day
from tariff.peak_hours import ZonalLoad, check_listing
from tariff.periods import CapabilityPeriod

_STAMP = extra("Time Stamp", forms.DateTimeField(label="The hour's beginning"))
_NEVER_DROPPED = "A later load corrects the hours that it has, and leaves the others."


class _Hourly(Sheet):
    def count(self, given: int, added: int, changed: int) -> None:
        self.counts.update(new=added, changed=changed, unchanged=given - added - changed)


class ZoneLoads(_Hourly):
    name, title, model = "zone-load", "Hourly zone load", ZoneLoad
    about = f"For run-of-river resources: five like periods. NYISO's own files by zone are read too. {_NEVER_DROPPED}"
    columns = (
        _STAMP,
        extra("Name", forms.CharField(label="The zone's letter or name")),
        extra("Integrated Load", forms.DecimalField(label="Its load (MW)")),
    )
    kw: ZonalLoad | None = None

    def read(self) -> None:
        with self.run.refusals(self.where):
            if self.tables:
                found = read_load([opened([table]) for table in self.tables])
                self.kw = found.kw
                self.run.notes += found.notes

    def load(self) -> None:
        if self.kw:
            given = sum(kw is not None for kw in self.kw.values())
            self.count(given, *load._save_load(self.run.user, self.run.adoption.upload, self.kw))


class Lbmps(_Hourly):
    name, title, model = "lbmps", "Real-time LBMPs", Lbmp
    about = f"Past energy prices, if you want them here. NYISO's own files are read too. {_NEVER_DROPPED}"
    columns = (
        _STAMP,
        extra("Name", forms.CharField(label="The zone or proxy bus")),
        extra("LBMP ($/MWHr)", forms.DecimalField(label="The price ($/MWh)")),
    )
    cents: Mapping[tuple[str, datetime], int] | None = None

    def read(self) -> None:
        with self.run.refusals(self.where):
            if self.tables:
                found = read_lbmps(opened(self.tables))
                self.cents = found.cents
                self.run.notes += [*found.notes, *price_files._gaps(found)]

    def load(self) -> None:
        if self.cents:
            self.count(len(self.cents), *price_files._save(self.run.adoption.upload, self.cents))


class PeakHours(Sheet):
    """Its record is a period's whole list, which its first row stands for."""

    name, title, model, key = "peak-hours", "Peak-hour lists", PeakHourList, ("period",)
    about = "The posted peak hours of every zone, for the period a year before each in which SCRs are enrolled."
    columns = (
        column(PeakHour, "zone"),
        column(PeakHour, "rank", "If empty, the order of the rows.", required=False),
        extra("hour_beginning", forms.DateTimeField(label="Hour beginning")),
        column(PeakHour, "nyca_load_mw", required=False),
    )

    def scan_table(self, table: sheets.Sheet) -> Scan:
        return scan_records(opened([table]), FIELDS)

    def resolved(self, rows: Sequence[Row]) -> list[Row]:
        periods: dict[CapabilityPeriod, list[Row]] = defaultdict(list)
        seen: dict[object, Row] = {}
        for row in sorted(rows, key=lambda row: _order(row.record)):
            for name, message, mend in _check(row.values):
                self.report(row, name, "value", message, mend)
            zone, hour = row.values["zone"], row.values["hour_beginning"]
            if (first := seen.setdefault((zone, hour), row)) is not row:
                self.report(row, "hour_beginning", "duplicate", f"Row {first.record.row} has the same zone and hour.")
            periods[CapabilityPeriod.containing(market_day(hour))].append(row)
        lists, book = [], parameters.book()
        for period, own in sorted(periods.items()):
            by_zone = defaultdict(list)
            for row in own:
                by_zone[row.values["zone"]].append((row.values["hour_beginning"], row.values.get("nyca_load_mw")))
            whole = Row(own[0].record._replace(values={"period": period, "hours": dict(by_zone)}))
            with self.checking(whole, "hour_beginning"):
                check_listing(
                    {zone: [hour for hour, _ in each] for zone, each in by_zone.items()}, book, every_zone=True
                )
            if whole.faulty or any(row.faulty for row in own):
                self.is_whole = False
            else:
                lists.append(whole)
        return lists

    def apply(self, fresh: Sequence[Row], gone: Sequence[Earlier]) -> None:
        user, superseded = self.run.user, PeakHourList.Status.SUPERSEDED
        for old in peak_hours.posted().filter(pk__in=[each.object_id for each in gone]):
            peak_hours.posted().filter(pk=old.pk).update(status=superseded)
            audit.record(user, "superseded", old, f"Took down {old}", reason=REMOVED)
        for row in fresh:
            period = row.values["period"]
            if peak_hours.posted().filter(period_start=period.first_day).update(status=superseded) and not row.earlier:
                message = f"This replaces the list that was posted for {period}."
                self.report(row, "hour_beginning", "replaces-list", message, severity=WARNING)
            made = peak_hours._draft(user, period, row.values["hours"], upload=self.run.adoption.upload)
            made.status, made.posted_at, made.posted_by = PeakHourList.Status.POSTED, self.run.now, user
            made.save()
            audit.record(user, "posted", made, f"Posted {made}", source=self.run.source)
            row.object_id = str(made.pk)
