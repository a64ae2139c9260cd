"""The most that a RIP can be charged if nothing more is filed. No SCR has a past, so each performance factor is 1."""

from collections import Counter, defaultdict
from fractions import Fraction

from tests.history.oracle.exact import CENT, TENTH, down, half_up, largest_remainder, month_after
from tests.history.oracle.scr_records import at, months_of, period_of

STEP_KW = 100
SHORTFALL, PORTFOLIO, UNREPORTED = "scr-shortfall", "rip-portfolio-shortfall", "unreported-status-sanction"


def versions(records, site, approved_before=None):
    reports = records.reports.get(site, ())
    known = {each.filed_at: each for each in reports if not approved_before or each.approved_at < approved_before}
    return list(known.values())


def lowered(records, month, site, approved_before=None):
    earlier = [each for each in versions(records, site, approved_before) if each.filed_at < at(month)]
    return earlier[-1].kw_in(month) if earlier else 0


def reported_in_time(records, month, site):
    """The most that stood at any time in the month."""
    during = (each for each in versions(records, site) if at(month) <= each.filed_at < at(month_after(month)))
    return max([lowered(records, month, site), *(each.kw_in(month) for each in during)])


def _reported(records, month, site):
    late = (each.kw_in(month) for each in versions(records, site) if each.filed_at >= at(month_after(month)))
    return reported_in_time(records, month, site) or next(filter(None, late), 0)


def net_acl(records, month, site, fall=None):
    fall = lowered(records, month, site) if fall is None else fall
    return max(records.sites[site].acl + records.enrolled[month, site].increment - fall, 0)


def _icap(records, month, site, fall=None):
    held = records.enrolled[month, site]
    return min(held.declared, net_acl(records, month, site, fall)) * (1 + held.loss)


def _aggregations(records, month, rip, zone, falls):
    """The UCAP of each, and what of it may be sold."""
    ucap = Counter()
    for site, held in records.members(month, rip, zone).items():
        ucap[held.aggregation] += _icap(records, month, site, falls.get(site)) * records.sites[site].duration
    return ucap, {name: down(kw, STEP_KW) for name, kw in ucap.items()}


def for_sale(records, month, rip, zone):
    return sum(_aggregations(records, month, rip, zone, {})[1].values())


def _sold(records, month, rip, zone):
    """By site, the ICAP sold and the fall that the sale allowed for. A later one counts if it left the RIP short."""
    sale, members = records.sales[month, rip, zone], records.members(month, rip, zone)
    falls = {site: lowered(records, month, site) for site in members}
    if sale.kw > for_sale(records, month, rip, zone):
        for site in members:
            known = lowered(records, month, site, approved_before=sale.made_at)
            if _icap(records, month, site, known) > _icap(records, month, site):
                falls[site] = known
    ucap, offerable = _aggregations(records, month, rip, zone, falls)
    spread = largest_remainder(sale.kw, {name: Fraction(kw) for name, kw in offerable.items()}, STEP_KW)
    for site, held in members.items():
        share = spread[held.aggregation] and spread[held.aggregation] / ucap[held.aggregation]
        yield site, _icap(records, month, site, falls[site]) * share, falls[site]


def _measured(records, listed, site):
    given = records.verified_loads.get((listed, site), {})
    loads = sorted((kw for hour, kw in given.items() if hour in records.peak_hours[listed]), reverse=True)
    return half_up(Fraction(sum(loads[:20]), 20), TENTH) if len(loads) >= 20 else None


def lists_owed(records, period, site):
    held = records.held(period, site)
    if any(each.is_provisional for each in held.values()):
        return [(period, True)]
    return [(month, False) for month, each in held.items() if each.increment]


def _verified(records, period, site):
    """None where there is nothing to verify."""
    owed = lists_owed(records, period, site)
    owed = [each for each in owed if (each, site) not in records.not_required or (each, site) in records.verified_loads]
    measured = [_measured(records, listed, site) for listed in owed]
    highest = sorted((kw for kw in measured if kw is not None), reverse=True)[:2]
    return half_up(Fraction(sum(highest), len(highest) + measured.count(None)), TENTH) if owed else None


