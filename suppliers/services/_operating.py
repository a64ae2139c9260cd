"""Filing Monthly Operating Data (MST 5.12.5)."""

import hashlib
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from typing import TypeVar

from django.db.models import Q, QuerySet

from core.models import Participant
from core.services._rules import Problem, Rules
from readers.findings import WARNING
from readers.records import Field, Scan
from readers.sources import Source
from suppliers.models import CarlReport, OperatingReport, OutputReport, Resource
from suppliers.models.operating import METHODS, MonthlyData
from suppliers.services import _lives, _units, output_files
from suppliers.services._resource_rules import RESOURCE_OWNERS
from tariff._system_resources import folded
from tariff.clock import add_months, clock_text, market_day
from tariff.eford import Hours, contradictions
from tariff.exact import plain
from tariff.ucap import Method
from tariff.ucap_windows import hours_in_service, month_hours

M = TypeVar("M", bound=MonthlyData)


class _MonthlyRules(Rules[M]):
    series = "OPD"
    key: tuple[str, ...] = ("resource", "month")
    methods: tuple[Method, ...]
    filer_roles = RESOURCE_OWNERS

    def choices(self, name: str, participant: Participant) -> QuerySet:
        kinds = [kind for kind, method in METHODS.items() if method in self.methods]
        return super().choices(name, participant).filter(kind__in=kinds)

    def check(self, rows: Sequence[M], participant: Participant, now: datetime) -> Iterator[Problem]:
        owners = _lives.Owners({row.resource_id for row in rows})
        for row in rows:
            resource, month = row.resource, f"{row.month:%B %Y}"
            is_own = owners.owns(participant.pk, resource, row.month)
            if not is_own and owners.is_sold(resource):
                yield _lives.other_owners_month(row, "month", resource, row.month)
            elif not is_own or METHODS[resource.kind] not in self.methods:
                yield Problem(row, "resource", "wrong-kind", f"You file no {self.noun} for {resource.code}.")
            elif add_months(row.month, 1) > market_day(now):
                yield Problem(row, "month", "not-ended", f"{month} has not ended.", "File it once it has.")
            elif not (hours := hours_in_service(row.month, resource.in_service)):
                message = f"{resource.code} entered service on {resource.in_service}, so it owes no data for {month}."
                yield Problem(row, "month", "not-in-service", message)
            else:
                yield from self._check_figures(row, hours)

    def _check_figures(self, row: M, hours: int) -> Iterator[Problem]:
        """``hours`` are those of the month in which the resource was in service."""
        raise NotImplementedError


class OperatingReportRules(_MonthlyRules[OperatingReport]):
    model = OperatingReport
    slug = "operating-reports"
    title = "Operating data"
    methods = (Method.EFORD,)
    fields = (
        "resource",
        "month",
        *Hours._fields,
        "scheduled_outage_hours",
        "excepted_hours",
        "excepted_outages",
        "excepted_cause",
        "unit",
    )
    key = ("resource", "month", "unit")

    def subject_of(self, row: OperatingReport) -> str:
        unit = hashlib.sha256(folded(row.unit).encode()).hexdigest()[:32] if row.unit else ""
        return f"{row.resource_id}|{row.month}" + f"|{unit}" * bool(unit)

    def check(self, rows: Sequence[OperatingReport], participant: Participant, now: datetime) -> Iterator[Problem]:
        yield from super().check(rows, participant, now)
        yield from _units.report_problems(rows)

    def meets(self, row: OperatingReport) -> list[str]:
        """A month's due is met by its last unit. One that has ended names it too, so that it is looked at again."""
        has_ended = row.status in (row.Status.REJECTED, row.Status.WITHDRAWN)
        return [f"{row.resource_id}|{row.month}"] if not row.unit or has_ended or _units.are_all_filed(row) else []

    def could_meet(self, subjects: Collection[str]) -> Q:
        return Q(subject__in=subjects) | Q(unit__gt="", month__in={each.partition("|")[2] for each in subjects})

    def _check_figures(self, row: OperatingReport, hours: int) -> Iterator[Problem]:
        for name, fault in contradictions(Hours(*(getattr(row, name) for name in Hours._fields))):
            yield Problem(row, name, "contradiction", f"The figure for {name.replace('_', ' ')} {fault}.")
        total = row.available_hours + row.forced_outage_hours + row.scheduled_outage_hours
        if total != hours:
            message = (
                f"Available, forced outage and scheduled outage hours add up to {plain(total)}, "
                f"but {row.resource.code} has {hours} hours in {row.month:%B %Y}."
            )
            mend = "Account for each hour once. A change of the clocks adds or removes one."
            yield Problem(row, "available_hours", "hours-do-not-fit", message, mend)
        if row.forced_outages and not row.forced_outage_hours:
            yield Problem(row, "forced_outage_hours", "no-hours", "There are forced outages, but no hours for them.")
        if row.excepted_hours > row.forced_outage_hours:
            message = "The hours under 5.12.6.3 are more than the forced outage hours."
            yield Problem(row, "excepted_hours", "exception", message, "Count them in both.")
        if row.excepted_outages > row.forced_outages:
            message = "The outages under 5.12.6.3 are more than the forced outages."
            yield Problem(row, "excepted_outages", "exception", message, "Count them in both.")
        if row.excepted_outages and not row.excepted_hours:
            yield Problem(
                row, "excepted_hours", "exception", "There are outages under 5.12.6.3, but no hours for them."
            )
        if row.excepted_hours and not row.excepted_cause:
            yield Problem(row, "excepted_cause", "exception", "To leave hours out, name the equipment that failed.")


