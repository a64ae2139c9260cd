"""How resources have run and are to run, their UDRs, and their suppliers' affiliates."""

from collections.abc import Sequence
from datetime import datetime

from django.db.models import Q

from adoption.sheets.base import REMOVED, Earlier, Row, Sheet, opened
from adoption.sheets.columns import Among, code, column, columns, participants
from adoption.sheets.entered import Entered
from adoption.sheets.filed import Filed
from adoption.sheets.resources import OfResource, owner, resource
from core.models import User
from core.services import _saving
from readers import sheets
from readers.records import Scan
from readers.tables import top_rows
from readers.values import squeeze
from suppliers.models import (
    Affiliate,
    CarlReport,
    OperatingReport,
    Outage,
    OutputReport,
    ReserveExemption,
    UcapFactor,
    UdrHolding,
    UdrLine,
    UdrOutage,
)
from suppliers.models.operating import METHODS
from suppliers.services import (
    _affiliates,
    _conditions,
    _deliverability,
    _operating,
    _outages,
    _udrs,
    output_files,
    udrs,
)
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod


def _rated_by(rules: _operating._MonthlyRules) -> Q:
    return Q(kind__in=[kind for kind, method in METHODS.items() if method in rules.methods])


class OperatingData(OfResource[OperatingReport]):
    name, title, model, key = "operating-data", "Operating data", OperatingReport, ("resource", "month", "unit")
    about = "Each month of each resource that has an EFORd. A month that UCAP needs and lacks counts as forced out."
    rules = _operating.OPERATING
    columns = (
        resource(_rated_by(_operating.OPERATING), "a resource that has an EFORd"),
        *columns(OperatingReport, *_operating.OPERATING.fields[1:]),
    )


class Carl(OfResource[CarlReport]):
    name, title, model, key = "carl-reports", "CARL reports", CarlReport, ("resource", "month")
    about = "Each month of each Control Area System Resource."
    rules = _operating.CARL
    columns = (
        resource(_rated_by(_operating.CARL), "a Control Area System Resource"),
        *columns(CarlReport, "month", "available_hours", "system_failures", "remarks"),
    )


class Output(OfResource[OutputReport]):
    name, title, model, key = "output", "Hourly output", OutputReport, ("resource", "month")
    about = (
        "Wind, solar, other intermittent and run-of-river resources, a month to a row. "
        "The sheet may instead have a row for each hour, with the columns resource, hour and output_mw."
    )
    rules = _operating.OUTPUT
    columns = (
        resource(_rated_by(_operating.OUTPUT), "an intermittent or run-of-river resource"),
        column(OutputReport, "month"),
        column(OutputReport, "hourly_mw", "One figure for each hour of the month in order, with spaces between them."),
    )

    def scan_table(self, table: sheets.Sheet) -> Scan:
        if any(squeeze(cell) == "month" for header in top_rows(table) for cell in header.cells if len(cell) < 40):
            return super().scan_table(table)
        return output_files.scan(opened([table]), {})


class UcapFactors(Sheet):
    name, title, model, key = "ucap-factors", "UCAP factors", UcapFactor, ("resource", "period_start")
    about = "Only for a resource with its own duration or curtailment factor, or a new one with no history."
    columns = (
        resource(),
        *columns(UcapFactor, "period_start", "duration_factor", "estimated_factor", "curtailment_factor"),
    )

    def prepare(self, row: Row) -> bool:
        row.values["participant"] = owner(row)
        require_period(self, row, "period_start")
        if "curtailment_factor" in row.values and (fault := _deliverability.not_curtailable(row.values["resource"])):
            self.report(row, "curtailment_factor", "not-curtailable", fault)
        return True

    def apply(self, fresh: Sequence[Row], gone: Sequence[Earlier]) -> None:
        """The newest applies, so an empty one takes a factor away."""
        by = {"set_by": self.run.user, "set_at": self.run.now}
        dropped = UcapFactor.objects.filter(pk__in=[each.object_id for each in gone]).select_related(
            "resource", "participant"
        )
        blanks = [
            UcapFactor(
                participant=old.participant, resource=old.resource, period_start=old.period_start, reason=REMOVED, **by
            )
            for old in dropped
        ]
        made = {row: UcapFactor(**row.values, reason=f"Brought in by staff: {self.run.source}", **by) for row in fresh}
        _saving.prepare(self.run.user, UcapFactor, [_saving.Change(each, None) for each in (*blanks, *made.values())])()
        for row, record in made.items():
            row.object_id = str(record.pk)


