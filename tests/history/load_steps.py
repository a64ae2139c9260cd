"""What Transmission Owners, LSEs and staff do to loads."""

from datetime import date, timedelta
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.utils import timezone

from market.services import calendar
from obligations.models import LoadShift
from obligations.registers import Forecasts, LoadShifts, LseLoads
from obligations.services import allocation, disputes, studies
from tests.history.oracle.exact import month_after
from tests.history.oracle.records import Shift
from tests.history.player import NotNow, decimal
from tests.summer import MAY, SUMMER

KW = Fraction(1, 1000)
LSES = ("A", "B", "C", "D")


def file_forecast(p, location, mw, **how):
    growth = p.between("-0.01", "0.03", KW)

    def take_effect(row):
        p.records.forecasts[location], p.rows["forecast", location] = (mw, growth), row

    p.note("forecast", location, mw, growth)
    figures = {"adjusted_load_mw": decimal(mw), "growth_factor": decimal(growth), "customers_as_of": date(2026, 12, 31)}
    p.submit(
        ("forecast", location), p.to, Forecasts, take_effect, capability_year=2027, location=location, **figures, **how
    )


def file_load(p, location, lse, mw, **how):
    def take_effect(row):
        p.records.loads.setdefault(location, {})[lse], p.rows["load", location, lse] = mw, row

    p.note("LSE load", location, lse, mw)
    figures = {"lse": p.parties[lse].participant, "load_mw": decimal(mw), "provided_on": date(2027, 1, 4)}
    name = "load", location, lse
    p.submit(name, p.to, LseLoads, take_effect, capability_year=2027, location=location, **figures, **how)


def correct_forecast(p):
    location = p.pick(p.records.forecasts)
    was, growth = p.records.forecasts[location]
    mw = p.between(was * 9 / 10, was * 11 / 10, KW)
    if p.chance(0.5):
        file_forecast(p, location, mw)
    else:
        p.note("forecast substituted", location, mw)
        row = p.rows["forecast", location]
        disputes.substitute(Forecasts.instance, p.staff, row, "Not weather adjusted", found_mw=decimal(mw))
        p.records.forecasts[location] = mw, growth


def correct_load(p):
    location, lse, mw = p.pick(p.records.loads), p.pick(LSES), p.between(20, 400, KW)
    row = p.rows.get(("load", location, lse))
    if row is None or p.chance(0.5):
        file_load(p, location, lse, mw)
        return
    p.note("LSE load disputed", location, lse, mw)
    if disputes.is_open_to_dispute(row):
        disputes.dispute(LseLoads.instance, "lse", p.parties[lse].user, row, "Not our customers")
    disputes.resolve(LseLoads.instance, p.staff, row, "Agreed", found_mw=decimal(mw))
    p.records.loads[location][lse] = mw


def correct_margin(p):
    percent = p.between(16, 22)
    p.note("IRM", percent)
    lcrs = {"gj_lcr_pct": 90, "nyc_lcr_pct": 80, "li_lcr_pct": 100}
    studies.enter_margin(p.staff, capability_year=2027, source="Corrected", irm_pct=decimal(percent), **lcrs)
    p.records.margins["NYCA"] = 1 + percent / 100


def allocate_by_hand(p):
    p.note("allocated by hand")
    if p.chance(0.5):
        allocation.allocate(p.staff, SUMMER)
    else:
        allocation.start(p.staff, MAY)


def _past_day(p, most_days=100):
    if p.today < MAY:
        raise NotNow
    return p.today - timedelta(days=p.random.randint(0, min(most_days, (p.today - MAY).days + 3)))


def _report(p, reference, month, location, losing, gaining, mw, day):
    def take_effect(row):
        earlier = p.records.shifts.pop(reference, None)
        first_approved = earlier.first_approved if earlier else p.today
        p.records.shifts[reference] = Shift(location, losing, gaining, mw, day, first_approved)
        p.rows["shift", reference] = row
        if row.awaits_verification and p.chance(0.7):
            _verify(p, reference)

    losing_lse, gaining_lse = (code and p.parties[code].participant for code in (losing, gaining))
    line = {"month": month, "reference": reference, "shift_date": day, "location": location, "load_mw": decimal(mw)}
    line |= {"losing_lse": losing_lse, "gaining_lse": gaining_lse}
    try:
        p.submit(("shift", reference), p.to, LoadShifts, take_effect, **line)
    except ValidationError as refusal:
        if "serves only" not in str(refusal):
            raise
        p.note("refused: more load than the LSE serves", reference)


