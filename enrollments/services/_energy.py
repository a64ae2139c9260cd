"""A month of SCR energy payments: each settled call's run, from the records, and storing those that differ."""

import json
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property

from django.db import connection
from django.db.models import Exists, OuterRef, QuerySet

from core.bulk import insert_rows, update_rows
from core.models import User
from core.services import _go_live, access, audit, filings
from enrollments.models import CallSettlement, Enrollment, PaymentTerms, Response, ScrCall, ScrPayment
from enrollments.services import _paid, calls, payment_figures, payment_lines, recoveries, verification
from enrollments.services._paid import Paid
from enrollments.services._storing import as_stored, delete_rows, unlike
from enrollments.services.payment_figures import Basis, Evidence, Measured
from market.services import calendar, parameters
from market.services.prices import MissingPrice
from settlement.resettling import Outcome
from tariff import scr_payment
from tariff.clock import add_months, eastern
from tariff.errors import Refused
from tariff.exact import from_units, to_units
from tariff.periods import CapabilityPeriod

State, Check = CallSettlement.State, ScrPayment.MeterCheck


@dataclass(frozen=True)
class Run:
    """While a call waits for a price it has no ``basis``, and its payments stay as they were."""

    call: ScrCall
    outcome: str
    basis: Basis | None
    payments: dict[str, Paid]

    @property
    def state(self) -> CallSettlement.State:
        return State.SETTLED if self.basis else State.WAITING


def settled_calls(month: date) -> QuerySet[ScrCall]:
    """From its first approved response, terms stated after its end, or staff's request, a call stays settled."""
    own = {"call": OuterRef("pk")}
    answered = Response.objects.filter(status=Response.Status.APPROVED, **own)
    stated = PaymentTerms.objects.filter(filing__received_at__gte=OuterRef("end"), **own)
    held = ScrCall.objects.filter(start__gte=eastern(month), start__lt=eastern(add_months(month, 1)))
    asked = Exists(CallSettlement.objects.filter(**own))
    # History that was brought in for the performance factors must not wait for prices that nothing is paid at.
    return held.filter(asked if month < _go_live.earliest() else asked | Exists(answered) | Exists(stated))


def work_out(month: date, now: datetime, only: Collection[int] | None = None) -> Outcome[list[Run]]:
    """``only`` is for a caller who waits: it names the calls to run, and the others count as they are stored."""
    held = {call.pk: call for call in settled_calls(month).order_by("start", "pk")}
    stored, shared = _paid.stored(held), _Shared(month, now)
    if only:
        # Calls that share an hour move together, or it would stand paid twice in between.
        in_force = shared.book.on(month)
        beside = (payment_figures._overlapping(held[pk], in_force) for pk in only if pk in held)
        only = {*only, *(other.pk for others in beside for other in others)}
    runs = [_run(call, stored[pk], shared) for pk, call in held.items() if only is None or pk in only]
    current = stored | {run.call.pk: run.payments for run in runs}
    payments = [payment for own in current.values() for payment in own.values()]
    is_recovering = any(payment.recovery == ScrPayment.Recovery.RECOVERED for payment in payments)
    lines = {f"{payment_lines._NAME}:{month:%Y-%m}": payment_lines._of_month(month, payments, held)}
    return Outcome(runs, lines, shared.next_verification() if is_recovering else None)


def store(runs: Sequence[Run], user: User | None, now: datetime) -> None:
    rows = {row.call_id: row for row in CallSettlement.objects.filter(call__in=[run.call for run in runs])}
    for run in runs:
        _store(run, rows.get(run.call.pk) or CallSettlement(call=run.call), user, now)


def _store(run: Run, row: CallSettlement, user: User | None, now: datetime) -> None:
    has_moved = run.basis is not None and _store_payments(run)
    basis = as_stored(run.basis.as_json()) if run.basis else row.basis
    if has_moved or (row.state, row.basis) != (run.state, basis) or not row.outcome.startswith(run.outcome):
        row.state, row.outcome, row.basis, row.run_at = run.state, run.outcome, basis, now
        row.save()
        audit.record(user, "settled", row, f"{run.call}: {run.outcome}")


def differences(run: Run, participant_id: int | None) -> Iterator[str]:
    row = CallSettlement.objects.filter(call=run.call).first()
    if row is None or row.state != run.state:
        yield f"{run.call} should show as {run.state.label.lower()}."
    elif run.basis:
        due = run.basis.as_json()
        if any(row.basis.get(part) != due[part] for part in ("kind", "called", "barred", "lbmps")):
            yield f"{run.call} shows other hours, prices or skipped days than the records give."
    was, now = (
        {
            f"the payment to {each.scr_id} ({key}) for {run.call.code}": _shown(each)
            for key, each in payments.items()
            if participant_id in (None, each.participant)
        }
        for payments in (_paid.stored([run.call.pk])[run.call.pk], run.payments)
    )
    yield from unlike(ScrPayment, was, now)
    if ScrPayment.objects.filter(call=run.call).exclude(month=run.call.month).exists():
        yield f"a payment for {run.call.code} is stored under another month."


