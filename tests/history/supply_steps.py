"""What suppliers do, and what staff decide about them."""

from datetime import date, timedelta
from decimal import Decimal as D

from django.utils import timezone

from certifications.registers.trades import Exports
from certifications.services import trades
from core.services import submissions
from market.services import price_files
from sanctions.models import Case
from sanctions.services import process
from suppliers.models import Commitment, Limitation, Resource
from suppliers.registers import DailyBids, EnergyExports, OperatingReports
from suppliers.registers.conditions import Limitations
from suppliers.registers.dmnc import DmncTests
from suppliers.services import recalls
from tariff.clock import add_months, eastern, months_from
from tests import factories
from tests.history.load_steps import LSES
from tests.history.oracle import supply
from tests.history.oracle.exact import CENT, TENTH, down, month_after, month_of
from tests.history.oracle.records import Decision, Rating, Recall, Sale, Unit
from tests.history.player import NotNow, decimal
from tests.summer import MAY
from tests.suppliers.builders import rated
from tests.suppliers.ucap_builders import reported, steady

MARKETER, MITIGATED = "MKT", "MIT"
ZONES = {"ROS": "C", "GHI": "G", "NYC": "J", "LI": "K"}
_TESTS_OPEN, _TESTS_CLOSE = date(2027, 6, 1), date(2027, 9, 15)


def build_unit(p, owner, code, mw, kind="generator"):
    """Its first rating comes from a test of last summer, which can be corrected."""
    party, location, eford = p.parties[owner], p.location_of[owner], p.between(0, "0.08", CENT)
    resource = p.rows["unit", code] = rated(party.participant, code, kind=kind, zone=ZONES[location], mw=decimal(mw))
    Resource.objects.filter(pk=resource.pk).update(mitigated=owner == MITIGATED)
    months = months_from(add_months(MAY, -24), MAY)
    reported(OperatingReports, resource, {month: steady(month, decimal(eford)) for month in months})
    p.records.units[code] = Unit(owner, location, mw, eford, tests=[], limits=[])
    _test(p, code, date(2026, 7, 1), p.between(mw * 19 / 20, mw))
    if kind == "energy-limited":
        p.records.units[code].limits.append(Rating(date.min, mw))
        p.rows["limit", code, 0] = Limitation.objects.get(resource=resource)


def _other_mw(p, unit):
    """Now and then above its CRIS."""
    return p.between(unit.cris * 6 / 10, unit.cris * 21 / 20)


def _test(p, code, day, mw):
    unit, name = p.records.units[code], ("test", code, len(p.records.units[code].tests))
    p.note("DMNC test", code, day, mw)

    def take_effect(row):
        unit.tests.append(Rating(month_after(p.today), mw))
        p.rows[name] = row

    result = {"resource": p.rows["unit", code], "tested_on": day, "dmnc_mw": decimal(mw)}
    p.submit(name, p.parties[unit.owner], DmncTests, take_effect, at_once=True, **result)


def new_test(p):
    code, day = p.pick(p.records.units), min(p.today, _TESTS_CLOSE)
    unit = p.records.units[code]
    if day < _TESTS_OPEN or p.rows["test", code, len(unit.tests) - 1].tested_on >= day:
        raise NotNow
    _test(p, code, day, _other_mw(p, unit))


def correct_test(p):
    decided = {each.supplier for each in p.records.decisions}
    among = [code for code, unit in p.records.units.items() if unit.owner in decided]
    code = p.pick(among if among and p.chance(0.6) else p.records.units)
    unit = p.records.units[code]
    which, mw = p.random.randrange(len(unit.tests)), _other_mw(p, unit)
    name = "test", code, which
    p.note("DMNC corrected", code, which, mw)
    result = {"resource": p.rows["unit", code], "tested_on": p.rows[name].tested_on, "dmnc_mw": decimal(mw)}
    p.submit(name, p.parties[unit.owner], DmncTests, lambda _: setattr(unit.tests[which], "mw", mw), **result)


