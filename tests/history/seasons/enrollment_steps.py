"""Enrolling, selling and certifying each month, and what changes an ACL or verifies it."""

from contextlib import suppress
from datetime import date
from fractions import Fraction

from certifications.registers.certifications import SupplierCertifications
from core.embedded import run_due_jobs
from core.services import jobs
from enrollments.models import DurationFactor, Enrollment
from enrollments.services import drafts, review, submission, unreported, verification
from market.models import Due, LossFactor
from market.services import calendar, dues, monthly_peaks, peak_hours, prices
from tariff.zones import ZONES
from tests import factories
from tests.enrollments.market import as_csv
from tests.history.oracle import scr_charges
from tests.history.oracle.exact import CENT, KW_PER_MW, month_after, month_of
from tests.history.oracle.scr_records import DAY, Enrolled, Report, Sale, Site, at, months_of, period_of
from tests.history.player import NotNow, decimal
from tests.history.seasons.player import AREAS, CARELESS, HONEST, LOCATIONS, Plan, key_of

# Sound sites are on the first, whose losses change only between periods.
_LEVELS = {True: "primary", False: "secondary"}


def build_site(p, site, is_sound, zone, rip):
    acl, duration = p.tens(600, 2000), p.pick((1, 1, Fraction(9, 10)))
    p.records.sites[site] = Site(zone, acl, Fraction(duration), p.pick((0, 100)) if p.chance(0.2) else None)
    p.plans[site] = Plan(is_sound, p.tens(acl * 0.4, acl * 0.9), rip)
    if duration != 1:
        terms = {"account": site, "from_month": date(2027, 5, 1), "factor": decimal(duration)}
        DurationFactor.objects.create(transmission_owner=p.to.participant, **terms)
    p.note("site", site, "sound" * is_sound, rip, p.records.sites[site])


def _set_losses(p, month, is_first):
    for is_sound, level in _LEVELS.items():
        if is_first or (not is_sound and p.chance(0.2)):
            p.losses[is_sound] = p.between(0, "0.1", CENT)
            p.note("loss factor", level, month, p.losses[is_sound])
            terms = {"voltage_level": level, "from_month": month, "factor": decimal(p.losses[is_sound])}
            LossFactor.objects.create(transmission_owner=p.to.participant, **terms)


def _hour_text(hour):
    return f"{hour[0]} {hour[1]}:00"


def post_hours(p, listed):
    """A repost moves a few of the 40 hours, or too many for the rest to give an ACL."""
    month, is_period = listed
    first = months_of(month)[2] if is_period else month
    free = [(first + day * DAY, hour) for day in range(20) for hour in range(12, 20)]
    was = p.records.peak_hours.get(listed, [])
    kept = p.random.sample(was, p.pick((37, 20, 19))) if was else []
    hours = sorted(kept + p.random.sample([hour for hour in free if hour not in was], 40 - len(kept)))
    p.note("peak hours reposted" if was else "peak hours", listed, len(kept))
    file = factories.file(as_csv([{"zone": z, "hour_beginning": _hour_text(h)} for z in ZONES for h in hours]))
    if is_period:
        peak_hours.post(p.staff, peak_hours.draft_from_file(p.staff, file)[0])
    else:
        monthly_peaks.upload(p.staff, file)
    p.records.peak_hours[listed] = hours
    for site in p.plans:
        if listed in scr_charges.lists_owed(p.records, period_of(month), site):
            usual = calendar.find("acl-verification", period_of(month)).due_at
            _ask_for_loads(p, listed, site, max(usual, at(p.today + 30 * DAY, 17)))


def repost_hours(p):
    post_hours(p, p.pick([listed for listed in p.records.peak_hours if listed[0].year > 2026 or p.chance(0.1)]))


def end_period(p, period):
    """Some lists come after the calendar's date for the data that needs them."""
    for listed in sorted({each for site in p.plans for each in scr_charges.lists_owed(p.records, period, site)}):
        p.plan(p.after(0, p.pick((30, 100))), post_hours, listed)


def _move(p, site, month):
    plan, period = p.plans[site], period_of(month)
    if not scr_charges.lists_owed(p.records, period, site) and p.chance(0.18):
        plan.rip = p.pick(rip for rip in CARELESS + HONEST * plan.is_sound if rip != plan.rip and rip in p.parties)
        p.note("moved to another RIP", site, plan.rip)
    if p.chance(0.2):
        plan.aggregation = "WEST" if plan.aggregation == "EAST" else "EAST"
        p.note("moved to another aggregation", site)
    in_use = [other.ids.get(plan.rip, "").casefold() for other in p.plans.values() if other.rip == plan.rip]
    if plan.rip not in plan.ids or in_use.count(plan.ids[plan.rip].casefold()) > 1 or p.chance(0.1):
        # The pool is small, so an ID comes to name another account.
        free = [f"{p.pick('Ss')}{number}" for number in range(len(p.plans) + 2) if f"s{number}" not in in_use]
        plan.ids[plan.rip] = p.pick(free[:3])
        p.note("given an ID", site, plan.rip, plan.ids[plan.rip])