def _gaps(records, month, site, allowed_for):
    held, acl = records.enrolled[month, site], records.sites[site].acl
    if (verified := _verified(records, period_of(month), site)) is not None:
        if held.is_provisional:
            yield "Provisional ACL shortfall", acl - allowed_for - verified
        elif held.increment:
            yield "Incremental ACL shortfall", net_acl(records, month, site) - verified
    yield "Shortfall from a Change of Status", _reported(records, month, site) - allowed_for
    if (month, site) in records.highest_loads and not reported_in_time(records, month, site):
        yield "Shortfall from an unreported Change of Status", acl - records.highest_loads[month, site]


def _reductions(records, call, site):
    held = records.enrolled[call.month, site]
    if site not in call.answers:
        is_excused = site in call.required and held.rip in call.dropped
        return [min(held.declared, net_acl(records, call.month, site)) * is_excused] * len(call.hours)
    if records.sites[site].usual_output is not None:
        return [kw or 0 for kw in call.answers[site]]
    return [0 if kw is None else max(net_acl(records, call.month, site) - max(kw, 0), 0) for kw in call.answers[site]]


def _best_hour(records, period, rip, zone):
    """None where no response was required, of this RIP or of a site that it had and another RIP answered for."""
    together, own_best, tried, declared = Counter(), Counter(), set(), defaultdict(Counter)
    is_measured = has_measured_mover = False
    for call in (call for call in records.calls if period_of(call.day) == period):
        for site in (site for site in call.due if records.sites[site].zone == zone):
            held, rips = records.enrolled[call.month, site], {each.rip for each in records.held(period, site).values()}
            if held.rip == rip and site in call.required:
                is_measured |= site in call.answers or rip not in call.dropped
                tried.add(site)
            elif held.rip != rip and rip in rips and site in call.answers:
                has_measured_mover |= site in call.required
                tried.add(site)
            for hour, kw in zip(call.hours, _reductions(records, call, site), strict=True):
                if rips == {rip}:
                    together[call.day, hour] += kw * (1 + held.loss)
                elif rip in rips:
                    own_best[site] = max(own_best[site], kw * (1 + held.loss))
    for month in months_of(period):
        for site, held in records.members(month, rip, zone).items():
            if all(each.rip == rip for each in records.held(period, site).values()):
                declared[month][site] = held.declared * (1 + held.loss)
            elif site not in tried:
                own_best[site] = max(own_best[site], held.declared * (1 + held.loss))
    stayed = [*together.values(), *(each.total() for each in declared.values() if not is_measured)]
    return max(stayed, default=0) + sum(own_best.values()) if is_measured or has_measured_mover else None


def maxima(records):
    """By kind, RIP, period and site or zone: the dollars of each ground in each month."""
    found = defaultdict(lambda: defaultdict(dict))

    def charge(kind, subject, ground, kw, multiple=Fraction(3, 2)):
        if kw > 0:
            usd = half_up(kw * multiple * records.prices[month, zone], CENT)
            found[kind, rip, period_of(month), subject][ground][month] = usd

    for (month, rip, zone), sale in records.sales.items():
        if (month, zone) not in records.prices:
            continue
        for site, icap_sold, allowed_for in _sold(records, month, rip, zone):
            for ground, kw in _gaps(records, month, site, allowed_for):
                charge(SHORTFALL, site, ground, min(kw, icap_sold) * records.sites[site].duration)
                if "unreported" in ground and icap_sold:
                    charge(UNREPORTED, site, "", kw, Fraction(1, 2))
        if (best := _best_hour(records, period_of(month), rip, zone)) is not None:
            charge(PORTFOLIO, zone, "", sale.kw - best)
    return found


def missed_a_test(records, rip, period, site):
    tests = (call for call in records.calls if call.is_test and call.month in months_of(period))
    unanswered = (call for call in tests if site in call.required and site not in call.answers)
    return any(records.enrolled[call.month, site].rip == rip and rip not in call.dropped for call in unanswered)
