"""Past events and tests, and the responses to them. A period's enrollments, calls and responses load in that order."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime

from django import forms

from adoption.models import AdoptedRow
from adoption.sheets.base import REMOVED, Earlier, Row, Run, Sheet, forget
from adoption.sheets.columns import column, columns, extra
from adoption.sheets.falls import Falls
from adoption.sheets.filed import Filed
from adoption.sheets.scrs import RIP, Derates, LossFactors, OperatingLimits, Scrs, StatedFactors
from core.fields import within
from core.models import Participant, Submission, User
from core.services import _brought_in, audit, filings
from core.services._rules import Problem
from enrollments.models import CalledScr, CallNotice, Draft, Response, ScrCall
from enrollments.services import _later_tests, _response_data, calls, response_files, responses
from market.models import Due
from market.services import parameters
from readers import sheets
from readers.findings import WARNING, quoted
from readers.values import parse_zone
from settlement.resettling import runner
from tariff import scr_notices
from tariff._date_limits import NEAR
from tariff.clock import market_day
from tariff.periods import CapabilityPeriod

State = ScrCall.State

_TERMS = ("kind", "cause", "zones", "part", "start", "end", "advised_at", "called_at")


class Calls(Sheet):
    name, title, model, key = "scr-calls", "SCR events and tests", ScrCall, ("call",)
    about = "Those that are over. Each calls the SCRs enrolled in its zones. Its notices decide who had to respond."
    columns = (
        extra("call", forms.CharField(label="Call", max_length=20, help_text="Its name, which the responses give.")),
        column(ScrCall, "cause"),
        column(ScrCall, "zones", "Their letters, like J, K."),
        *columns(ScrCall, "start", "end"),
        column(ScrCall, "advised_at", "Without it, response was voluntary."),
        *columns(ScrCall, "called_at", "part"),
    )

    def __init__(self, run: Run, tables: Sequence[sheets.Sheet]) -> None:
        super().__init__(run, tables)
        self.written: dict[str, Row] = {}
        self.changed_periods: set[CapabilityPeriod] = set()

    def prepare(self, row: Row) -> bool:
        values = row.values
        values["call"] = values["call"].upper()
        zones = [parse_zone(each) for each in values["zones"].replace(";", ",").replace(",", " ").split()]
        with self.checking(row):
            made = calls._new(
                values["cause"], [each or "" for each in zones], values["start"], values["end"], values.get("part", "")
            )
            values |= {name: getattr(made, name) for name in ("kind", "zones", "part", "start", "end")}
            calls._require_notices(values.get("advised_at"), values["called_at"], made.end)
            if made.end > self.run.now:
                self.report(row, "end", "not-over", "This call is not over.", "Enter it under SCR events and tests.")
        return True

    def apply(self, fresh: Sequence[Row], gone: Sequence[Earlier]) -> None:
        """Who was called is listed later, with each period's enrollments."""
        user, stored = self.run.user, ScrCall.objects.in_bulk([row.values["call"] for row in fresh], field_name="code")
        for call in ScrCall.objects.filter(pk__in=[each.object_id for each in gone], state=State.CALLED):
            self._undo(call, REMOVED)
            responses.cancel_dues(call)
            audit.record(user, "cancelled", call, f"Cancelled: {call}", reason=REMOVED)
        for row in fresh:
            call = stored.get(row.values["call"]) or ScrCall(code=row.values["call"])
            if call.pk and not row.earlier and call.reason != REMOVED:
                self.report(row, "call", "code-taken", f"The portal has a call named {call.code}.", "Rename this one.")
                continue
            if call.pk:
                self._undo(call, "")
                if (call.start, call.end) != (row.values["start"], row.values["end"]):
                    _forget_responses(self.run, call)
            for name in _TERMS:
                setattr(call, name, row.values.get(name))
            call.state, call.reason, call.excluded_zones = State.CALLED, "", ""
            call.data_due_at = scr_notices.data_due(call.start, parameters.in_force(market_day(call.start)))
            calls._exclude_from_peak_hours(call)
            call.save()
            audit.record(user, "recorded", call, f"Recorded: {call}", source=self.run.source)
            row.object_id, self.written[call.code] = str(call.pk), row
            self.changed_periods.add(call.period)

    def _undo(self, call: ScrCall, reason: str) -> None:
        call.state, call.reason = State.CANCELLED, reason
        call.save(update_fields=["state", "reason"])
        calls._restore_peak_hours(call)
        ScrCall.objects.filter(pk=call.pk).update(excluded_zones="")
        self.changed_periods.add(call.period)


