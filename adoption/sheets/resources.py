"""Resources, and what qualifies them. Each record is dated by its resource's past, not by the day of loading."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import TypeVar

from django import forms
from django.core.files.base import ContentFile
from django.db.models import Q, QuerySet

from adoption.sheets.base import Earlier, Row, Run
from adoption.sheets.columns import Among, Column, code, column, columns, extra, participants
from adoption.sheets.filed import Filed
from core.fields import MonthFormField, within
from core.models import Participant, Role, Submission, Upload, User
from core.services import _saving, audit, uploads
from core.services._rules import M, Problem
from readers.sheets import Sheet as Table
from suppliers.models import (
    ClassAssignment,
    CrisGrant,
    DmncTest,
    ExternalHistory,
    ExternalQualification,
    Limitation,
    MunicipalTerms,
    Registration,
    Resource,
    StatusChange,
)
from suppliers.models.classes import CLASS_CHOICES
from suppliers.models.resources import QualifyingItem
from suppliers.models.versions import Statement
from suppliers.services import _conditions, _corrections, _cris, _dmnc, _life_rules, _lives, _qualification, ratings
from suppliers.services._life_effects import Life
from suppliers.services._resource_rules import RESOURCE_OWNERS
from tariff._date_limits import IN_FORCE
from tariff.clock import add_months, eastern, market_day
from tariff.resource_rules import CITY_ZONE

MARKET_OPENED = date(1999, 11, 1)

S = TypeVar("S", bound=Statement)
Item = TypeVar("Item", bound=QualifyingItem)


def resource(fits: Q | None = None, noun: str = "a resource") -> Column:
    among = Among(lambda: ratings.registered().filter(fits or Q()).select_related("participant"), noun)
    return code("resource", "Resource", among)


def owner(row: Row) -> Participant:
    """Of its resource, in the row's own month. A sale in the parallel run leaves the earlier rows as they were."""
    days = map(row.values.get, ("month", "first_month", "first_day", "tested_on", "period_start"))
    return _lives.owner_in(row.values["resource"], next(filter(None, days), date.min))


def _month(name: str, label: str, guide: str) -> Column:
    return extra(name, within(IN_FORCE, MonthFormField(label=label, help_text=guide, required=False)))


class _Registrations(_qualification.RegistrationRules):
    def on_brought_in(self, user: User, rows: Sequence[Registration], now: datetime) -> None:
        """No earlier version is left to stand."""


class Resources(Filed[Registration]):
    name, title, model, key = "resources", "Resources", Registration, ("code",)
    about = "Generators and other resources, in the NYCA or outside it. One that is removed can no longer supply."
    rules, checks_all_at_once = _Registrations(), True
    columns = (
        column(Registration, "code", "Unique across the portal."),
        code("participant", "Supplier", participants(*RESOURCE_OWNERS)),
        *columns(Registration, "name", "kind", "location", "zone"),
        column(Registration, "transmission_owner", among=participants(Role.TRANSMISSION_OWNER)),
        *columns(
            Registration, "control_area", "nameplate_mw", "in_service", "units", "duration_hours", "ten_minute_mw"
        ),
        extra(
            "accreditation_class",
            forms.ChoiceField(
                label="Accreditation class",
                choices=CLASS_CHOICES,
                required=False,
                help_text="Only if it is not that of its kind. A fuel election replaces it.",
            ),
        ),
        _month(
            "qualified_from",
            "Qualified from",
            "The first month in which it could supply. If empty, when it entered service.",
        ),
        extra("mitigated", forms.BooleanField(label="Mitigated In-City unit", required=False)),
        code(
            "bidding_entity",
            "Bidding entity",
            participants(*RESOURCE_OWNERS),
            "Who answers for its daily bids, if not its supplier.",
            required=False,
        ),
    )

    def __init__(self, run: Run, tables: Sequence[Table]) -> None:
        super().__init__(run, tables)
        # By resource, the rows that correct its supplier.
        self.reassigned: dict[int, Row] = {}

    def _list_codes(self, table: Table) -> None:
        super()._list_codes(table)
        self.run.listed[Resource] = self.run.listed[Registration]

    def prepare(self, row: Row) -> bool:
        values = row.values
        values["code"] = values["code"].upper()
        values.setdefault("qualified_from", max(add_months(values.get("in_service", MARKET_OPENED), 0), MARKET_OPENED))
        if values.setdefault("mitigated", False) and values.get("zone") != CITY_ZONE:
            self.report(row, "mitigated", "not-in-city", f"Only a unit in zone {CITY_ZONE} is an In-City unit.")
        return True

    def apply(self, fresh: Sequence[Row], gone: Sequence[Earlier]) -> None:
        again, changes = {row.values["code"]: row for row in fresh if row.earlier}, []
        for unit in Resource.objects.filter(owned_from=None).in_bulk(list(again), field_name="code").values():
            if (row := again[unit.code]).values["participant"].pk != unit.participant_id:
                changes.append(_saving.Change(unit, audit.snapshot(unit)))
                unit.participant, self.reassigned[unit.pk] = row.values["participant"], row
        _saving.prepare(self.run.user, Resource, changes, source=self.run.source)()
        super().apply(fresh, gone)

    def report_left_behind(self, kinds: Iterable[type["OfResource"]]) -> None:
        """A resource whose supplier is corrected takes all of its records along."""
        for kind in kinds if self.reassigned else ():
            live: QuerySet = QuerySet(kind.model).filter(status__in=Submission.LIVE, resource__in=self.reassigned)
            for pk, holder in live.order_by().values_list("resource", "participant__code").distinct():
                if (row := self.reassigned[pk]).values["participant"].code != holder:
                    message = f"{row.values['code']} still has records of {holder} under {kind.title}."
                    self.report(row, "participant", "left-behind", message, f"Load the sheet {kind.name} with it.")

    def set_dates(self, row: Row, record: Registration) -> None:
        record.first_month, record.provided_at = None, eastern(row.values["qualified_from"])

    def write(self, built: Mapping[Row, Registration]) -> None:
        super().write(built)
        stored, changes = (
            Resource.objects.select_related("participant").in_bulk(
                [each.code for each in built.values()], field_name="code"
            ),
            [],
        )
        for row, record in built.items():
            unit, entity = stored[record.code], row.values.get("bidding_entity")
            found = row.values["mitigated"], entity.pk if entity and entity != record.participant else None
            if found != (unit.mitigated, unit.bidding_entity_id):
                changes.append(_saving.Change(unit, audit.snapshot(unit)))
                unit.mitigated, unit.bidding_entity_id = found
        _saving.prepare(self.run.user, Resource, changes, source=self.run.source)()
        self._assign({stored[each.code]: row.values.get("accreditation_class", "") for row, each in built.items()})

    def _assign(self, classes: Mapping[Resource, str]) -> None:
        """From the beginning. The newest applies, so an empty one takes a class away."""
        opening = ClassAssignment.objects.filter(first_month=MARKET_OPENED).order_by("pk")
        had = dict(opening.values_list("resource", "resource_class"))
        by = {"set_by": self.run.user, "set_at": self.run.now, "reason": f"Brought in by staff: {self.run.source}"}
        made = [
            ClassAssignment(
                participant=unit.participant, resource=unit, first_month=MARKET_OPENED, resource_class=name, **by
            )
            for unit, name in classes.items()
            if name != had.get(unit.pk, "")
        ]
        _saving.prepare(self.run.user, ClassAssignment, [_saving.Change(each, None) for each in made])()


