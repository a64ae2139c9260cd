"""From a notice to a decision and a dispute. The checks, not these steps, say what may stand."""

from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from sanctions.models import Case, Stall
from sanctions.services import _in_bulk, process
from tariff.errors import Refused
from tests.history.oracle.exact import CENT
from tests.history.oracle.scr_charges import SHORTFALL
from tests.history.player import NotNow, decimal


def _cases(p, *statuses):
    return Case.objects.filter(status__in=statuses, participant__is_rip=True).order_by("pk")


def _caught_up(p, cases):
    """Those of them that the schedule leaves, and that have no proposal and wait for no verification."""
    if not (cases := cases.exclude(proposals__status="pending")).exists():
        raise NotNow
    p.tick()
    return cases.exclude(kind=SHORTFALL, key__in=Stall.objects.values("key"))


def _propose(p, case):
    if case.status == Case.Status.NOTICED and p.now < case.respond_by:
        with p.refused("proposal in the time to respond", case):
            process.propose(p.staff, case, case.ceiling, "Too soon")
        return
    share = p.pick((1, 1, 1, p.between("0.01", "0.99", CENT), 0))
    amount = (case.ceiling * decimal(Fraction(share))).quantize(Decimal("0.01"))
    p.note("proposal", case, case.participant.code, amount, "of", case.ceiling)
    process.propose(p.staff, case, amount, "On the records")
    if p.chance(0.6):
        _confirm(p, case)
    else:
        p.plan(p.after(0, 25), _confirm, case)


def _confirm(p, case):
    """By now the records may have moved, and the proposal lapsed."""
    try:
        process.confirm(p.second, case)
    except Refused as refusal:
        if "is open again" in str(refusal):
            process.decline(p.second, case)
        elif "No proposal awaits" not in str(refusal):
            raise
        p.note("proposal lapsed", case)
    else:
        case.refresh_from_db()
        p.note(f"case {case.status}", case, case.imposed)


def decide_case(p):
    _propose(p, p.pick(_caught_up(p, _cases(p, "noticed", "disputed"))))


def decide_all(p):
    if not (cases := _caught_up(p, _cases(p, "noticed").filter(respond_by__lte=p.now))):
        raise NotNow
    chosen = Case.objects.filter(pk__in=[case.pk for case in cases])
    _in_bulk.propose_share(p.staff, chosen, Decimal(100), "In full")
    _in_bulk.confirm(p.second, chosen)
    for case in chosen.order_by("pk"):
        p.note(f"case {case.status}", case, case.imposed)


def respond(p):
    case = p.pick(_cases(p, "noticed"))
    p.note("response to a notice", case)
    process.respond(p.parties[case.participant.code].user, case, "It was not so")


def dispute(p):
    case = p.pick(_cases(p, "imposed").filter(imposed__gt=0))
    p.note("dispute", case)
    process.dispute(p.parties[case.participant.code].user, case, "Too much")
    p.plan(p.after(0, 30), _settle_dispute, case)


def _settle_dispute(p, case):
    with suppress(NotNow):
        _propose(p, p.pick(_caught_up(p, _cases(p, "disputed").filter(pk=case.pk))))


STEPS = {decide_case: 4, decide_all: 1.5, respond: 0.5, dispute: 1.5}