def _new_report(p, what, location, losing, gaining, day):
    month, reference, mw = month_after(p.today), f"R{len(p.log)}", p.between(1, 60, KW)
    if p.chance(0.5) and timezone.now() >= calendar.find("load-shifts", month).due_at:
        month = month_after(month)
    p.note(what, reference, location, losing, gaining, mw, day)
    _report(p, reference, month, location, losing, gaining, mw, day)


def shift_load(p):
    location, is_late = p.pick(p.records.loads), p.chance(0.6)
    losing = p.pick(p.records.loads[location])
    gaining = p.pick(code for code in LSES if code != losing)
    day = _past_day(p) if is_late else _past_day(p, 6)
    _new_report(p, "late shift" if is_late else "shift", location, losing, gaining, day)


def depart_or_arrive(p):
    location, day = p.pick(p.records.loads), _past_day(p, 40)
    if p.chance(0.7):
        _new_report(p, "departure", location, p.pick(p.records.loads[location]), None, day)
    else:
        _new_report(p, "arrival", location, None, p.pick(LSES), day)


def _verify(p, reference):
    shift, row = p.records.shifts[reference], p.rows["shift", reference]
    p.note("shift verified", reference)
    disputes.verify(LoadShifts.instance, p.parties[shift.losing].user, LoadShift.objects.filter(pk=row.pk))
    row.refresh_from_db()
    shift.answered = True


def verify_shift(p):
    _verify(p, p.pick(reference for reference, shift in p.records.shifts.items() if not shift.counts))


def _shift_that(p, is_possible):
    reference = p.pick(each for each in p.records.shifts if is_possible(p.rows["shift", each]))
    return reference, p.records.shifts[reference], p.rows["shift", reference]


def dispute_shift(p):
    reference, shift, row = _shift_that(p, disputes.is_open_to_dispute)
    side = p.pick(side for side in ("losing", "gaining") if getattr(shift, side))
    p.note("shift disputed", reference)
    disputes.dispute(LoadShifts.instance, f"{side}_lse", p.parties[getattr(shift, side)].user, row, "Not so")
    shift.answered = True
    if p.chance(0.5):
        _resolve(p, reference, shift, row)


def _other_terms(p, shift):
    change = p.pick(("MW", "date", "cancelled"))
    mw = {"MW": p.between(1, 60, KW), "date": shift.mw, "cancelled": Fraction(0)}[change]
    return change, mw, _past_day(p) if change == "date" else shift.day


def _resolve(p, reference, shift, row):
    change, mw, day = _other_terms(p, shift)
    p.note(f"outcome: {change}", reference, mw, day)
    found = {"found_date": day} if change == "date" else {"found_mw": decimal(mw)}
    disputes.resolve(LoadShifts.instance, p.staff, row, "From the meters", **found)
    shift.mw, shift.day, shift.answered = mw, day, True


def resolve_shift(p):
    _resolve(p, *_shift_that(p, disputes.can_resolve))


def correct_shift(p):
    reference, shift, row = _shift_that(p, lambda row: ("shift", row.reference) not in p.in_review)
    _, mw, day = _other_terms(p, shift)
    day = min(day, row.month - timedelta(days=1))
    p.note("shift reported again", reference, mw, day)
    _report(p, reference, row.month, shift.location, shift.losing, shift.gaining, mw, day)


STEPS = {
    shift_load: 7,
    depart_or_arrive: 2,
    verify_shift: 2,
    dispute_shift: 3,
    resolve_shift: 3,
    correct_shift: 2,
    correct_load: 3,
    correct_forecast: 2,
    correct_margin: 1,
    allocate_by_hand: 1,
}