def _forget_responses(run: Run, call: ScrCall) -> None:
    """They give one reading for each of the hours that it had."""
    if live := list(call.responses.filter(status__in=Response.LIVE).select_related("participant", "filing")):
        Responses.end_all(run, live)
        ids = {str(each.pk) for each in live}
        forget(
            [
                pk
                for pk, of in AdoptedRow.objects.filter(sheet=Responses.name).values_list("pk", "object_id")
                if of in ids
            ]
        )
        if not run.given(Responses):
            message = f"The hours of {call.code} have changed, so its responses are taken out."
            run.say("SCR responses", "hours-changed", message, "Load them again.", WARNING)


def _brought_in_calls() -> list[ScrCall]:
    ids = AdoptedRow.objects.filter(sheet=Calls.name).values_list("object_id", flat=True)
    return list(ScrCall.objects.filter(pk__in=list(ids), state=State.CALLED).order_by("start", "pk"))


def _list_called(run: Run, held: Sequence[ScrCall]) -> None:
    """One period's calls, in their order, since an event stands for a later test."""
    sheet = run.given(Calls)
    CalledScr.objects.filter(call__in=held).delete()
    for call in held:
        row = sheet.written.get(call.code) if sheet else None
        with sheet.checking(row, "zones") if sheet and row else run.refusals(f"SCR call {call.code}"):
            roster = calls._to_operate(call)
            # The old system took its data, so no new time is given.
            call.data_due_at = scr_notices.data_due(call.start, parameters.in_force(market_day(call.start)))
            call.save()
            notices = [each for each in calls._list(roster) if each.receipt_id is None]
            responses.open_dues(call, notices)
            _acknowledge(run, notices)
    _later_tests.follow(run.user, held[-1], run.now)


def _acknowledge(run: Run, notices: Sequence[CallNotice]) -> None:
    """Its receipt marks each as brought in, and leaves the RIP nothing to acknowledge."""
    wanted = [
        _brought_in.Receipt(
            each.participant, each.call.code, f"Past call: {each}", {"SCRs": f"{each.scr_count:,}"}, calls._page(each)
        )
        for each in notices
    ]
    with filings.desk(responses.SERIES) as desk:
        for notice, receipt in zip(
            notices, _brought_in.issue(desk, run.user, calls.NOTICES, run.source, wanted), strict=True
        ):
            notice.receipt = receipt
    CallNotice.objects.bulk_update(notices, ["receipt"])


class _Responses(_response_data.ResponseRules):
    def on_brought_in(self, user: User, rows: Sequence[Response], now: datetime) -> None:
        """Only a call from go-live on has a due to meet."""
        owed = Due.objects.filter(kind=responses.KIND).exclude(status=Due.Status.CANCELLED)
        codes = set(owed.values_list("subject", flat=True))
        super().on_brought_in(user, [row for row in rows if row.call.code in codes], now)