def require_period(sheet: Sheet, row: Row, name: str) -> None:
    if CapabilityPeriod.containing(row.values[name]).first_day != row.values[name]:
        sheet.report(row, name, "period", "A Capability Period begins in May or November.")


class _Outages(_outages.OutageRules):
    def on_brought_in(self, user: User, rows: Sequence[Outage], now: datetime) -> None:
        """Their Transmission Owners have been told before."""


class Outages(OfResource[Outage]):
    name, title, model, key = "outages", "Outage schedules", Outage, ("resource", "reference")
    about = "Outages that are planned. For a resource with none, give the extent none over the schedule's whole years."
    rules = _Outages()
    columns = (
        resource(),
        column(Outage, "reference", "The supplier's name for this outage."),
        *columns(Outage, "extent", "first_day", "return_day", "out_mw", "cause"),
    )


class Exemptions(OfResource[ReserveExemption]):
    name, title, model, key = "reserve-exemptions", "Reserve bidding exemptions", ReserveExemption, ("resource",)
    about = "Units east of Central-East that need not bid their reserves (MST 5.12.1.11)."
    rules, checks_all_at_once = _conditions.RESERVE_EXEMPTIONS, True
    columns = (
        resource(_conditions.RESERVE_EXEMPTIONS.concerns, "a resource east of Central-East"),
        *columns(ReserveExemption, "ground", "exempt_mw", "since", "explanation"),
    )


class UdrLines(Entered[UdrLine]):
    name, title, model, key = "udr-lines", "UDR lines", UdrLine, ("code",)
    about = "Transmission projects that have UDRs. One that is removed keeps its code, with no MW."
    columns = (
        column(UdrLine, "code"),
        column(UdrLine, "participant", among=participants(*_udrs.LINE_OWNERS)),
        *columns(UdrLine, "name", "control_area", "location", "udr_mw", "dissimilar_year"),
    )

    def complete(self, row: Row, record: UdrLine) -> None:
        if record.dissimilar_year and not record.control_area:
            raise Refused("Only an External Control Area can have another capability year.")

    def remove(self, records: Sequence[UdrLine]) -> None:
        self.save_with(records, udr_mw=0)


class UdrHoldings(OfResource[UdrHolding]):
    name, title, model, key = "udr-holdings", "UDR holdings", UdrHolding, ("resource", "first_month")
    about = "The resources whose MW count in a Locality through a line's UDRs."
    rules, checks_all_at_once, not_said = _udrs.HOLDINGS, True, ("begun",)
    columns = (
        resource(),
        code("line", "Line", Among(UdrLine.objects.all, "a UDR line")),
        *columns(UdrHolding, "udr_mw", "first_month"),
    )


class UdrOutages(Filed[UdrOutage]):
    name, title, model, key = "udr-outages", "UDR outage reports", UdrOutage, ("line", "month")
    about = "Each month of each UDR line. The months given derate the UCAP that comes through it (MST 5.12.5.3)."
    rules, checks_all_at_once = _udrs.OUTAGES, True
    columns = (
        code("line", "Line", Among(UdrLine.objects.all, "a UDR line")),
        *columns(UdrOutage, "month", "outage_hours", "remarks"),
    )

    def prepare(self, row: Row) -> bool:
        row.values["participant"] = row.values["line"].participant
        return True


def overheld_lines() -> list[str]:
    """Lines and holdings may be corrected together, so they are compared once both are loaded."""
    held = udrs.most_held()
    found = [
        f"{held[line.pk]} MW of {line} are held, and it has {line.udr_mw} MW."
        for line in UdrLine.objects.all()
        if held.get(line.pk, 0) > line.udr_mw
    ]
    holdings = UdrHolding.objects.filter(status="approved", udr_mw__gt=0).select_related("resource", "line")
    return found + [
        f"{each.resource} holds UDRs of {each.line}, which starts elsewhere."
        for each in holdings.order_by("pk")
        if each.resource.control_area != each.line.control_area
    ]


class Affiliates(Filed[Affiliate]):
    name, title, model, key = "affiliates", "Affiliates", Affiliate, ("participant", "name")
    about = "Each seller's Affiliated Entities (MST 5.12.1)."
    rules = _affiliates.AFFILIATES
    columns = (
        code("participant", "Participant", participants()),
        column(Affiliate, "name"),
        column(Affiliate, "affiliate", among=participants()),
        column(Affiliate, "category"),
        column(Affiliate, "confidential", "Only the participant and ISO staff see a confidential relationship."),
    )