def limit(p):
    code = p.pick(code for code, unit in p.records.units.items() if unit.limits)
    unit, starts = p.records.units[code], month_after(p.today)
    which, mw = p.random.randrange(len(unit.limits) + 1), min(_other_mw(p, unit), unit.cris)
    is_new = which == len(unit.limits)

    def take_effect(row):
        if is_new:
            unit.limits.append(Rating(starts, mw))
        unit.limits[which].mw, p.rows["limit", code, which] = mw, row

    terms = {"normal_limit_mw": decimal(unit.cris), "emergency_limit_mw": decimal(unit.cris), "characteristics": "Pond"}
    terms |= {"resource": p.rows["unit", code], "sustained_mw": decimal(mw), "sustained_hours": D(4)}
    if not is_new:
        terms["corrects"] = p.rows["limit", code, which].filing.number
    if ("limit", code) in p.in_review:
        raise NotNow
    p.note("limitation" if is_new else "limitation corrected", code, which, mw)
    p.submit(("limit", code), p.parties[unit.owner], Limitations, take_effect, **terms)


def unsold(p, seller, months):
    return min(
        supply.balance(p.records, seller, month)
        - supply.unconfirmed(p.records, seller, month)
        - p.on_offer[seller, month]
        for month in months
    )


def product(seller):
    return "mitigated" if seller == MITIGATED else "general"


def _some_open_months(p):
    months = p.open_months()
    first = months.index(p.pick(months[:2]))
    return months[first : first + p.random.randint(1, 4)]


def within(p, what, seller, most, file):
    """Sell some of what it has, or all. It may first try a tenth of a MW more, which must be refused."""
    if p.chance(0.4):
        with p.refused(f"{what} of MW already sold", seller, max(most, 0) + TENTH):
            file(max(most, 0) + TENTH)
    if most <= 0:
        raise NotNow
    mw = most if p.chance(0.15) else p.between(TENTH, max(most / 2, TENTH))
    return mw, file(mw)


def sell(p):
    seller, months = p.pick(code for code in p.location_of if code != MITIGATED), _some_open_months(p)
    location = p.location_of[seller]
    buyer = MARKETER if location == "ROS" and seller != MARKETER and p.chance(0.4) else p.pick(LSES)

    def file(mw):
        return p.parties[seller].offer(p.parties[buyer], decimal(mw), location, first=months[0], last=months[-1])

    mw, row = within(p, "sale", seller, unsold(p, seller, months), file)
    p.note("sale", seller, buyer, mw, months)
    sale = Sale(seller, buyer, mw, set(months), firm=False)
    p.records.sales.append(sale)
    p.trades.append((sale, row))
    if p.chance(0.8):
        _confirm(p, sale, row)


def _confirm(p, sale, row):
    buyer = p.parties[sale.buyer].user
    if any(supply.balance(p.records, sale.seller, month) < sale.mw for month in sale.months):
        with p.refused("confirmation of MW since lost", sale.seller, sale.mw):
            trades.confirm(buyer, row)
    else:
        p.note("sale confirmed", sale.seller, sale.buyer, sale.mw)
        trades.confirm(buyer, row)
        sale.firm = True


def confirm(p):
    open_months = set(p.open_months())
    _confirm(p, *p.pick(each for each in p.trades if not each[0].firm and set() < each[0].months <= open_months))


def void(p):
    sale, row = p.pick(each for each in p.trades if each[0].firm and each[0].months)
    ahead = sale.months & set(p.open_months())
    if not ahead or (sale.buyer == MARKETER and unsold(p, MARKETER, ahead) < sale.mw):
        with p.refused("void of a sale that is closed or sold on", sale.seller, sale.buyer, sale.mw):
            trades.void(p.staff, row, "Ended")
        return
    p.note("void" if ahead == sale.months else "void, closed months kept", sale.seller, sale.buyer, sale.mw)
    trades.void(p.staff, row, "Ended")
    sale.months -= ahead


def export(p):
    code = p.pick(code for code, unit in p.records.units.items() if unit.owner != MITIGATED)
    owner, months = p.records.units[code].owner, _some_open_months(p)
    most = min(unsold(p, owner, months), *(supply.unexported(p.records, code, month) for month in months))
    terms = {"resource": p.rows["unit", code], "first_month": months[0], "last_month": months[-1]}

    def file(mw):
        return p.parties[owner].file(Exports, control_area="PJM", mw=decimal(mw), **terms)

    mw, row = within(p, "export", owner, most, file)
    p.note("export", code, mw, months)
    sale = Sale(owner, None, mw, set(months), firm=True, unit=code)
    p.records.sales.append(sale)
    p.exports.append((sale, row))


