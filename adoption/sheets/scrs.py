"""SCRs' enrollments, past and coming, and what their factors rest on."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property

import polars as pl

from adoption.sheets import scr_checks, scr_storing
from adoption.sheets.base import Row, Run, Sheet, opened
from adoption.sheets.columns import Column, code, column, columns, extra, participants
from adoption.sheets.entered import Entered
from adoption.sheets.filed import Filed
from adoption.sheets.operating import require_period
from core.fields import MonthFormField
from core.models import Participant, Role
from core.services._rules import Rules, page_url
from enrollments.models import (
    ChangeOfStatus,
    Draft,
    DurationFactor,
    OperatingLimit,
    PerformanceFactor,
    ScrAvailability,
    StatedFactor,
)
from enrollments.models.enrollments import utility_account_key
from enrollments.services import _availability, _figuring, _stated_factors, standings
from enrollments.services.basis import Basis
from enrollments.services.factor_lookup import FactorLookup
from market.models import LossFactor
from market.services import peak_hours
from readers import enrollment, sheets, tables
from readers._enrollment_fields import FIELDS, SERIES_GUIDE
from readers.enrollment_columns import COLUMNS, FIXED, hour_header
from readers.findings import ERROR, WARNING, some
from readers.records import Scan
from settlement.resettling import runner
from tariff._accreditation import COUNTS
from tariff.periods import CapabilityPeriod

RIP = code("rip", "RIP", participants(Role.RIP))


def _owner(model: type[LossFactor | DurationFactor | OperatingLimit | StatedFactor]) -> Column:
    return column(model, "transmission_owner", among=participants(Role.TRANSMISSION_OWNER))


class LossFactors(Entered[LossFactor]):
    name, title, model = "loss-factors", "Loss factors", LossFactor
    key = ("transmission_owner", "voltage_level", "from_month")
    about = "By Transmission Owner and voltage level. With none, an SCR's ICAP is its declared value."
    columns = (_owner(LossFactor), *columns(LossFactor, *key[1:], "factor"))


class Derates(Entered[DurationFactor]):
    name, title, model = "scr-duration-factors", "SCR duration factors", DurationFactor
    key = ("transmission_owner", "account", "from_month")
    about = "Only for an SCR that is not available for all hours."
    columns = (
        _owner(DurationFactor),
        column(DurationFactor, "account"),
        column(DurationFactor, "from_month", ""),
        *columns(DurationFactor, "factor", "reason"),
    )


class OperatingLimits(Entered[OperatingLimit]):
    name, title, model = "scr-operating-limits", "SCR operating limits", OperatingLimit
    key = ("transmission_owner", "account", "from_month")
    about = "Only for an SCR that staff excuse from short notice, or that a permit limits."
    columns = (
        _owner(OperatingLimit),
        column(OperatingLimit, "account"),
        column(OperatingLimit, "from_month", ""),
        *columns(OperatingLimit, "start_hours", "permit_limited", "reason"),
    )


class FactorRules(Rules[StatedFactor]):
    model, slug, title, series = StatedFactor, "stated-factors", "SCR performance factors", standings._LOCK
    fields = ("period_start", "transmission_owner", "account", "factor", "declared_kw")
    key, reviewed = ("period_start", "account_key"), False

    def url(self, participant: Participant | None, row: object = None) -> str:
        return page_url("scr-performance-factors", participant)


class StatedFactors(Filed[StatedFactor]):
    name, title, model, key = "scr-factors", "SCR performance factors", StatedFactor, ("account_key", "period_start")
    about = (
        "In place of past calls and responses. A factor also serves the next two periods, unless responses give one."
    )
    rules = FactorRules()
    columns = (RIP, _owner(StatedFactor), *columns(StatedFactor, "account", "period_start", "factor", "declared_kw"))

    def prepare(self, row: Row) -> bool:
        values = row.values
        values["participant"] = values["rip"]
        values["account_key"] = utility_account_key(values["transmission_owner"].code, values["account"])
        require_period(self, row, "period_start")
        return True

    def build(self, row: Row) -> StatedFactor:
        record = super().build(row)
        record.account_key = row.values["account_key"]
        record.subject = self.rules.subject_of(record)
        return record

    def report(self, row: Row, name: str, rule: str, message: str, mend: str = "", severity: str = ERROR) -> None:
        super().report(row, name.removesuffix("_key"), rule, message, mend, severity)


class Scrs(Sheet):
    """A row is one SCR in a run of months. What is compared and counted is each SCR's month."""

    name, title = "scrs", "SCR enrollments (SCR-months)"
    about = (
        "A RIP's enrollment file, with the RIP and the months before it. Use a sheet for each Capability Period, "
        "such as scrs-summer-2027, with a load column for each of its peak hours."
    )
    columns = (
        RIP,
        extra("first_month", MonthFormField(label="First month enrolled")),
        extra(
            "last_month",
            MonthFormField(
                label="Last month enrolled",
                help_text="In the same Capability Period. If empty, the first.",
                required=False,
            ),
        ),
    )

    def __init__(self, run: Run, tables: Sequence[sheets.Sheet]) -> None:
        super().__init__(run, tables)
        self.periods: dict[CapabilityPeriod, list[Row]] = defaultdict(list)
        self.changed_months: set[date] = set()

    @classmethod
    def guide(cls) -> list[tuple[str, bool, str]]:
        hourly = "One column for each peak hour, headed like {} 2026-07-14 16:00. {}"
        return [
            *super().guide(),
            *((each.name, each.required, each.guide) for each in FIELDS),
            *((f"{name} …", name == "load_kw", hourly.format(name, text)) for name, text in SERIES_GUIDE.items()),
        ]

    @classmethod
    def blanks(cls) -> Iterator[tuple[str, list[str]]]:
        """Once peak hours are posted, the template has their columns."""
        fixed = [*(each.name for each in cls.columns), *COLUMNS]
        posted = list(peak_hours.posted().order_by("period_start"))
        for each in posted:
            hours = sorted({hour for own in each.by_zone().values() for hour in own})
            yield (
                f"{cls.name}-{each.period.next_equivalent.slug}",
                [*fixed, *(hour_header("load_kw", hour) for hour in hours)],
            )
        if not posted:
            yield cls.name, fixed

    def scan_table(self, table: sheets.Sheet) -> Scan:
        """Its other columns are read once the peak hours are known."""
        return replace(super().scan_table(table), notes=[])

    def load(self) -> None:
        """Only sorts the rows into periods: ``enroll`` takes each in its turn."""
        for row in self.resolved(self.rows):
            self.periods[CapabilityPeriod.containing(row.values["first_month"])].append(row)
        for month in (
            Draft.objects.filter(source=Draft.Source.STAFF).order_by().values_list("month", flat=True).distinct()
        ):
            self.periods.setdefault(CapabilityPeriod.containing(month), [])

    def prepare(self, row: Row) -> bool:
        first = row.values["first_month"]
        last, period = row.values.setdefault("last_month", first), CapabilityPeriod.containing(first)
        if last < first or CapabilityPeriod.containing(last) != period:
            self.report(row, "last_month", "months", f"Give a month from {first:%B %Y} to the end of {period}.")
        return True

    def enroll(self, period: CapabilityPeriod) -> None:
        if not (rows := self.periods[period]):
            for month in period.months:
                self._take(month, None, pl.DataFrame())
            return
        was_whole, self.is_whole = self.is_whole, False
        with self.checking(rows[0], "first_month"):
            peak_hours.for_acls_in(period)
        if rows[0].faulty:
            return
        bases = {month: self._basis(rows[0].values["rip"], month) for month in period.months}
        file, frame = self._read(rows, bases[period.first_day])
        alike: dict[str, list[date]] = defaultdict(list)
        for month, basis in bases.items():
            alike[_terms_of(basis)].append(month)
        factors, faulty, claims = self._factors(period), set(frame.filter("faulty")["at"]), []
        checked: dict[date, pl.DataFrame] = {}
        for months in alike.values():
            own = frame.filter(pl.any_horizontal(map(scr_checks.covering, months)))
            if own.is_empty():
                continue
            figured = scr_checks.figured(own, bases[months[0]], factors)
            found = scr_checks.of_rows(file, figured, bases[months[0]])
            self.run.add(each for findings in found.values() for each in findings)
            faulty |= scr_checks.failed(found)
            lines = scr_checks.lines_of(figured, bases[months[0]])
            checked |= self._across_rows(file, bases, months, lines, faulty)
            claims.append(figured.filter(pl.col("first_month").is_in(months), ~pl.col("at").is_in(list(faulty))))
        self.is_whole = was_whole and not faulty
        for month in period.months:
            self._take(month, bases[month], checked.get(month, pl.DataFrame()))
        if claims and period.months[-1] >= self.run.go_live:
            self._check_claims(file, pl.concat(claims), bases)

    def _basis(self, rip: Participant, month: date) -> Basis:
        """One for all RIPs, so it takes in the hours that any of them has stated in the parallel run."""
        basis = Basis.load(rip, month)
        # Falls that staff bring in follow their enrollments, on a later load as on the first.
        for key in self._fallen:
            basis.status_changes.pop(key, None)
        for other in self._stating:
            stated = _availability.derates(other, month, is_accredited=COUNTS.of(basis.in_force))
            for factors, own in zip((basis.duration_factors, basis.hours_factors), stated, strict=True):
                factors.update({key: min(factor, factors.get(key, factor)) for key, factor in own.items()})
        return basis

    @property
    def _fallen(self) -> Iterable[str]:
        return (
            ChangeOfStatus.objects.filter(was_approved=True)
            .exclude(filing__source="")
            .values_list("account_key", flat=True)
        )

    @cached_property
    def _stating(self) -> list[Participant]:
        return list(Participant.objects.filter(pk__in=ScrAvailability.objects.values("participant")))

    def _read(self, rows: Sequence[Row], basis: Basis) -> tuple[enrollment.EnrollmentFile, pl.DataFrame]:
        names = {row.record.sheet for row in rows}
        known = (*FIXED, *(tables.Column(each.name, each.cell.aliases, False) for each in self.columns))
        file = enrollment._read(opened([each for each in self.tables if each.name in names]), basis.hours, known)
        self.run.add(file.findings)
        self.run.notes += file.notes
        cells = [
            (*row.record[:2], rip.pk, rip.code, row.values["first_month"], row.values["last_month"])
            for row in rows
            for rip in [row.values["rip"]]
        ]
        places = pl.DataFrame(cells, scr_checks.PLACE[1:], orient="row").with_row_index("at")
        return file, file.frame.join(places, ["sheet", "row"], maintain_order="right")

    def _factors(self, period: CapabilityPeriod) -> scr_checks.Factors:
        """A period before go-live's has only stated ones, since the history behind it is not all here."""
        if period.months[-1] < self.run.go_live:
            self.left_out = period.months[-1]
            rows = [(each.level, each.key, each.factor) for each in _stated_factors.merged(period, ())]
        else:
            if runner.is_behind(standings._FACTORS, period.first_day):
                runner.settle_now(standings._FACTORS, [period.first_day])
            rows = list(
                PerformanceFactor.objects.filter(period_start=period.first_day).values_list("level", "key", "factor")
            )
        factors: dict[str, dict[str, Decimal]] = defaultdict(dict)
        for level, key, factor in rows:
            factors[level][key] = factor
        return factors

    def _across_rows(
        self,
        file: enrollment.EnrollmentFile,
        bases: dict[date, Basis],
        months: Sequence[date],
        lines: pl.DataFrame,
        faulty: set[int],
    ) -> dict[date, pl.DataFrame]:
        """Each month's sound lines. Months with the same rows are checked once."""
        sound: dict[tuple[int, ...], pl.DataFrame] = {}
        found = {}
        for month in months:
            own = lines.filter(scr_checks.covering(month))
            if (members := tuple(own["at"].to_list())) not in sound:
                checks = scr_checks.AcrossRows(file, bases[month], own, faulty)
                sound[members] = own.filter(pl.col("at").is_in(checks.sound().implode()))
                self.run.add(checks.findings)
            found[month] = sound[members]
        return found

    def _take(self, month: date, basis: Basis | None, lines: pl.DataFrame) -> None:
        brought, standing = scr_storing.on_file(month)
        fresh: list[int] = []
        replaced: list[scr_storing.Stored] = []
        given = lines.select("at", "account_key", "rip", "fingerprint").iter_rows() if len(lines) else ()
        for at, key, rip, fingerprint in given:
            if (earlier := brought.pop(key, None)) and (earlier.participant_id, earlier.fingerprint) == (
                rip,
                fingerprint,
            ):
                self.counts["unchanged"] += 1
                continue
            self.counts["changed" if earlier else "new"] += 1
            fresh.append(at)
            replaced += standing.get(key, ())
        if theirs := [each.scr_id for each in replaced if each.source != Draft.Source.STAFF]:
            message = f"For {month:%B %Y}, this replaces what RIPs filed for {some(theirs, 20)}."
            self.run.say(self.where, "replaces-filing", message, severity=WARNING)
        dropped = list(brought.values())
        named = f"{some([each.scr_id for each in dropped], 50)} in {month:%B %Y}"
        removed = dropped if self.removes([named], len(dropped)) else []
        scr_storing.end(self.run, month, replaced, removed)
        if fresh and basis:
            scr_storing.write(self.run, basis, lines.filter(pl.col("at").is_in(fresh)), self._rips)
        if fresh or removed:
            self.changed_months.add(month)

    @cached_property
    def _rips(self) -> dict[int, Participant]:
        return Participant.objects.filter(is_rip=True).in_bulk()

    def _check_claims(self, file: enrollment.EnrollmentFile, rows: pl.DataFrame, bases: dict[date, Basis]) -> None:
        """Once the period is written, since a claim is judged against the SCR's other months."""
        claiming = rows.filter(
            _figuring.IS_PROVISIONAL | _figuring.IS_INCREMENTAL | (pl.col("provisional_reason") != "")
        )
        for (rip, month), own in claiming.group_by("rip", "first_month", maintain_order=True):
            found = scr_checks.of_rows(file, own, bases[month], self._rips[rip])
            self.run.add(each for findings in found.values() for each in findings)


def _terms_of(basis: Basis) -> str:
    """Equal for months in which a row comes to the same figures."""
    neutral = replace(basis, performance=FactorLookup({}, None), own_claims=[], filings_so_far=0)
    return f"{neutral.digest()} {sorted(basis.status_changes.items())}"