def sound_fall(p, site, month):
    """What its RIP takes off a sound site's ACL, whether or not staff have approved it."""
    fall = p.plans[site].fall
    return fall.kw if fall and fall.first_day <= month else 0


def _enrollment(p, site, month):
    plan, acl, period = p.plans[site], p.records.sites[site].acl, period_of(month)
    if period not in plan.claims:
        increase = p.pick(months_of(period)[1:]), p.tens(acl * 0.35, acl)
        plan.claims[period] = p.pick((None, None, "provisional", increase, increase))
    claim = plan.claims[period]
    increment = claim[1] if isinstance(claim, tuple) and claim[0] <= month else 0
    if plan.is_sound:
        most = min(plan.most, acl - sound_fall(p, site, month))
        declared = most if increment or p.chance(0.7) else p.tens(max(most / 2, 100), most)
    else:
        most = acl + increment - scr_charges.lowered(p.records, month, site)
        declared = p.tens(max(most / 2, 100), most)
    terms = p.losses[plan.is_sound], p.pick((0, 150, 500)), claim == "provisional", increment
    return Enrolled(plan.rip, plan.ids[plan.rip], plan.aggregation, declared, *terms)


def _row(p, site, month, held):
    zone, acl, _, usual_output = p.records.sites[site]
    row = {"scr_id": held.scr_id, "name": f"Site {site}", "account": site, "zone": zone, "transmission_owner": "TO"}
    row |= {"aggregation": f"{held.aggregation}-{zone}", "voltage_level": _LEVELS[p.plans[site].is_sound]}
    row |= {"response_type": "load", "declared_kw": held.declared, "minimum_payment_nomination": held.nomination}
    if usual_output is not None:
        row |= {"response_type": "generator", "generator_type": "CHP", "generator_nameplate_kw": 2 * acl + 100}
        row["generator_peak_output_kw"] = usual_output
    if held.is_provisional:
        # A meter date later than the first that was filed changes nothing.
        is_redated = any(earlier < month for earlier in p.records.held(period_of(month), site)) and p.chance(0.3)
        installed = month + 27 * DAY if is_redated else ""
        return row | {"provisional_acl_kw": acl, "provisional_reason": "new", "meter_installed": installed}
    hours = p.records.peak_hours[period_of(month.replace(year=month.year - 1)), True]
    return row | {"incremental_acl_kw": held.increment or ""} | {f"load_kw {_hour_text(hour)}": acl for hour in hours}


def _file(p, rip, month, own):
    party, table = p.parties[rip], as_csv([_row(p, site, month, held) for site, held in own.items()])
    draft = drafts.from_upload(party.user, party.participant, month, factories.file(table), p.now)
    run_due_jobs(jobs.FILES_QUEUE)
    draft.refresh_from_db()
    assert not draft.counts["error"], list(draft.upload.findings.values())
    submission.submit(party.user, draft)
    return Enrollment.objects.filter(participant=party.participant, month=month, status="pending")


def enroll(p, month, is_first):
    _set_losses(p, month, is_first)
    for site in p.plans:
        _move(p, site, month)
    # A sound site is there for the first test, in the period's fourth month.
    is_tested = month == months_of(period_of(month))[3]
    sites = [site for site, plan in p.plans.items() if (plan.is_sound and is_tested) or p.chance(0.93)]
    everyone = {site: _enrollment(p, site, month) for site in sites}
    for rip in sorted({held.rip for held in everyone.values()}):
        own = {site: held for site, held in everyone.items() if held.rip == rip}
        if p.chance(0.1):
            mistaken = _file(p, rip, month, {site: held._replace(declared=100) for site, held in own.items()})
            verb, decide = p.pick((("rejected", review.reject), ("corrected", review.approve)))
            p.note(f"{verb} enrollment", rip, month)
            decide(p.staff, mistaken, "As filed")
        if (pending := _file(p, rip, month, own)).exists():
            review.approve(p.staff, pending)
        for site, held in own.items():
            p.records.enrolled[month, site] = held
            p.note(
                "provisional" if held.is_provisional else "incremental" if held.increment else "enrolled",
                site,
                month,
                held,
            )


