"""Energy payments for calls on weekdays, without weather adjustments or day-ahead schedules."""

from collections import Counter
from fractions import Fraction
from statistics import mean

from tests.history.oracle.exact import CENT, KW_PER_MW, half_up
from tests.history.oracle.scr_records import DAY, is_business_day


def paid_hours(call):
    return call.hours if call.is_test else range(call.hours.start, max(call.hours.stop, call.hours.start + 4))


def _readings(records, call, site):
    rip, found = records.enrolled[call.month, site].rip, {}
    for filer, meter, filed_at, by_hour in records.meter_data:
        if (filer, meter) == (rip, site) and filed_at < call.due[site]:
            found |= {hour: Fraction(max(kw, 0)) for hour, kw in by_hour.items()}
    return found


def _baseline(records, call, site, readings):
    zone, _, _, usual_output = records.sites[site]
    days = [call.day - back * DAY for back in range(1, 31)]
    event_days = {each.day for each in records.calls if zone in each.zones}
    highest = max(readings.get((day, hour), 0) for day in days for hour in call.hours)
    kept = {}
    for day in filter(is_business_day, days[1:]):
        if len(kept) < 10 and day not in event_days and all((day, hour) in readings for hour in paid_hours(call)):
            use = mean(readings[day, hour] for hour in call.hours)
            if usual_output is not None or use >= (mean(kept.values()) if kept else highest) / 4:
                kept[day] = use
    if len(kept) < 5:
        return None if usual_output is None else dict.fromkeys(paid_hours(call), Fraction(usual_output))
    # The later day comes first, so it wins a tie.
    chosen = sorted(kept, key=lambda day: kept[day] * (-1 if usual_output is None else 1))[:5]
    return {hour: mean(readings[day, hour] for day in chosen) for hour in paid_hours(call)}


def reductions(records):
    """Each call and site, with the MWh of the hours that this call pays. Events choose first, and the latest first."""
    for site, (_, _, _, usual_output) in records.sites.items():
        answered = [call for call in records.calls if site in call.answers]
        given = {(c.day, hour): kw for c in answered for hour, kw in zip(c.hours, c.answers[site], strict=True)}
        paid = set()
        for call in sorted(answered, key=lambda call: (call.is_test, -call.hours.start)):
            readings = _readings(records, call, site)
            baseline = _baseline(records, call, site, readings)
            own = {hour: given.get((call.day, hour)) for hour in paid_hours(call) if (call.day, hour) not in paid}
            own |= {h: readings.get((call.day, h)) for h, kw in own.items() if kw is None and h not in call.hours}
            if baseline and all(kw is not None or hour in call.hours for hour, kw in own.items()):
                sign = 1 if usual_output is None else -1
                shed = {hour: sign * (baseline[hour] - max(kw, 0)) for hour, kw in own.items() if kw is not None}
                paid |= {(call.day, hour) for hour in shed}
                yield call, site, {hour: Fraction(max(kw, 0), KW_PER_MW) for hour, kw in shed.items()}


def payments(records):
    """By RIP, month and charge, as the ledger signs them."""
    exact = Counter()
    for call, site, by_hour in reductions(records):
        held, zone = records.enrolled[call.month, site], records.sites[site].zone
        revenue = sum(mwh * records.lbmps[(call.day, hour), zone] for hour, mwh in by_hour.items())
        exact[held.rip, call.month, "scr-energy"] += revenue
        if not call.is_test:
            exact[held.rip, call.month, "scr-guarantee"] += max(held.nomination * sum(by_hour.values()) - revenue, 0)
    return {key: -half_up(usd, CENT) for key, usd in exact.items()}


def shared_hours(records):
    """How many hours of a site's reduction two calls could have paid."""
    claims = Counter(
        (site, call.day, hour) for call in records.calls for site in call.answers for hour in paid_hours(call)
    )
    paid = [(site, call.day, hour) for call, site, by_hour in reductions(records) for hour in by_hour if by_hour[hour]]
    return sum(claims[each] > 1 for each in paid)