class Responses(Filed[Response]):
    name, title, model, key = "scr-responses", "SCR responses", Response, ("call", "rip", "scr_id")
    about = "A RIP's response file, with the RIP before it: a row for each SCR and hour."
    rules = _Responses()
    columns = (
        RIP,
        extra("call", forms.CharField(label="Call", help_text="As the calls' sheet names it.")),
        column(Response, "scr_id"),
        extra("hour", within(NEAR, forms.DateTimeField(label="Hour beginning"))),
        extra(
            "load_kw",
            forms.DecimalField(label="Metered load (kW)", help_text="For an SCR that curtails load.", required=False),
        ),
        extra(
            "output_kw",
            forms.DecimalField(label="Generator output (kW)", help_text="For a Local Generator alone.", required=False),
        ),
    )

    def __init__(self, run: Run, tables: Sequence[sheets.Sheet]) -> None:
        super().__init__(run, tables)
        self.fresh: list[Row] = []

    @classmethod
    def end_all(cls, run: Run, records: Sequence[Response]) -> None:
        cls(run, [sheets.Sheet(cls.title)]).end(records, Submission.Status.WITHDRAWN)

    def load(self) -> None:
        """Only finds what differs: ``file`` takes each period's once its calls are listed."""
        self.fresh, gone = self.compare(list(self._joined(self.resolved(self.rows))), self.index())
        self.clear_the_way({}, gone)
        self.remember([], gone)

    def file(self, period: CapabilityPeriod) -> None:
        if fresh := [row for row in self.fresh if row.values["call"].period == period]:
            self.apply(fresh, [])
            self.remember(fresh, [])

    def batch(self, record: Response) -> object:
        return record.participant_id, record.call_id

    def check(self, records: Sequence[Response], participant: Participant, now: datetime) -> Iterable[Problem]:
        """As at the call's end, so that none is late."""
        for problem in super().check(records, participant, records[0].call.end):
            yield problem._replace(message=problem.message.replace("your SCRs", f"{participant.code}'s SCRs"))

    def _joined(self, rows: Sequence[Row]) -> Iterable[Row]:
        """One for each SCR and call."""
        held = {call.code.casefold(): call for call in ScrCall.objects.filter(state=State.CALLED)}
        groups: dict[tuple[str, int, str], list[Row]] = defaultdict(list)
        for row in rows:
            groups[row.values["call"].casefold(), row.values["rip"].pk, row.values["scr_id"].casefold()].append(row)
        unknown = set()
        for (name, *_), own in groups.items():
            records = [row.record for row in own]
            if (call := held.get(name)) is None:
                self.is_whole = False
                if name not in unknown:
                    message = f"No call is named {quoted(own[0].values['call'])}, here or in later rows."
                    self.report(own[0], "call", "unknown-code", message, "Add it to the calls' sheet.")
                unknown.add(name)
            elif faults := list(response_files._faults(self.scan, records, call.hours)):
                self.is_whole = False
                self.run.add(faults)
            else:
                joined = Row(response_files._joined(records, call.hours))
                rip = own[0].values["rip"]
                joined.values.update(call=call, rip=rip, participant=rip)
                if joined.values["load_kw"] or joined.values["output_kw"]:
                    yield joined


def load(run: Run) -> None:
    """The factors of go-live's period rest on the calls before it, and its own calls on its enrollments."""
    run.load(LossFactors, Derates, OperatingLimits, StatedFactors, Scrs, Falls, Calls, Responses)
    scrs, falls, held, answers = run.given(Scrs), run.given(Falls), run.given(Calls), run.given(Responses)
    first = CapabilityPeriod.containing(run.go_live)
    brought = _brought_in_calls()
    periods = {*(scrs.periods if scrs else ()), *(call.period for call in brought)}
    if answers:
        periods.update(row.values["call"].period for row in answers.fresh)
    for period in sorted(periods):
        if scrs and period in scrs.periods:
            with scrs.guarded():
                scrs.enroll(period)
        if scrs and not scrs.is_whole:
            run.notes += ["Calls and responses are held against the SCRs once their errors are mended."] * bool(brought)
            continue
        if falls:
            with falls.guarded():
                falls.file(period)
        has_moved = (scrs and scrs.changed_months.intersection(period.months)) or (
            held and period in held.changed_periods
        )
        if has_moved and (own := [call for call in brought if call.period == period]):
            _list_called(run, own)
        if answers and not (held and any(row.faulty for row in held.written.values())):
            with answers.guarded():
                answers.file(period)
    if falls and (not scrs or scrs.is_whole):
        with falls.guarded():
            falls.file(None)
    if run.has_errors:
        return
    if scrs and (months := [month for month in scrs.changed_months if month >= first.first_day]):
        runner.settle_now("scr-aggregation-factors", months)
    _report_gaps(run, brought)


def _report_gaps(run: Run, brought: Sequence[ScrCall]) -> None:
    # The database has no statistics on rows that are not committed, and would match these two row by row.
    called = CalledScr.objects.filter(call__in=brought, required=True).order_by().values_list("call", "account_key")
    filed = Response.objects.filter(call__in=brought, status__in=Response.LIVE).order_by()
    silent = Counter(call for call, _ in set(called) - set(filed.values_list("call", "account_key")))
    for name, count in ((call.code, silent[call.pk]) for call in brought if call.pk in silent):
        message = f"SCRs that had to respond to {name} and have no response: {count:,}."
        run.say(
            "SCR responses",
            "unreported",
            message,
            "Before go-live they are left out of the factors. Give the reading of any that failed.",
            WARNING,
        )
    behind = (run.given(each) for each in (LossFactors, Derates, StatedFactors, Falls, Calls, Responses))
    is_enrolled = Draft.objects.filter(source=Draft.Source.STAFF).exists()
    if is_enrolled and not run.given(Scrs) and any(each and each.has_changed for each in behind):
        message = "SCRs keep the factors with which they were enrolled."
        run.say(
            "SCR enrollments", "factors-kept", message, "Load their sheets again to give them the new ones.", WARNING
        )