def sell(p, month):
    """All that it may, as a rule. Then it certifies."""
    deadline = calendar.find("certification", month).due_at
    for rip in (rip for rip in HONEST + CARELESS if rip in p.parties):
        seller, buyer, has_sold = p.parties[rip], p.parties["LSE"], False
        for zone, location in LOCATIONS.items():
            if not (most := scr_charges.for_sale(p.records, month, rip, zone)):
                continue
            if p.chance(0.2):
                with p.refused("sale of more than its UCAP", rip, zone, most):
                    seller.offer(buyer, decimal(Fraction(most + 100, KW_PER_MW)), location, first=month, product="scr")
            kw = Fraction(most if p.chance(0.75) else p.between(100, most, 100))
            p.note("sale", rip, zone, month, kw)
            p.wait_until(p.now)
            seller.sell(buyer, decimal(kw / KW_PER_MW), location, first=month, product="scr")
            p.records.sales[month, rip, zone], has_sold = Sale(kw, p.now), True
        if has_sold and rip in CARELESS and p.chance(0.1):
            p.plan(deadline + 3 * DAY, _certify, rip, month)
        elif has_sold:
            _certify(p, rip, month)


def _certify(p, rip, month):
    attested = {"attested_by": "A. Filer", "job_title": "Manager", "attests": True, "not_sold_elsewhere": True}
    p.log.append(f"    {p.today} {rip} certifies {month}")
    p.parties[rip].file(SupplierCertifications, month=month, **attested)


def enter_price(p, month, zone):
    price = p.between(2, 18, CENT)
    p.note("price corrected" if (month, zone) in p.records.prices else "price", month, zone, price)
    prices.enter_spot(p.second, month, AREAS[zone], decimal(price), "From the ISO's posting")
    p.records.prices[month, zone] = price


def correct_price(p):
    enter_price(p, *p.pick(p.records.prices))


def _report(p, site, month, report, corrects=None, overtaken=()):
    """It is filed by the RIP of ``month``. ``overtaken`` are its earlier versions that staff have yet to review."""
    plan, rip, was = p.plans[site], p.records.enrolled[month, site].rip, p.plans[site].fall
    # A fall reported in the month of the second test, and before it, sets that test a standard of its own.
    if (("report", site) in p.in_review) != bool(overtaken) or p.now < p.second_tests.get(month_of(p.today), p.now):
        raise NotNow

    def approved(row):
        p.wait_until(p.now)
        # Nothing but the last day is added, so it was all reported when the first was filed.
        standing = report._replace(approved_at=p.now, filed_at=[*overtaken, report][0].filed_at)
        p.records.reports.setdefault(site, []).append(standing)
        p.rows["report", site] = row, month

    plan.fall = report
    kind = "corrected" if corrects else "filed again in review" if overtaken else "changed" if was else "reported"
    p.note(f"Change of Status {kind}", site, rip, report[:3])
    values = {"scr_id": p.name(site, month), "first_day": report.first_day, "last_day": report.last_day}
    values |= {"reduction_kw": decimal(Fraction(report.kw)), "cause": "A hall closed", "corrects": corrects or ""}
    rejected = None if plan.is_sound or overtaken else lambda _: setattr(plan, "fall", was)
    is_left = not (was or report.last_day) and p.chance(0.5)
    p.send(("report", site), rip, "changes-of-status", approved, rejected, (65, 70) if is_left else None, **values)
    if is_left:
        p.plan(p.after(30, 64), _add_last_day, site, month, report)


def _add_last_day(p, site, month, report):
    with suppress(NotNow):
        ended = report._replace(last_day=report.first_day + p.random.randint(65, 200) * DAY, filed_at=p.now)
        _report(p, site, month, ended, overtaken=[report])


def _last_month(p, site):
    return max((month for month, other in p.records.enrolled if other == site), default=None)


def report_fall(p):
    """A sound site's is reported before the month is enrolled, and leaves it enough for its first test."""
    site = p.pick(site for site, plan in p.plans.items() if not plan.fall and _last_month(p, site))
    plan, acl, month = p.plans[site], p.records.sites[site].acl, _last_month(p, site)
    if plan.is_sound:
        first_day = month_after(month)
        most = acl * 0.8 if first_day > months_of(period_of(month))[3] else acl - plan.most
        if period_of(first_day) != period_of(month) or most < acl * 0.35 + 10 or first_day <= p.today:
            raise NotNow
    else:
        month = p.pick([each for each, other in p.records.enrolled if other == site][-4:])
        first_day, most = month + p.random.randrange(28) * DAY, acl * 0.8
    last_day = first_day + p.random.randint(65, 200) * DAY if p.chance(0.4) else None
    _report(p, site, month, Report(first_day, last_day, p.tens(acl * 0.35, most), p.now))


