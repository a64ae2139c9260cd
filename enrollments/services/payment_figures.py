"""One SCR's payment from its evidence. Settling and the payment's page use the same steps."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType
from typing import Any, NamedTuple

from django.db.models import Exists, OuterRef

from core.models import Participant
from enrollments.models import (
    CalledScr,
    CallSettlement,
    Enrollment,
    MeterData,
    PaymentTerms,
    Response,
    ResponseType,
    ScrCall,
    ScrPayment,
)
from enrollments.services import calls, meter_data, responses
from enrollments.services._meter_runs import Run
from enrollments.services.payment_terms import day_ahead_watts
from market.models import Call
from market.services import calendar, parameters, prices
from readers.findings import some
from tariff import _generator_baseline, cbl, scr_payment
from tariff._editions import snapshot
from tariff.business_days import BusinessDays
from tariff.clock import DAY, clock_text, eastern, hours_touched, iso, market_day
from tariff.errors import Refused
from tariff.exact import to_units
from tariff.parameters import Book, InForce, Mark
from tariff.parameters.scr_payments import FOR_PAYMENTS, LOOK_BACK
from tariff.working import Working

State = ScrPayment.State


@dataclass
class Basis:
    """What a call's payments share. ``barred`` and ``lbmps`` are by zone."""

    kind: str
    called: Sequence[datetime]
    in_force: InForce
    barred: dict[str, dict[date, str]]
    lbmps: dict[str, list[Decimal]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.paid = scr_payment.paid_hours(self.kind, self.called, self.in_force)
        self.labels = [clock_text(hour) for hour in self.paid]
        self.frames = {z: cbl.Frame(self.called, self.paid, days, self.in_force) for z, days in self.barred.items()}

    @classmethod
    def load(cls, call: ScrCall, zones: Iterable[str]) -> "Basis":
        """Without prices."""
        return cls._under(parameters.book(), calendar.business_days(), call, zones)

    @classmethod
    def _under(cls, book: Book, business_days: BusinessDays, call: ScrCall, zones: Iterable[str]) -> "Basis":
        day = market_day(call.start)
        in_force = book.on(day)
        days = [day - back * DAY for back in range(in_force.whole(LOOK_BACK) + 1)]
        event_days: dict[str, dict[date, str]] = defaultdict(dict)
        for other in Call.objects.filter(end__gt=eastern(days[-1]), start__lt=eastern(day)):
            touched = map(market_day, hours_touched(other.start, other.end))
            event_days[other.zone] |= dict.fromkeys(touched, f"{other.get_kind_display()} in the zone")
        holidays = {each: "Holiday" for each in days if business_days.is_holiday(each)}
        return cls(call.kind, list(call.hours), in_force, {zone: holidays | event_days[zone] for zone in sorted(zones)})

    def load_prices(self) -> None:
        known = prices.lbmps(self.paid, self.barred)
        self.lbmps = {zone: [known.at(zone, hour) for hour in self.paid] for zone in self.barred}

    def as_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "called": [iso(hour) for hour in self.called],
            "parameters": snapshot(self.in_force, FOR_PAYMENTS),
            "barred": {zone: {str(day): why for day, why in days.items()} for zone, days in self.barred.items()},
            "lbmps": {zone: list(map(str, hourly)) for zone, hourly in self.lbmps.items()},
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Basis":
        return cls(
            stored["kind"],
            [datetime.fromisoformat(hour).astimezone(UTC) for hour in stored["called"]],
            InForce.from_json(stored["parameters"]),
            {z: {date.fromisoformat(day): why for day, why in days.items()} for z, days in stored["barred"].items()},
            {zone: list(map(Decimal, hourly)) for zone, hourly in stored["lbmps"].items()},
        )


class Evidence(NamedTuple):
    """``reported`` has the response's watts for the called hours, or is None where none came in time."""

    meter_rows: Sequence[Run]
    reported: Sequence[int | None] | None
    weather_adjusted: bool
    day_ahead: Sequence[int]
    has_late_rows: bool
    # In the called hours. The first release let meter data overrule it.
    response_governs: bool = False
    # The places among the paid hours of those that another call pays.
    ceded: Sequence[int] = ()
    # The place and watts of each further paid hour for which another call has an approved response.
    answered_elsewhere: Sequence[tuple[int, int]] = ()

    def stored(self) -> str:
        later = self[5:] if any(self[5:]) else ()
        return json.dumps([[row.pk for row in self.meter_rows], *self[1:5], *later], separators=(",", ":"))


class Measured(NamedTuple):
    """``metered`` has the watts of each paid hour. A generator has ``usual_output`` in place of a baseline."""

    state: str
    missing: str
    metered: Sequence[int | None]
    baseline: cbl.Baseline | None
    usual_output: cbl.Baseline | None = None
    # The places of the paid hours that earn nothing here: another call pays them, or the response left them empty.
    unpaid: Sequence[int] = ()
    # The meter data's watts, by the place of each called hour in which the response has others.
    overruled: Mapping[int, int] = MappingProxyType({})


def _is_generator(enrollment: Enrollment) -> bool:
    return enrollment.line.response_type == ResponseType.GENERATOR


def gather(
    call: ScrCall, basis: Basis, called: Sequence[Enrollment], participant: Participant | None = None
) -> Iterator[tuple[Enrollment, Evidence]]:
    """The evidence that came in time for each of these SCRs, in a fixed number of queries."""
    if called:
        shared = _Overlap(call, basis.in_force, {each.account_key for each in called})
        yield from _evidence(call, basis, called, participant, shared, _ceded(call, shared, participant))


def _overlapping(call: ScrCall, in_force: InForce) -> dict[ScrCall, list[datetime]]:
    """The other calls of its SCRs that share a paid hour with it or, in turn, with one of those, and their hours."""
    same_scrs = CalledScr.objects.filter(call=OuterRef("pk"), account_key__in=call.scrs.values("account_key"))
    near = ScrCall.objects.filter(state=ScrCall.State.CALLED, start__range=(call.start - DAY, call.end + DAY))
    near = near.filter(Exists(same_scrs)).exclude(pk=call.pk)
    rest = {each: scr_payment.paid_hours(each.kind, each.hours, in_force) for each in near}
    hours, found = set(scr_payment.paid_hours(call.kind, call.hours, in_force)), {}
    while other := next((each for each, paid in rest.items() if hours.intersection(paid)), None):
        found[other] = rest.pop(other)
        hours.update(found[other])
    return found


class _Overlap:
    """What was filed for these accounts under the calls that overlap one. Hours are keyed with the account."""

    def __init__(self, call: ScrCall, in_force: InForce, keys: Collection[str]) -> None:
        others = _overlapping(call, in_force)
        paid = others | {call: scr_payment.paid_hours(call.kind, call.hours, in_force)}
        calls_by_id = {each.pk: each for each in paid} if others else {}
        self.answered: dict[ScrCall, set[str]] = defaultdict(set)
        self.readings: dict[tuple[str, datetime], tuple[int | None, int | None]] = {}
        self.day_ahead: dict[tuple[str, datetime], int] = {}
        for row in Response.objects.filter(call__in=calls_by_id, status=Response.Status.APPROVED):
            if row.account_key in keys:
                row.call = calls_by_id[row.call_id]
                self.answered[row.call].add(row.account_key)
                for hour, load, output in zip(row.call.hours, row.loads, row.outputs, strict=True):
                    self.readings[row.account_key, hour] = load, output
        stated = PaymentTerms.objects.filter(call__in=calls_by_id, status=PaymentTerms.Status.APPROVED).order_by("pk")
        for (pk, key), text in {(each.call_id, each.account_key): each.day_ahead_kw for each in stated}.items():
            hours = paid[calls_by_id[pk]]
            for hour, watts in zip(hours, day_ahead_watts(text, hours), strict=True):
                self.day_ahead[key, hour] = max(watts, self.day_ahead.get((key, hour), 0))


def _evidence(
    call: ScrCall,
    basis: Basis,
    called: Sequence[Enrollment],
    participant: Participant | None,
    shared: _Overlap,
    taken: Mapping[str, Collection[datetime]],
) -> Iterator[tuple[Enrollment, Evidence]]:
    deadlines, reported = responses.Deadlines([call]), responses.reported(call)
    rows = meter_data.between(min(frame.first_hour for frame in basis.frames.values()), basis.paid[-1], participant)
    stated = PaymentTerms.objects.filter(call=call, status=PaymentTerms.Status.APPROVED).order_by("pk")
    terms = {(each.participant_id, each.account_key): each for each in stated}
    for enrollment in called:
        rip, key, is_generator = enrollment.participant_id, enrollment.account_key, _is_generator(enrollment)
        filed = rows.get((rip, key, MeterData.Meter.GENERATOR if is_generator else MeterData.Meter.LOAD), [])
        timely = [row for row in filed if row.received_at < deadlines.of(rip, call, key)]
        own = terms.get((rip, key)) or terms.get((rip, "")) or PaymentTerms(weather_adjusted=False)
        response = reported.get(key)
        watts = None if response is None else response.outputs if is_generator else response.loads
        day_ahead, ceded, elsewhere = day_ahead_watts(own.day_ahead_kw, basis.paid), [], []
        for at, hour in enumerate(basis.paid):
            day_ahead[at] = shared.day_ahead.get((key, hour), day_ahead[at])
            reading = shared.readings.get((key, hour), (None, None))[is_generator]
            if hour in taken.get(key, ()):
                ceded.append(at)
            elif at >= len(basis.called) and reading is not None:
                elsewhere.append((at, reading))
        has_late_rows = len(timely) < len(filed)
        given = Evidence(timely, watts, own.weather_adjusted, day_ahead, has_late_rows, True, ceded, elsewhere)
        yield enrollment, given


def _precedence(call: ScrCall) -> tuple[bool, datetime]:
    return call.kind == ScrCall.Kind.EVENT, call.start


def _ceded(call: ScrCall, shared: _Overlap, participant: Participant | None) -> dict[str, set[datetime]]:
    """By account, the hours that other calls do pay. An event comes before a test, and then the later call."""
    taken: dict[str, set[datetime]] = defaultdict(set)
    ahead = []
    for other in sorted(shared.answered.keys() - {call}, key=_precedence, reverse=True):
        called = calls.called(other)
        basis = Basis.load(other, {each.line.zone for each in called})
        try:
            basis.load_prices()
        except prices.MissingPrice:
            # Its payments stay as they were, and so keep their hours.
            stored = ScrPayment.objects.filter(call=other, state=State.SETTLED)
            for key, inputs in stored.values_list("account_key", "inputs"):
                given_up = Evidence(*json.loads(inputs)).ceded
                taken[key].update(hour for at, hour in enumerate(basis.paid) if at not in given_up)
            continue
        own = [each for each in called if each.account_key in shared.answered[other]]
        if own and _precedence(other) > _precedence(call):
            ahead.append((other, basis, own))
    for other, basis, own in ahead:
        rip = participant if other.month == call.month else None
        for enrollment, given in _evidence(other, basis, own, rip, shared, taken):
            if (found := measure(basis, enrollment, given)).state == State.SETTLED:
                taken[enrollment.account_key].update(h for at, h in enumerate(basis.paid) if at not in found.unpaid)
    return taken


def measure(basis: Basis, enrollment: Enrollment, evidence: Evidence) -> Measured:
    reported, frame = evidence.reported or (), basis.frames[enrollment.line.zone]
    answered = {hour: watts for hour, watts in zip(basis.called, reported, strict=False) if watts is not None}
    meter = meter_data.Readings(evidence.meter_rows, answered)
    metered, unpaid, overruled = [meter(hour) for hour in basis.paid], list(evidence.ceded), {}
    for at, answer in evidence.answered_elsewhere:
        metered[at] = answer
    if evidence.response_governs:
        overruled = {at: own for at, watts in enumerate(reported) if (own := metered[at]) not in (watts, None)}
        metered[: len(reported)] = reported
        unpaid += (at for at, watts in enumerate(reported) if watts is None)
    baseline = usual_output = None
    if _is_generator(enrollment):
        usual_output = _generator_baseline.baseline(
            frame, meter, to_units(enrollment.line.generator_peak_output_kw or 0, 3)
        )
    else:
        baseline = cbl.baseline(frame, meter, weather_adjusted=evidence.weather_adjusted)
    lacks = []
    if baseline and baseline.missing:
        lacks.append((State.NO_BASELINE if evidence.meter_rows else State.UNMETERED, baseline.missing))
    if unread := [label for at, label in enumerate(basis.labels) if metered[at] is None and at not in unpaid]:
        lacks.append((State.UNMETERED, f"Paid hours without a reading: {some(unread, 4)}."))
    if lacks and evidence.has_late_rows:
        lacks.insert(0, (State.LATE, "Meter data that came after the deadline does not count."))
    if evidence.reported is None:
        lacks.insert(0, (State.UNREPORTED, "No response data has been approved."))
    state, missing = lacks[0][0] if lacks else State.SETTLED, " ".join(why for _, why in lacks)
    return Measured(state, missing, metered, baseline, usual_output, unpaid, overruled)


def priced_hours(basis: Basis, enrollment: Enrollment, evidence: Evidence, found: Measured) -> list[scr_payment.Hour]:
    """For an SCR that lacks nothing."""
    usual = found.baseline or found.usual_output
    expected = usual.watts if usual else [Fraction(0)] * len(basis.paid)
    reduction = scr_payment.reduction_mwh if found.baseline else scr_payment._generated_mwh
    reduced = [
        Fraction(0) if watts is None or at in found.unpaid else reduction(expected[at], watts)
        for at, watts in enumerate(found.metered)
    ]
    figures = (basis.labels, reduced, basis.lbmps[enrollment.line.zone], evidence.day_ahead)
    return [
        scr_payment.Hour(label, mwh, lbmp, Fraction(scheduled, 10**6))
        for label, mwh, lbmp, scheduled in zip(*figures, strict=True)
    ]


def nomination(enrollment: Enrollment) -> Decimal:
    stated = enrollment.line.minimum_payment_nomination
    if stated is None:
        raise Refused(f"{enrollment} has no Minimum Payment Nomination.")
    return Decimal(stated)


class Rebuilt:
    """A stored payment's figures and working, from the values that it was settled on."""

    def __init__(self, payment: ScrPayment) -> None:
        ids, *rest = json.loads(payment.inputs)
        self.enrollment = payment.enrollment
        self.rows = list(MeterData.objects.filter(pk__in=ids).select_related("filing__participant").order_by("pk"))
        self.basis = Basis.from_json(CallSettlement.objects.get(call=payment.call_id).basis)
        self.evidence = Evidence(self.rows, *rest)
        self.found = measure(self.basis, self.enrollment, self.evidence)

    def workings(self) -> Iterator[Mapping[str, object]]:
        basis, found = self.basis, self.found
        frame = basis.frames[self.enrollment.line.zone]
        if found.baseline:
            yield cbl.explain(frame, found.baseline).as_json()
        if found.usual_output:
            yield _generator_baseline.explain(frame, found.usual_output).as_json()
        working = Working("SCR energy payment", scr_payment.SECTION, basis.in_force)
        if found.state == State.SETTLED:
            how = "The baseline less the metered load" if found.baseline else "The Local Generator's metered output"
            how += " less its baseline" * bool(found.usual_output)
            working.step("Each hour's reduction", f"{how}, not below zero", mark=Mark.ASSUMED)
            for at in sorted(found.unpaid):
                why = "Another call pays it" if at in self.evidence.ceded else "The response has no reading for it"
                working.step(basis.labels[at], f"{why}, so it earns nothing here", mark=Mark.ASSUMED)
            hours = priced_hours(basis, self.enrollment, self.evidence, found)
            scr_payment.explain(working, basis.kind, len(basis.called), nomination(self.enrollment), hours)
        else:
            working.step("Payment", found.missing, 0, "$")
        yield working.as_json()
