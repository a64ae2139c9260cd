"""What must hold of SCRs whenever the portal has caught up."""

from collections import Counter, defaultdict
from fractions import Fraction

from enrollments.models import PerformanceFactor, ScrPayment
from sanctions.models import Case, Stall
from settlement.models import Entry
from tests.history.checks import _unequal
from tests.history.oracle import scr_charges, scr_energy
from tests.history.oracle.exact import half_up
from tests.history.oracle.scr_records import business_days_after
from tests.history.player import shown
from tests.history.seasons.player import HONEST, key_of

_PAYMENTS = ("scr-energy", "scr-guarantee")
_WORKED_OUT = (scr_charges.SHORTFALL, scr_charges.PORTFOLIO, scr_charges.UNREPORTED)
_MISSED_TESTS = ("incremental-test-sanction", "status-test-sanction")


def _about(case):
    return case.kind, case.participant.code, case.found_under, case.key.rpartition(":")[2]


def _payments(p):
    """A site's MWh in a day, over all calls, show an hour that is paid twice even where its price is low."""
    paid, mwh, due = Counter(), Counter(), Counter()
    for entry in Entry.objects.filter(charge_type__in=_PAYMENTS):
        paid[entry.participant_code, entry.month, entry.charge_type] += Fraction(entry.amount_usd)
    yield from _unequal("Payment", paid, scr_energy.payments(p.records))
    for code, key, each in ScrPayment.objects.values_list("call__code", "account_key", "paid_mwh"):
        mwh[code[1:9], key] += Fraction(each)
    for call, site, by_hour in scr_energy.reductions(p.records):
        due[f"{call.day:%Y%m%d}", key_of(site)] += half_up(sum(by_hour.values()), Fraction(1, 10**6))
    yield from _unequal("MWh paid", mwh, due)


def _billed(cases):
    """Whatever is not an energy payment, by case and month."""
    by_name, billed = {f"sanction:{case.pk}": case for case in cases}, defaultdict(Counter)
    for entry in Entry.objects.filter(participant__is_rip=True).exclude(charge_type__in=_PAYMENTS):
        billed[by_name[entry.calculation]][entry.month] += Fraction(entry.amount_usd)
    return billed


def _honest(p, cases):
    """No case is even opened, and sound sites keep their whole factor for the periods to come."""
    for case in cases:
        if case.participant.code in HONEST:
            yield f"Honest {case.participant.code} was given notice of {case}"
    sound = [key_of(site) for site, plan in p.plans.items() if plan.is_sound]
    for each in PerformanceFactor.objects.filter(level="scr", key__in=sound).exclude(factor=1):
        yield f"Sound {each.key} has a factor of {each.factor} from {each.period_start}"


def _notice(case, usd):
    events = list(case.events.all())
    decision = next((each for each in events if each.step == "decision"), None)
    notices = [each for each in events if each.step == "notice" and decision and each.pk < decision.pk]
    if not notices or decision.at < business_days_after(notices[-1].at, 10):
        yield f"{case} is billed without ten business days' notice"
    elif case.ground and notices[-1].working["title"] != case.ground:
        yield f"{case} is billed on a notice of {notices[-1].working['title']}"
    elif case.kind != "late-information-sanction" and usd > notices[-1].amount:
        yield f"{case} is billed ${shown(usd)} on a notice of ${notices[-1].amount}"
    told = case.notices.filter(notification__participant=case.participant).select_related("notification")
    if not any(case.title in each.notification.subject + each.notification.body for each in told):
        yield f"{case} is billed, but no message named it"


def _within_maxima(p, billed, maxima):
    by_ground = defaultdict(lambda: defaultdict(Counter))
    for case, by_month in billed.items():
        if not any(by_month.values()):
            continue
        if case.kind in _WORKED_OUT:
            by_ground[_about(case)][case.ground].update(by_month)
        elif case.kind in _MISSED_TESTS and not scr_charges.missed_a_test(p.records, *_about(case)[1:]):
            yield f"{case} is billed, but {case.participant.code} missed no test"
    # What is billed stays while a verification is open again.
    waiting = {site for (listed, site), due in p.verify_by.items() if p.now < due}
    waiting |= {key[2] for key in p.in_review if key[0] == "verification"}
    stalled = set(Stall.objects.values_list("kind", "key"))
    held = {_about(case) for case in billed if (case.kind, case.key) in stalled and _about(case)[3] in waiting}
    for about, grounds in by_ground.items():
        if len(grounds) > 1:
            yield f"Billed {shown(about)} on {len(grounds)} grounds"
        for ground, by_month in grounds.items() if about not in held else ():
            for month, usd in by_month.items():
                if not 0 <= usd <= (most := Fraction(maxima[about][ground].get(month, 0))):
                    yield f"Billed {shown((*about, ground, month, usd))}, and the most is {shown(most)}"


def _still_noticed(p, case):
    """A rescission ends a notice's hold on its month."""
    if case.status == Case.Status.NOTICED or "unreported" not in case.kind + case.ground:
        return case.months
    told, site = case.events.filter(step="notice").last().at, _about(case)[3]
    return {month: usd for month, usd in case.months.items() if p.records.rescinded_at.get((month, site), told) <= told}


def _pursued(p, cases, maxima):
    """Once no data is awaited, each ground has had notice in full, unless the rest could not outdo another ground."""
    noticed, reach = defaultdict(Counter), defaultdict(Counter)
    for case in cases:
        if case.kind in _WORKED_OUT and case.status != Case.Status.CLOSED:
            own, most = noticed[_about(case), case.ground], maxima[_about(case)][case.ground]
            own.update({month: Fraction(usd) for month, usd in _still_noticed(p, case).items()})
            reach[_about(case)][case.ground] += Fraction(case.ceiling)
            if case.status == Case.Status.NOTICED and any(own[month] != most.get(month) for month in case.months):
                yield f"{case} is open for {case.by_month}, and the most is {shown(list(most.items()))}"
    for about, grounds in maxima.items():
        for ground, most in grounds.items():
            rest = (Counter(most) - noticed[about, ground]).total()
            rival = max((usd for other, usd in reach[about].items() if other != ground), default=0)
            if rest and reach[about][ground] + rest > rival:
                yield f"No notice of {shown((*about, ground, rest))}"
    for stall in Stall.objects.all():
        yield f"Waiting: {stall}"


def differences(p, *, is_final):
    cases = list(Case.objects.filter(participant__is_rip=True).select_related("participant").order_by("pk"))
    billed, maxima = _billed(cases), scr_charges.maxima(p.records)
    yield from _honest(p, cases)
    yield from _payments(p)
    for case, by_month in billed.items():
        yield from _notice(case, sum(by_month.values()))
    yield from _within_maxima(p, billed, maxima)
    for case in cases:
        # Nobody sells more than it has, and what a later fall takes is the SCR's shortfall alone.
        if case.kind == "supplier-shortfall":
            yield f"{case.participant.code} was given notice of {case}"
    if is_final:
        yield from _pursued(p, cases, maxima)