def withdraw_export(p):
    open_months = set(p.open_months())
    sale, row = p.pick(each for each in p.exports if each[0].months & open_months and each[1].first_month > p.today)
    p.note("export withdrawn", sale.unit, sale.mw)
    submissions.withdraw(Exports.instance, p.parties[sale.seller].user, row)
    sale.months -= open_months


def shortfall_cases(p):
    rows = Case.objects.filter(kind="supplier-shortfall", status=Case.Status.NOTICED)
    rows = rows.order_by("found_under", "participant")
    return {(case.participant.code, next(iter(case.months))): case for case in rows}


def _decide(p, case, amount):
    process.propose(p.staff, case, decimal(amount), "On the records")
    process.confirm(p.second, case)


def decide_case(p):
    """Only a case whose notice gave today's maximum: a higher one brings a new time to respond."""
    due, now = supply.open_cases(p.records), timezone.now()
    cases = shortfall_cases(p)
    key = p.pick(key for key, case in cases.items() if case.respond_by <= now and 0 < due.get(key, 0) <= case.maximum)
    amount = due[key] if p.chance(0.6) else p.between(CENT, due[key], CENT)
    p.note("sanction", *key, amount, "of", due[key])
    _decide(p, cases[key], amount)
    decision = Decision(*key, due[key], amount)
    p.records.decisions.append(decision)
    p.cases.append((decision, cases[key]))


def dispute_case(p):
    decision, case = p.pick(p.cases)
    same = [each for each in p.records.decisions if (each.supplier, each.month) == (decision.supplier, decision.month)]
    standing = supply.sanction(p.records, decision.supplier, decision.month)[0]
    if not (usd := next(usd for each, usd in zip(same, standing, strict=True) if each is decision)):
        raise NotNow
    p.cases.remove((decision, case))
    decision.amount = down(usd * p.between(0, "0.9"), CENT)
    p.note("sanction disputed", decision.supplier, decision.month, decision.amount)
    process.dispute(p.parties[decision.supplier].user, case, "Too much")
    _decide(p, case, decision.amount)


def recall(p):
    """It takes two hours."""
    month, hour = month_of(p.today), (timezone.now() + timedelta(hours=1)).replace(minute=0, second=0, microsecond=0)
    if month not in p.records.known_short or not eastern(p.today) <= hour < eastern(p.today, 22):
        raise NotNow
    code = p.pick(code for code, unit in p.records.units.items() if not unit.limits)
    unit, resource = p.records.units[code], p.rows["unit", code]
    if not Commitment.objects.filter(resource=resource, month=month, icap_equivalent_mw__gte=10).exists():
        raise NotNow
    owner, mw, bid = p.parties[unit.owner], p.between(1, 10), p.between(30, 90, CENT)
    p.note("recall", code, mw, bid)
    owner.file(DailyBids, resource=resource, day=p.today, bid_mw=str(decimal(unit.cris)))
    span = {"starts_at": hour, "ends_at": hour + timedelta(hours=1), "recall_bid_per_mwh": decimal(bid)}
    sold = owner.file(EnergyExports, resource=resource, control_area="PJM", export_mw=D(10), **span)
    p.wait_until(span["ends_at"])
    recalls.record(p.staff, sold, hour, decimal(mw))
    p.records.recalls.append(Recall(unit.owner, month, hour, mw, bid))
    _upload_lbmp(p, hour)


def _upload_lbmp(p, hour):
    price = p.between(20, 200, CENT)
    p.note("LBMP corrected" if hour in p.records.lbmps else "LBMP", hour, price)
    stamp = hour.astimezone(timezone.get_default_timezone())
    table = f"Time Stamp,Name,LBMP ($/MWHr)\n{stamp:%m/%d/%Y %H:%M},PJM,{decimal(price)}\n"
    price_files.upload_lbmps(p.staff, factories.file(table))
    p.records.lbmps[hour] = price


def correct_lbmp(p):
    _upload_lbmp(p, p.pick(p.records.recalls).hour)


STEPS = {
    sell: 4,
    confirm: 1,
    void: 3,
    export: 1,
    withdraw_export: 1,
    new_test: 2,
    correct_test: 4,
    limit: 2,
    decide_case: 8,
    dispute_case: 1,
    recall: 1,
    correct_lbmp: 2,
}
