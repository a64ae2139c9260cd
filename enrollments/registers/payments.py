from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from itertools import zip_longest
from urllib.parse import urlencode

from django.http import HttpResponseBase
from django.urls import reverse
from django.utils import timezone

from core import exports
from core.charts import Bar, bar_chart
from core.display import Link
from core.fields import MonthFormField
from core.inputs import RowChoiceField, model_form
from core.models import Role
from core.registers import Act, ActForm, Kind, Register, Section, register
from core.registers.kinds import ReasonForm, RemarkForm
from core.registers.spec import Download, Shortcut
from enrollments.models import CallSettlement, MeterData, PaymentTerms, ScrCall, ScrPayment
from enrollments.services import _day_ahead, _energy, _settling, meter_data, payments, recoveries, responses
from enrollments.services.payment_figures import Rebuilt
from tariff.clock import EASTERN, clock_text
from tariff.exact import kilowatts, plain, round_half_up


@register
class MeterRecords(Kind[MeterData]):
    rules = _settling.METER_DATA_RULES
    intro = (
        "Hourly readings for energy payments (MST 5.12.11.1). For each call give the 30 days before it, and its own "
        "day until at least four hours after it began. Readings that arrive after the call's deadline do not count."
    )
    empty = "You have filed no meter data. Upload a file that names each meter by its SCR ID."
    roles = (Role.RIP,)
    tabular, shows_status = True, False
    shown = ("last_hour", "hours_read", "highest_kw")
    columns = (*rules.fields[:3], *shown)
    search = ("scr_id",)
    column_help = {
        "meter": f"The SCR ID. For a Local Generator's output, add {meter_data.GENERATOR_SUFFIX} to it.",
        "hour_beginning": "New York time, like 2027-07-01 14:00. Readings every 5, 15 or 30 minutes are averaged.",
        "kw": "The mean load or output. You may instead give a column for each meter, headed by its SCR ID.",
    }

    def notes(self, row: MeterData) -> Iterator[str]:
        yield "To correct a reading, file that hour again. The later filing counts."


@register
class Terms(Kind[PaymentTerms]):
    rules = _settling.TERMS_RULES
    intro = "State these for a call by its data deadline. Otherwise no baseline is adjusted and no hour is scheduled."
    empty = "You have stated no terms for any call."
    roles = (Role.RIP,)
    tabular, in_menu = True, False
    columns = rules.fields
    shown = ("audited",)
    search = ("scr_id",)


def _deadline(row: ScrPayment) -> datetime:
    return responses.Deadlines([row.call]).of(row.participant_id, row.call, row.account_key)


def _stands(row: ScrPayment) -> bool:
    return not row.recovery


def _is_unverified(row: ScrPayment) -> bool:
    return row.account_key in recoveries.unverified_accounts(row.month, timezone.now())


class _MonthForm(ReasonForm):
    month = MonthFormField()


_SCHEDULE = ("day_ahead_kw", "day_ahead_service")


class _ScheduleForm(ReasonForm, model_form(PaymentTerms, _SCHEDULE)):  # type: ignore[misc]
    def fit(self, row: ScrPayment) -> None:
        terms = _day_ahead.terms_of(row)
        self.initial = {name: getattr(terms, name) for name in _SCHEDULE}


def _staff_act(
    slug: str, label: str, perform: Callable[..., str], intro: str, offered: Callable[[ScrPayment], bool]
) -> Act[ScrPayment]:
    return Act(slug, label, perform, ReasonForm, intro, offered, recoveries.PERMISSION, bulk=True)


