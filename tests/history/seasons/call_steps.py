"""Events and tests, the data that answers them, and what staff do to either afterward."""

from enrollments.models import CalledScr, Response
from enrollments.services import _audits, calls, responses
from market.models import Due
from market.services import dues, price_files
from tariff.clock import HOUR, iso
from tariff.errors import Refused
from tests import factories
from tests.history.oracle.exact import CENT, month_of
from tests.history.oracle.scr_records import DAY, Call, at
from tests.history.player import NotNow, decimal
from tests.history.seasons.enrollment_steps import sound_fall
from tests.history.seasons.player import LOCATIONS, key_of

# Tests that reach every SCR take the first of these, and nothing else does. Meters are read in all.
HOURS = range(11, 24)


def weekday(p, first, count):
    return p.pick(day for day in (first + ahead * DAY for ahead in range(count)) if day.weekday() < 5)


def _upload_lbmps(p, day, hours):
    given = {((day, hour), zone): p.between(20, 700, CENT) for hour in hours for zone in LOCATIONS}
    lines = [f"{iso(at(*hour))},{zone},{decimal(price)}" for (hour, zone), price in given.items()]
    price_files.upload_lbmps(p.second, factories.file("\n".join(["Time Stamp,Name,LBMP", *lines])))
    p.records.lbmps |= given


def correct_lbmp(p):
    call = p.pick(p.records.calls)
    p.note("LBMP corrected", call.day, call.hours)
    _upload_lbmps(p, call.day, call.hours)


def _enrolled(p, day, zones):
    return [
        site
        for site, each in p.records.sites.items()
        if each.zone in zones and (month_of(day), site) in p.records.enrolled
    ]


def record(p, day, hours, cause, zones, part=(), *, is_mandatory=True):
    """Who must respond, and whom a second test reaches, are taken from the portal."""
    if not (sites := list(part) or _enrolled(p, day, zones)):
        return None
    start, held = at(day, hours.start), [p.records.enrolled[month_of(day), site] for site in part]
    notices = start - 2 * HOUR, start - DAY if is_mandatory else None, "\n".join(f"{e.rip}/{e.scr_id}" for e in held)
    terms = p.staff, cause, list(zones), start, at(day, hours.stop), *notices
    at_once = [each for each in p.records.calls if each.day == day and set(each.hours) & set(hours)]
    if any(site in each.due for each in at_once for site in sites):
        with p.refused("call in hours already called", day, hours, sites):
            calls.record(*terms)
        return None
    row = calls.record(*terms)
    listed = [site for site in sites if row.scrs.filter(account_key=key_of(site)).exists()]
    assert listed == sites or cause == "second-test"
    due = max(at(day + 75 * DAY, 17), at(p.today + 30 * DAY, 17))
    call = Call(day, hours, cause.endswith("test"), zones, dict.fromkeys(listed, due))
    p.note(cause if is_mandatory else "voluntary call", row.code, hours, listed)
    read_duties(p)
    call.required = {site for site in listed if row.scrs.get(account_key=key_of(site)).required}
    p.records.calls.append(call)
    p.rows[call] = row
    if ((day, HOURS.start), "J") not in p.records.lbmps:
        _upload_lbmps(p, day, HOURS)
    together = p.before(due)
    for site in listed:
        if p.chance(1 if p.plans[site].is_sound and is_mandatory else 0.75):
            p.plan(together, _respond, call, site, True)
        elif p.chance(0.5):
            p.plan(due, _respond, call, site, True)
    return call


def read_duties(p):
    required = set(CalledScr.objects.filter(required=True).values_list("call", "account_key"))
    for call in p.records.calls:
        was, call.required = call.required, {site for site in call.due if (p.rows[call].pk, key_of(site)) in required}
        # Where a cancellation makes a test count again, time runs anew for those sites alone, if they have no data.
        for site in call.required - was - call.answers.keys():
            if _rip(p, call, site) not in call.dropped and ("response", p.rows[call].code, site) not in p.in_review:
                call.due[site] = max(call.due[site], at(p.today + 30 * DAY, 17))


def _rip(p, call, site):
    return p.records.enrolled[call.month, site].rip


def _own(p, call, rip):
    return [site for site in call.due if _rip(p, call, site) == rip]


def hold_test(p, day, cause):
    try:
        p.rows["kept", record(p, day, HOURS[:1], cause, "".join(LOCATIONS))] = True
    except Refused as refusal:
        if "owes a test" not in str(refusal):
            raise
        p.note("no second test owed")