def change_fall(p):
    """An end or a new size, from any RIP that had it in the fall's period; or a correction."""
    site = p.pick(p.records.reports)
    was, acl, (row, month) = p.records.reports[site][-1], p.records.sites[site].acl, p.rows["report", site]
    report, kw = was._replace(filed_at=p.now), p.tens(acl * 0.35, acl * 0.8)
    if not was.kw:
        raise NotNow
    if p.plans[site].is_sound or p.chance(0.3):
        _report(p, site, month, report._replace(last_day=min(was.last_day or date.max, max(p.today, was.first_day))))
    elif p.chance(0.5):
        _report(p, site, p.pick(p.records.held(period_of(was.first_day), site)), report._replace(kw=kw))
    else:
        _report(p, site, month, was._replace(kw=kw * p.chance(0.7)), row.filing.number)


def determine(p):
    ended = [key for key in p.records.enrolled if month_after(key[0]) <= p.today and not p.plans[key[1]].is_sound]
    month, site = p.pick(ended)
    held, load = p.records.enrolled[month, site], p.tens(0, p.records.sites[site].acl * 0.7)
    terms = p.staff, p.parties[held.rip].participant, held.scr_id, month, decimal(Fraction(load)), "Low load"
    if ("report", site) in p.in_review:
        raise NotNow
    if scr_charges.reported_in_time(p.records, month, site):
        with p.refused("finding in a month that was reported", site, month):
            unreported.determine(*terms)
        return
    p.note("unreported Change of Status", site, month, load)
    p.rows["finding", month, site] = unreported.determine(*terms)
    p.records.highest_loads[month, site] = load


def rescind(p):
    month, site = p.pick(p.records.highest_loads)
    p.note("finding rescinded", site, month)
    unreported.rescind(p.staff, p.rows["finding", month, site], "The wrong meter")
    del p.records.highest_loads[month, site]
    p.records.rescinded_at[month, site] = p.now


def _ask_for_loads(p, listed, site, due):
    due = p.verify_by[listed, site] = max(due, p.verify_by.get((listed, site), due))
    if p.plans[site].is_sound or p.chance(0.7):
        p.plan(p.before(due), _verify, listed, site)
    elif p.chance(0.5):
        p.plan(due, _verify, listed, site)


def _verify(p, listed, site):
    if (listed, site) in p.records.not_required:
        return
    month, held = next(
        (m, e) for m, e in p.records.held(period_of(listed[0]), site).items() if listed[1] or e.increment
    )
    claimed = p.records.sites[site].acl + held.increment
    level = claimed if p.plans[site].is_sound or p.chance(0.2) else p.tens(claimed * 0.4, claimed)
    spread = 0 if p.plans[site].is_sound else 50
    loads = {hour: level + p.random.randint(-spread, spread) for hour in p.records.peak_hours[listed]}
    values = {"scr_id": p.name(site, month), "month": listed[0]}
    values["loads"] = "\n".join(f"{_hour_text(hour)}, {kw}" for hour, kw in loads.items())

    def rejected(again):
        # With data that stands for today's hours, nothing is owed and no time is given.
        if p.records.verified_loads.get((listed, site), {}).keys() != set(p.records.peak_hours[listed]):
            _ask_for_loads(p, listed, site, again)

    def send():
        approved = lambda _: p.records.verified_loads.update({(listed, site): loads})  # noqa: E731
        p.send(("verification", listed, site), held.rip, verification.KIND, approved, rejected, **values)

    if p.now >= p.verify_by[listed, site]:
        with p.refused("late verification", site, listed):
            send()
    else:
        p.note("verification", site, listed, level)
        send()


def excuse_verification(p):
    """Staff drop a due, or extend it."""
    unfiled = (key for key in p.verify_by if key not in p.records.verified_loads)
    listed, site = p.pick(key for key in unfiled if ("verification", *key) not in p.in_review)
    subject = verification.due_subject(key_of(site), listed[0])
    due = p.pick(Due.objects.filter(kind=verification.KIND, subject=subject, status="open"))
    if p.chance(0.5):
        p.note("verification dropped", site, listed)
        dues.cancel(p.staff, due, "We have the utility's data")
        p.records.not_required.add((listed, site))
    else:
        p.note("verification extended", site, listed)
        later = at(max(p.today, due.due_at.date()) + 10 * DAY, 17)
        dues.extend(p.staff, due, later, "A meter fault")
        _ask_for_loads(p, listed, site, later)


STEPS = {
    report_fall: 3,
    change_fall: 3,
    determine: 2,
    rescind: 0.5,
    correct_price: 2,
    repost_hours: 2,
    excuse_verification: 1,
}