@register
class Payments(Register[ScrPayment]):
    model = ScrPayment
    slug = "scr-payments"
    title = "SCR energy payments"
    intro = (
        "What each SCR earned in each event and test (MST 5.12.11.1). Amounts here are shown to the cent. "
        "The ledger adds the unrounded ones, and rounds once for each charge and month."
    )
    empty = "No call has been settled for you. Payments appear once approved response data and prices are in."
    roles = (Role.RIP,)
    columns = ("scr_id", "call", "state", "paid_mwh", "energy_usd", "guarantee_usd", "recovery")
    shown = (
        *("participant", "scr_id", "enrollment__line__name", "enrollment__line__zone", "month", *columns[1:]),
        *("reason", "missing", "meter_check"),
    )
    search = ("scr_id", "enrollment__line__name")
    filters = ("month", "state", "recovery", "meter_check")
    acts = (
        _staff_act("void", "Void", recoveries.void, "For a payment made in error. The ledger takes it back.", _stands),
        _staff_act(
            "recover",
            "Recover",
            recoveries.recover,
            "For a month whose required verification data was not reported (MST 5.12.12.2).",
            lambda row: _stands(row) and _is_unverified(row),
        ),
        _staff_act("reinstate", "Reinstate", recoveries.reinstate, "It is paid again.", lambda row: not _stands(row)),
        Act(
            "day-ahead",
            "Record the day-ahead schedule",
            _day_ahead.record,
            _ScheduleForm,
            "It replaces what the RIP stated, whatever the deadline. The RIP is told, and cannot lower it.",
            permission=recoveries.PERMISSION,
        ),
        Act(
            "note-meter-data",
            "Mark the meter data as looked at",
            _energy.note_meter_data,
            RemarkForm,
            "The approved response stays in force. To replace it, open it under SCR responses.",
            lambda row: row.meter_check == ScrPayment.MeterCheck.DIFFERS,
            recoveries.PERMISSION,
            bulk=True,
            moves_money=False,
        ),
    )
    tools = (
        Act(
            "recover-month",
            "Recover a month's unverified payments",
            recoveries.recover_month,
            _MonthForm,
            "Takes back the payments of every SCR whose verification data for the month is overdue (MST 5.12.12.2).",
            permission=recoveries.PERMISSION,
        ),
    )

    def waiting(self) -> tuple[str, dict[str, str], str]:
        return "SCR payments with no baseline", {"state": "no-baseline", "recovery": ""}, "call__end"

    def notes(self, row: ScrPayment) -> Iterator[str]:
        if row.recovery:
            yield f"{row.get_recovery_display()}, so these amounts are not paid. Reason: {row.reason}"
        elif _is_unverified(row):
            yield "This month's verification data was not reported, so the ISO may recover this payment."
        if row.meter_check:
            yield "The meter data differs from the approved response. In the called hours the response counts."
        if row.missing:
            due = _deadline(row)
            step = "File what is missing by" if timezone.now() < due else "The payment is zero: the data was due"
            yield f"{row.missing} {step} {clock_text(due)}."

    def shortcuts(self, row: ScrPayment) -> Iterator[Shortcut]:
        if timezone.now() < _deadline(row):
            code = [row.participant.code]
            yield Shortcut("Upload meter data", reverse("scr-meter-data-upload", args=code))
            query = urlencode({"call": row.call.code, "scr_id": row.scr_id})
            yield Shortcut(
                "State weather and day-ahead terms", f"{reverse('scr-payment-terms-new', args=code)}?{query}"
            )

    def workings(self, row: ScrPayment) -> Iterable[Mapping[str, object]]:
        return Rebuilt(row).workings()

    def charts(self, row: ScrPayment) -> Iterator[Mapping[str, object]]:
        rebuilt = Rebuilt(row)
        if row.state == ScrPayment.State.SETTLED:
            yield _load_chart(rebuilt)
        if (baseline := rebuilt.found.baseline or rebuilt.found.usual_output) and baseline.chosen:
            bars = []
            for day, use, skipped in sorted(baseline.days):
                style = "strong" if day in baseline.chosen else "accent" if skipped else "muted"
                kwh = kilowatts(use or 0)
                bars.append(Bar(f"{day:%b} {day.day}", f"{day}: {skipped or f'{plain(kwh)} kWh'}", [(kwh, style)]))
            legend = (("strong", "Chosen"), ("muted", "Eligible"), ("accent", "Too low"))
            axis = "Use in the called hours. A day with no bar was skipped: the working says why"
            yield bar_chart("Days behind the baseline", bars, unit="kWh", axis=axis, legend=legend)

    def sections(self, row: ScrPayment) -> Iterator[Section]:
        rebuilt = Rebuilt(row)
        hours = [
            (label, usual, metered)
            for label, (_, usual, metered) in zip(rebuilt.basis.labels, _kw(rebuilt), strict=True)
        ]
        yield Section("Baseline and readings", ("Hour beginning", "Baseline (kW)", "Metered (kW)"), hours)
        columns = ("Hour beginning", "Scheduled to provide", "Scheduled (MWh)", "Provided (MWh)")
        yield Section("Left to settle as a supplier, outside the portal", columns, _day_ahead.provided(row, rebuilt))
        answered = rebuilt.found.metered
        differing = [
            (rebuilt.basis.labels[at], None if (own := answered[at]) is None else kilowatts(own), kilowatts(watts))
            for at, watts in rebuilt.found.overruled.items()
        ]
        yield Section("Hours that differ", ("Hour beginning", "Approved response (kW)", "Meter data (kW)"), differing)
        used = [
            (
                Link(str(each), _settling.METER_DATA_RULES.url(row.participant, each)),
                each.first_hour,
                each.last_hour,
                each.filing,
            )
            for each in rebuilt.rows
        ]
        yield Section("Meter data used", ("Meter", "First hour", "Last hour", "Receipt"), used)