class _Shared:
    """What a month's calls share. Verification is read only where there is a recovery."""

    def __init__(self, month: date, now: datetime) -> None:
        self.month, self.now = month, now
        self.book, self.business_days = parameters.book(), calendar.business_days()

    @cached_property
    def recoverable(self) -> set[str]:
        return recoveries.undecided_accounts(self.month, self.now)

    def next_verification(self) -> datetime | None:
        """Approved data lifts a recovery only once it is final."""
        season = verification.Season(CapabilityPeriod.containing(self.month))
        deadlines = (season.deadline(owed) for claim in season.claims for owed in season.lists_of(claim))
        return min((at for at in deadlines if at and at > self.now), default=None)


def _run(call: ScrCall, earlier: dict[str, Paid], shared: _Shared) -> Run:
    called = calls.called(call)
    basis = Basis._under(shared.book, shared.business_days, call, {each.line.zone for each in called})
    try:
        basis.load_prices()
    except MissingPrice as missing:
        return Run(call, str(missing), None, earlier)
    payments = {}
    for enrollment, given in payment_figures.gather(call, basis, called):
        key = enrollment.account_key
        recovery, reason = (earlier[key].recovery, earlier[key].reason) if key in earlier else ("", "")
        if recovery == ScrPayment.Recovery.RECOVERED and key not in shared.recoverable:
            recovery = reason = ""
        who = (call.pk, enrollment.participant_id, enrollment.pk, key, enrollment.line.scr_id)
        found = payment_figures.measure(basis, enrollment, given)
        # Said only where it matters, so that the first release's other payments stay as they are stored.
        inputs = given._replace(response_governs=bool(found.overruled) or None in (given.reported or ())).stored()
        check = Check.DIFFERS.value if found.overruled else ""
        if check and key in earlier and earlier[key].inputs == inputs:
            check = earlier[key].meter_check or check
        payments[key] = Paid._make((*who, *_figures(basis, enrollment, given, found), inputs, recovery, reason, check))
    states = Counter(payment.state for payment in payments.values())
    counts = "".join(f" {ScrPayment.State(state).label}: {count:,}." for state, count in states.items())
    return Run(call, f"SCRs called: {len(called):,}.{counts}", basis, payments)


def _figures(
    basis: Basis, enrollment: Enrollment, evidence: Evidence, found: Measured
) -> tuple[str, str, int, int, int, str]:
    mwh = energy = guarantee = Fraction(0)
    if found.state == ScrPayment.State.SETTLED:
        hours = payment_figures.priced_hours(basis, enrollment, evidence, found)
        nomination = payment_figures.nomination(enrollment)
        mwh, energy, guarantee = scr_payment.amounts(basis.kind, nomination, hours, basis.in_force)
    rounded = (to_units(mwh, 6), to_units(energy, 2), to_units(guarantee, 2))
    return str(found.state), found.missing, *rounded, f"{energy} {guarantee}"


def _store_payments(run: Run) -> bool:
    """Each keeps its id, and so its address. Returns whether any differed."""
    earlier = _paid.stored([run.call.pk])[run.call.pk]
    if earlier == run.payments:
        return False
    ids = dict(ScrPayment.objects.filter(call=run.call).order_by().values_list("account_key", "pk"))
    delete_rows(ScrPayment, [ids[key] for key, row in earlier.items() if run.payments.get(key) != row])
    month, columns = connection.ops.adapt_datefield_value(run.call.month), ("month", *Paid._fields)
    moved = {key: (month, *row) for key, row in run.payments.items() if earlier.get(key) != row}
    insert_rows(ScrPayment, ("id", *columns), [(ids[key], *row) for key, row in moved.items() if key in ids])
    insert_rows(ScrPayment, columns, [row for key, row in moved.items() if key not in ids])
    return True


def _shown(payment: Paid) -> dict[str, object]:
    """But for the words on what is missing, which a release may improve, and what it adds to the inputs."""
    amounts = {name: from_units(getattr(payment, name), places) for name, places in _paid.PLACES.items()}
    return payment._replace(missing="", meter_check="", inputs=_first_inputs(payment.inputs))._asdict() | amounts


def _first_inputs(stored: str) -> str:
    try:
        return json.dumps(json.loads(stored)[:5])
    except (ValueError, TypeError, KeyError):
        return stored


def note_meter_data(user: User, payments: QuerySet[ScrPayment], reason: str) -> str:
    """Staff have seen that meter data differs from the response. New data for the SCR brings it back."""
    access.require_staff(user, recoveries.PERMISSION)
    with filings.desk(payment_lines.LOCK):
        if not (ids := list(payments.filter(meter_check=Check.DIFFERS).values_list("pk", flat=True))):
            raise Refused("None of these has meter data that awaits a look.")
        update_rows(ScrPayment, ids, meter_check=Check.NOTED)
        summary = f"Payments whose differing meter data was looked at: {len(ids):,}"
        audit.record(user, "noted", ScrPayment, summary, reason=reason, rows=audit.id_ranges(ids))
    return f"{summary}."