class OfResource(Filed[M]):
    """Its records belong to the resource's supplier."""

    def prepare(self, row: Row) -> bool:
        row.values["participant"] = owner(row)
        return True


class _SinceQualified(OfResource[M]):
    def load(self) -> None:
        self._qualified = dict(ratings.approved(Registration).values_list("code", "provided_at"))
        super().load()

    def qualified_from(self, row: Row) -> date:
        return add_months(market_day(self._qualified[row.values["resource"].code]), 0)


class Cris(_SinceQualified[CrisGrant]):
    name, title, model, key = "cris", "CRIS", CrisGrant, ("resource", "first_month")
    about = "The CRIS of each resource in the NYCA, after any transfers that have been made."
    rules, checks_all_at_once = _cris.GRANTS, True
    columns = (
        resource(_cris.GRANTS.concerns, "a resource in the NYCA"),
        column(CrisGrant, "cris_mw", ""),
        column(
            CrisGrant,
            "first_month",
            "It holds until a later row's. If empty, since the resource qualified.",
            required=False,
        ),
    )

    def prepare(self, row: Row) -> bool:
        # It is part of the row but not of its key, so that correcting it drops nothing.
        row.values["qualified_from"] = "" if "first_month" in row.values else self.qualified_from(row)
        return super().prepare(row)

    def build(self, row: Row) -> CrisGrant:
        row.values.setdefault("first_month", self.qualified_from(row))
        return super().build(row)

    def check(self, records: Sequence[CrisGrant], participant: Participant, now: datetime) -> Iterable[Problem]:
        return _cris.GRANTS.conflicts(records)


class _DmncTests(_dmnc.DmncTestRules):
    def on_approved(self, user: User, rows: Sequence[DmncTest], now: datetime) -> None:
        starts = {str(row.pk): row.first_month for row in rows}
        audit.record(
            user, _dmnc._DATED, DmncTest, f"DMNC tests given their first month: {len(starts):,}", starts=starts
        )
        _corrections.supersede(user, DmncTest, rows)