def _kw(rebuilt: Rebuilt) -> Iterator[tuple[datetime, Decimal | None, Decimal | None]]:
    """Each paid hour with its baseline and its reading."""
    baseline = rebuilt.found.baseline or rebuilt.found.usual_output
    usual = baseline.watts if baseline and not baseline.missing else []
    for hour, watts, metered in zip_longest(rebuilt.basis.paid, usual, rebuilt.found.metered):
        yield (
            hour,
            None if watts is None else round_half_up(watts / 1000, 3),
            None if metered is None else kilowatts(metered),
        )


def _load_chart(rebuilt: Rebuilt) -> Mapping[str, object]:
    bars, zero = [], Decimal(0)
    for hour, usual, metered in _kw(rebuilt):
        load = max(metered or zero, zero)
        if usual is None or rebuilt.found.baseline is None:
            paid = max(load - (usual or zero), zero)
            text, parts = f"Output {plain(load)} kW", [(load - paid, "muted"), (paid, "strong")]
        else:
            text = f"Baseline {plain(usual)} kW, load {plain(load)} kW"
            parts = [(min(load, usual), "muted"), (abs(usual - load), "strong" if usual > load else "accent")]
        bars.append(Bar(f"{hour.astimezone(EASTERN):%H:%M}", text, parts))
    if rebuilt.found.baseline is None:
        above = (("muted", "Usual output"), ("strong", "Output above that"))
        return bar_chart("Generator output", bars, unit="kW", axis="Hour beginning", legend=above)
    legend = (("muted", "Load"), ("strong", "Reduction, up to the baseline"), ("accent", "Load above the baseline"))
    return bar_chart("Baseline and load", bars, unit="kW", axis="Hour beginning", legend=legend)


class _CallForm(ActForm):
    call = RowChoiceField()

    def __init__(self, *args: object, **kwargs: object) -> None:
        super().__init__(*args, **kwargs)
        if isinstance(field := self.fields["call"], RowChoiceField):
            field.offer(ScrCall.objects.exclude(state=ScrCall.State.ADVISED))


def _scheduled(run: CallSettlement) -> HttpResponseBase:
    columns = ["rip", "scr_id", "account", "zone", "hour_beginning", "service", "scheduled_mwh", "provided_mwh"]
    rows = [
        (payment.participant.code, payment.scr_id, payment.account_key, payment.enrollment.line.zone, *hour)
        for payment, hour in _day_ahead.of_call(run.call)
    ]
    return exports.download(exports.Export(f"day-ahead-{run.call.code}", columns, rows), "csv")


@register
class Settlements(Register[CallSettlement]):
    model = CallSettlement
    slug = "scr-call-settlements"
    title = "SCR call settlements"
    intro = "A call settles by itself when anything that it rests on changes. A rerun posts only what changed."
    staff_only = True
    columns = shown = ("call", "state", "run_at", "outcome")
    filters = ("state",)
    acts = (Act("settle-again", "Settle again", _settling.settle_again, permission=payments.PERMISSION),)
    downloads = (Download("day-ahead", "Reductions scheduled day-ahead", _scheduled),)
    tools = (Act("settle", "Settle a call", payments.request, _CallForm, permission=payments.PERMISSION),)

    def waiting(self) -> tuple[str, dict[str, str], str]:
        return "SCR calls that wait for a price", {"state": "waiting"}, "call__end"