OPERATING = OperatingReportRules()


class CarlReportRules(_MonthlyRules[CarlReport]):
    model = CarlReport
    slug = "carl-reports"
    title = "CARL reports"
    methods = (Method.AVAILABILITY,)
    fields = ("resource", "month", "available_hours", "system_failures", "remarks", "carl_document")

    def _check_figures(self, row: CarlReport, hours: int) -> Iterator[Problem]:
        if row.available_hours > hours:
            message = f"{row.resource.code} has only {hours} hours in {row.month:%B %Y}."
            yield Problem(row, "available_hours", "hours-do-not-fit", message)
        if row.system_failures and not row.remarks:
            yield Problem(row, "remarks", "failures", "Say when the failures were, and how long they lasted.")


CARL = CarlReportRules()


class OutputReportRules(_MonthlyRules[OutputReport]):
    model = OutputReport
    slug = "output-reports"
    title = "Hourly output"
    methods = (Method.INTERMITTENT, Method.RUN_OF_RIVER)
    fields = ("resource", "month", "hourly_mw")

    def file_fields(self) -> list[Field]:
        return output_files.FIELDS

    def scan(self, source: Source, participant: Participant) -> Scan:
        own = Resource.objects.of(participant).values_list("code", "in_service")
        return output_files.scan(source, {code.casefold(): day for code, day in own})

    def _check_figures(self, row: OutputReport, hours: int) -> Iterator[Problem]:
        figures, stamps = row.hourly_mw.split(), month_hours(row.month)
        if len(figures) != len(stamps):
            message = f"{row.month:%B %Y} has {len(stamps)} hours, and you gave {len(figures)} figures."
            yield Problem(row, "hourly_mw", "hours-do-not-fit", message, "Give each hour, with 0 if idle.")
            return
        for stamp, figure in zip(stamps, figures, strict=True):
            if not output_files.FIGURE.fullmatch(figure):
                message = f"'{figure[:30]}', for {clock_text(stamp)}, is not a figure in MW."
                yield Problem(row, "hourly_mw", "value", message, output_files.FIGURE_MEND)
                return
        row.hourly_mw = " ".join(figures)
        outputs, nameplate = row.outputs, row.resource.nameplate_mw
        row.energy_mwh, row.highest_mw = sum(outputs), max(outputs)
        if nameplate is not None and row.highest_mw > nameplate:
            at = clock_text(stamps[outputs.index(row.highest_mw)])
            message = f"{row.highest_mw} MW at {at} is above the nameplate of {nameplate} MW."
            yield Problem(row, "hourly_mw", "above-nameplate", message, "Check that it is not in kW.", WARNING)


OUTPUT = OutputReportRules()

# What a resource files, by the method that gives its UCAP.
RULES_OF: dict[str, Rules] = {method: rules for rules in (OPERATING, CARL, OUTPUT) for method in rules.methods}