class Dmnc(OfResource[DmncTest]):
    name, title, model, key = "dmnc", "DMNC tests", DmncTest, ("resource", "tested_on")
    about = "At least the Summer and the Winter test in force. Wind, solar and run-of-river need none."
    rules, checks_all_at_once = _DmncTests(), True
    columns = (
        resource(_dmnc.RULES.concerns, "a resource that is rated by a test"),
        *columns(DmncTest, "tested_on", "dmnc_mw", "basis", "remarks", "by_unit"),
        _month(
            "applies_from",
            "Applies from",
            "It rates its season's months from this one. If empty, from the month after the test.",
        ),
    )

    def identity(self, record: DmncTest) -> object:
        return record.resource_id, record.tested_on

    def versions(self, records: Sequence[DmncTest]) -> Iterable[DmncTest]:
        return self.live().filter(tested_on__in={each.tested_on for each in records})

    def batch(self, record: DmncTest) -> object:
        return record.tested_on if record.is_claim else None

    def check(self, records: Sequence[DmncTest], participant: Participant, now: datetime) -> Iterable[Problem]:
        """A claim's time to be reported is a window, so it is judged on its own day."""
        first = records[0]
        return super().check(records, participant, min(now, eastern(first.tested_on)) if first.is_claim else now)

    def set_dates(self, row: Row, record: DmncTest) -> None:
        record.first_month = row.values.get("applies_from") or add_months(record.tested_on, 1)


class _Statements(OfResource[S]):
    key = ("resource",)

    def set_dates(self, row: Row, record: S) -> None:
        record.first_month = None


class Limitations(_Statements[Limitation]):
    name, title, model = "limitations", "Operating limitations", Limitation
    about = "One for each Energy Limited and Capacity Limited Resource."
    rules = _conditions.LIMITATIONS
    columns = (
        resource(_conditions.LIMITATIONS.concerns, "an Energy or Capacity Limited Resource"),
        *columns(
            Limitation, "normal_limit_mw", "emergency_limit_mw", "sustained_mw", "sustained_hours", "characteristics"
        ),
        column(Limitation, "limit_schedule"),
    )


class Municipal(_Statements[MunicipalTerms]):
    name, title, model = "municipal", "Municipal statements", MunicipalTerms
    about = "One for each existing municipally owned generator."
    rules = _conditions.MUNICIPAL_STATEMENTS
    columns = (
        resource(_conditions.MUNICIPAL_STATEMENTS.concerns, "a municipally owned generator"),
        *columns(MunicipalTerms, "built_from", "own_need_mw", "operating_parameters", "will_operate"),
    )


class _StatusChanges(_life_rules.StatusChangeRules):
    def on_approved(self, user: User, rows: Sequence[StatusChange], now: datetime) -> None:
        """Those whom it concerns have been told before."""


class StatusChanges(OfResource[StatusChange]):
    name, title, model, key = "retirements", "Retirements and mothballings", StatusChange, ("resource", "first_month")
    about = "Only for a resource that is or will be retired, mothballed or withdrawn, and for its return."
    rules, checks_all_at_once = _StatusChanges(), True
    columns = (resource(), *columns(StatusChange, "change", "first_month", "explanation"))

    def check(self, records: Sequence[StatusChange], participant: Participant, now: datetime) -> Iterable[Problem]:
        """Each against its resource's others, since a return may come in with its mothballing."""
        stored, given = _lives.Service().changes, defaultdict(list)
        for each in records:
            given[each.resource_id].append(each)
        for each in records:
            changes = sorted([*stored[each.resource_id], *given[each.resource_id]], key=lambda row: row.first_month)
            life = Life(each.resource, each.participant, [], changes, each.resource.zone)
            yield from _life_rules.STATUS_CHANGES.clashes(each, life)


class _External(_SinceQualified[Item]):
    """The ISO has their documents on paper or elsewhere, so a note that says so stands in for each."""

    key = ("resource",)
    checks_all_at_once = True

    def prepare(self, row: Row) -> bool:
        row.values["qualified_from"] = self.qualified_from(row)
        return super().prepare(row)

    def write(self, built: Mapping[Row, Item]) -> None:
        notes = dict(self._notes({record.participant_id: record.participant for record in built.values()}.values()))
        for row, record in built.items():
            record.provided_at = eastern(row.values["qualified_from"])
            for name in self.rules.documents:
                setattr(record, name, notes[record.participant_id])
        super().write(built)

    def _notes(self, owners: Iterable[Participant]) -> Iterator[tuple[int, Upload]]:
        text = f"This document was accepted before the portal was used. ISO staff hold it. Source: {self.run.source}\n"
        for owner in owners:
            note = uploads.store(
                self.run.user, owner, self.rules.slug, ContentFile(text.encode(), "held-by-the-iso.txt")
            )
            self.run.files.append(note)
            yield owner.pk, note


_OUTSIDE = resource(~Q(control_area=""), "a resource outside the NYCA")


class Qualifications(_External[ExternalQualification]):
    name, title, model = "external-qualifications", "External qualifications", ExternalQualification
    about = "One for each resource outside the NYCA (Manual 4.9.1). Its documents stay with the ISO."
    rules = _qualification.QUALIFICATIONS
    columns = (_OUTSIDE, *columns(ExternalQualification, "assurance", "outage_returns"))


class Histories(_External[ExternalHistory]):
    name, title, model = "external-histories", "External operating histories", ExternalHistory
    about = "The twelve months on which each external resource first qualified. Its UCAP needs operating data too."
    rules = _qualification.HISTORIES
    columns = (_OUTSIDE, column(ExternalHistory, "last_month"))