def _some_call(p, day, start, zones, causes):
    cause, part = p.pick(causes), ()
    if len(zones) == 1 and (sites := _enrolled(p, day, zones)) and p.chance(0.3):
        part = sorted(p.random.sample(sites, (len(sites) + 1) // 2))
    hours = range(start, start + (1 if cause == "first-test" else p.pick((1, 2, 2, 3, 5))))
    if hours.stop <= 22 and start <= 19:
        record(p, day, hours, cause, zones, part, is_mandatory=cause == "first-test" or p.chance(0.7))


def call_event(p):
    """Some are entered months afterward. Another call may follow on the same day."""
    days = [p.today - back * DAY for back in range(1, p.pick((6, 6, 100)))]
    day = p.pick(day for day in days if day.weekday() < 5 and _enrolled(p, day, "J"))
    _some_call(p, day, p.random.randint(12, 16), p.pick(("J", "J", "C", "JC")), ["reserve-shortage"])
    if p.chance(0.75):
        p.plan(p.after(0, 20), _call_again, day)


def _call_again(p, day):
    if earlier := [call for call in p.records.calls if call.day == day]:
        last = p.pick(earlier)
        start = max(last.hours.stop + p.pick((-1, 0, 0, 0, 0, 1, -4)), 12)
        _some_call(p, day, start, last.zones, ["major-emergency", "major-emergency", "first-test"])


def cancel_call(p):
    call = p.pick(call for call in p.records.calls if ("kept", call) not in p.rows)
    p.note("call cancelled", p.rows[call].code)
    calls.cancel(p.staff, p.rows[call], "Entered by mistake")
    p.records.calls.remove(call)
    read_duties(p)


def _readings(p, call, site):
    plan, (_, acl, _, usual_output) = p.plans[site], p.records.sites[site]
    acl += p.records.enrolled[call.month, site].increment
    if plan.is_sound:
        kw = max(acl - sound_fall(p, site, call.month) - plan.most, 0) if usual_output is None else plan.most
        return [kw] * len(call.hours)
    least = -100 if usual_output is None else 0
    return [None if place and p.chance(0.15) else p.tens(least, acl) for place in range(len(call.hours))]


def _columns(p, site, readings):
    text = ";".join("" if kw is None else str(kw) for kw in readings)
    is_load = p.records.sites[site].usual_output is None
    return {"load_kw": text * is_load, "output_kw": text * (not is_load)}


def _respond(p, call, site, with_meter_data=False):
    if call not in p.records.calls:
        return
    held, readings, code = p.records.enrolled[call.month, site], _readings(p, call, site), p.rows[call].code

    def rejected(again):
        call.due[site] = max(call.due[site], again)
        if p.plans[site].is_sound or p.chance(0.6):
            p.plan(p.before(call.due[site]), _respond, call, site)

    def send():
        values = {"call": p.rows[call], "scr_id": held.scr_id, **_columns(p, site, readings)}
        approved = lambda _: call.answers.update({site: readings})  # noqa: E731
        p.send(("response", code, site), held.rip, responses.KIND, approved, rejected, **values)

    if with_meter_data and p.chance(0.85):
        _file_meter_data(p, call, site)
    if p.now >= call.due[site]:
        with p.refused("late response", code, site):
            send()
    elif held.rip not in call.dropped:
        p.note("response corrected" if site in call.answers else "response", code, site, readings)
        send()


def _file_meter_data(p, call, site):
    """Each day has a level of its own, and some are nearly idle. On the call's day the hours vary."""
    _, acl, _, usual_output = p.records.sites[site]
    usual, by_hour = acl if usual_output is None else acl // 4, {}
    for day in (call.day - back * DAY for back in range(p.pick((21, 21, 12)), 0, -1)):
        level = usual // 10 if p.chance(0.1) else p.tens(usual * 0.8, usual * 1.1)
        by_hour |= {(day, hour): level + hour for hour in HOURS}
    by_hour |= {(call.day, hour): p.tens(0, acl) for hour in HOURS}
    stamps = {int(at(*hour).timestamp()) // 3600: str(kw) for hour, kw in by_hour.items()}
    cells = " ".join(stamps.get(stamp, "-") for stamp in range(min(stamps), max(stamps) + 1))
    values = {"scr_id": p.name(site, call.month), "first_hour": at(*min(by_hour)), "hourly_kw": cells}
    rip = _rip(p, call, site)
    p.note("meter data", p.rows[call].code, site, values["scr_id"])
    p.file(rip, "scr-meter-data", meter="load" if usual_output is None else "generator", **values)
    p.records.meter_data.append((rip, site, p.now, by_hour))


def _faulty_answers(p):
    answered = [(call, site) for call in p.records.calls for site in call.answers if not p.plans[site].is_sound]
    return [(call, site) for call, site in answered if ("response", p.rows[call].code, site) not in p.in_review]


def correct_response(p):
    _respond(p, *p.pick(_faulty_answers(p)))


def correct_meter_data(p):
    call = p.pick(p.records.calls)
    _file_meter_data(p, call, p.pick(call.due))


def audit(p):
    call, site = p.pick(_faulty_answers(p))
    if (readings := _readings(p, call, site)) == call.answers[site]:
        raise NotNow
    p.note("audit", p.rows[call].code, site, readings)
    row = Response.objects.get(call=p.rows[call], account_key=key_of(site), status="approved")
    _audits.replace(p.staff, row, reason="The utility's readings", **_columns(p, site, readings))
    call.answers[site] = readings


def excuse_response(p):
    """Staff drop a RIP's due, or extend it."""
    by_code = {p.rows[call].code: call for call in p.records.calls}
    due = p.pick(Due.objects.filter(kind=responses.KIND, status="open", subject__in=by_code).order_by("pk"))
    call, rip = by_code[due.subject], due.participant.code
    own = _own(p, call, rip)
    # After an increase, the second test has a declared value of its own.
    has_risen = call.is_test and any(p.records.enrolled[call.month, site].increment for site in own)
    if has_risen or any(p.plans[site].is_sound for site in own) or p.chance(0.5):
        p.note("response extended", due.subject, rip)
        later = at(max(p.today, due.due_at.date()) + 10 * DAY, 17)
        dues.extend(p.staff, due, later, "A meter fault")
        call.due |= {site: max(call.due[site], later) for site in own}
        p.plan(p.before(later), _respond, call, p.pick(own))
    else:
        p.note("response dropped", due.subject, rip)
        dues.cancel(p.staff, due, "The meters were being replaced")
        call.dropped.add(rip)


STEPS = {
    call_event: 4,
    cancel_call: 0.5,
    correct_response: 1,
    correct_meter_data: 0.5,
    audit: 1.5,
    correct_lbmp: 1,
    excuse_response: 0.7,
}
