"""What stands of a decided sanction: month by month, what was confirmed, up to the most that today's records give."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet
from django.utils import timezone

from core.services import audit
from sanctions.finders.base import Breach
from sanctions.models import Case, CaseEvent, Proposal
from sanctions.services import _found, _outbox, _reconciling, notices
from sanctions.services._found import Found
from settlement.models import Entry, UpgradeDifference
from settlement.services import ledger
from tariff.exact import dollars

POSTS_AS = "sanction:"
_ZERO = Decimal("0.00")

ByMonth = dict[date, Decimal]


@dataclass(frozen=True)
class Standing:
    case: Case
    decision: Proposal
    # Its part of today's maximum. None if that cannot be worked out.
    most: ByMonth | None
    due: ByMonth
    breach: Breach | None
    # What would stand, and the case on a larger ground that is billed in its place.
    set_aside: Decimal = _ZERO
    outdone_by: Case | None = None

    @property
    def imposed(self) -> Decimal:
        return sum(self.due.values(), _ZERO)

    @property
    def overstated_by(self) -> Decimal:
        if self.most is None:
            return self.case.overstated_by
        return sum(self.decision.months.values(), _ZERO) - sum(self.most.values(), _ZERO)


def ledger_name(case: Case) -> str:
    return f"{POSTS_AS}{case.pk}"


def posted() -> QuerySet[Entry]:
    """Without the lines that keep a month as it was billed before an upgrade."""
    return ledger.standing(POSTS_AS).exclude(key__startswith="as-billed:")


def left_by_an_upgrade() -> QuerySet[UpgradeDifference]:
    return UpgradeDifference.objects.filter(posted_as__startswith=POSTS_AS, status__in=UpgradeDifference.HELD)


def in_ledger(case: Case) -> ByMonth:
    return dict(posted().filter(calculation=ledger_name(case)).order_by("month").values_list("month", "amount_usd"))


def work_out(cases: QuerySet[Case], found_by: Callable[[str], Found | None]) -> list[Standing]:
    return list(_largest_alone(_each_by_itself(cases, found_by)))


def standing_of(case: Case) -> ByMonth:
    """What stands of it in each month, billed or not."""
    found = _found.by(case.kind, case.found_under, timezone.now())
    standings = _each_by_itself(Case.objects.filter(kind=case.kind, key=case.key), lambda _: found)
    return next(each.due for each in standings if each.case == case)


def governing(confirmed: QuerySet[Proposal]) -> dict[int, Proposal]:
    """Each case's last decision. One that upheld all that then stood leaves the disputed one in force."""
    found: dict[int, Proposal] = {}
    for row in confirmed.order_by("case_id", "pk"):
        upholds = (row.case_status, row.case.status) == (Case.Status.DISPUTED, Case.Status.UPHELD)
        if not (upholds and row.case_id in found and row.amount < found[row.case_id].amount):
            found[row.case_id] = row
    return found


def _each_by_itself(cases: QuerySet[Case], found_by: Callable[[str], Found | None]) -> list[Standing]:
    """The cases of one breach share its maximum. The earliest takes its part first, as it did when it was decided."""
    confirmed = Proposal.objects.filter(case__in=cases, status=Proposal.Status.CONFIRMED)
    decisions = governing(confirmed.select_related("case__participant"))
    unclaimed: dict[tuple[str, str, str], ByMonth] = {}
    standings = []
    for decision in decisions.values():
        case, most, breach = decision.case, None, None
        if (found := found_by(case.kind)) and case.key not in found.stalled:
            breach = found.breaches[case.key].on(case.ground) if case.key in found.breaches else None
            rest = unclaimed.setdefault((case.kind, case.key, case.ground), dict(breach.by_month) if breach else {})
            told = _reconciling.covered(case, breach)
            most = {at: min(usd, rest.get(at, _ZERO)) if at in told else _ZERO for at, usd in decision.months.items()}
            rest.update({month: rest.get(month, _ZERO) - usd for month, usd in most.items()})
        ceiling = in_ledger(case) if most is None else most
        due = {month: min(usd, ceiling.get(month, _ZERO)) for month, usd in decision.shares.items()}
        standings.append(Standing(case, decision, most, due, breach, case.set_aside if most is None else _ZERO))
    return standings


def _largest_alone(standings: Sequence[Standing]) -> Iterator[Standing]:
    """Of one key's grounds, only that with the most standing is billed: the first decided, on a tie."""
    totals: dict[tuple[str, str], dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    cases: dict[tuple[str, str, str], Case] = {}
    for each in standings:
        totals[each.case.kind, each.case.key][each.case.ground] += each.imposed
        cases.setdefault((each.case.kind, each.case.key, each.case.ground), each.case)
    for each in standings:
        own = totals[which := (each.case.kind, each.case.key)]
        if (largest := max(own, key=own.__getitem__)) == each.case.ground or not each.imposed:
            yield each
        else:
            nothing = dict.fromkeys(each.due, _ZERO)
            yield replace(each, due=nothing, set_aside=each.imposed, outdone_by=cases[*which, largest])


def charges(standing: Standing) -> Iterator[ledger.Charge]:
    case, shares = standing.case, standing.decision.shares
    for month, usd in standing.due.items():
        if usd:
            terms = (case.kind, usd, case.section, str(case), case, _working(standing, month, shares[month]))
            yield ledger.Charge(case.participant, month, *terms, link=notices.page_of(case))


def save(standings: Sequence[Standing], now: datetime) -> None:
    # What an upgrade left as billed still stands against the participant.
    left: dict[str, Decimal] = defaultdict(Decimal)
    for name, usd in left_by_an_upgrade().filter(difference_usd__lt=0).values_list("posted_as", "difference_usd"):
        left[name] -= usd
    with _outbox.opened(now) as outbox:
        for each in standings:
            case, imposed = each.case, each.imposed + left[ledger_name(each.case)]
            state = {"imposed": imposed, "overstated_by": each.overstated_by, "set_aside": each.set_aside}
            if any(getattr(case, name) != value for name, value in state.items()):
                Case.objects.filter(pk=case.pk).update(**state)
            if case.imposed is not None and case.imposed != imposed:
                _reconciling.lapse_proposal(case, now)
                _tell(outbox, each, case.imposed, imposed, now)


def _working(standing: Standing, month: date, share: Decimal) -> dict[str, object]:
    decision, name, working = standing.decision, f"{month:%B %Y}", standing.decision.working
    how = f"{dollars(decision.amount)} × {dollars(decision.months[month])} ÷ {dollars(standing.case.maximum)}"
    if decision.spread is not None:
        how = f"{dollars(decision.amount)}, in proportion to what stood in each month"
    steps = [("Imposed", decision.reason, decision.amount), (f"Share of {name}", how, share)]
    if standing.breach and standing.due[month] < share:
        working = standing.breach.working
        steps.append((f"Most for {name}", "on today's records, less earlier cases' maxima", standing.due[month]))
    rows = [{"label": label, "how": how, "value": str(usd), "unit": "$", "mark": ""} for label, how, usd in steps]
    return {**working, "steps": [*working["steps"], *rows]}


def _tell(outbox: _outbox.Outbox, standing: Standing, was: Decimal, usd: Decimal, now: datetime) -> None:
    case, before = standing.case, in_ledger(standing.case)
    moved = [
        f"{month:%B %Y} from {dollars(before.get(month, _ZERO))} to {dollars(due)}"
        for month, due in standing.due.items()
        if due != before.get(month, _ZERO)
    ]
    cause = f"Corrected records put the maximum at {dollars(case.maximum - standing.overstated_by)}"
    if standing.outdone_by:
        cause = f"Only the largest ground is billed, which is now that of {standing.outdone_by.number}"
    elif case.set_aside:
        cause = "No larger ground stands any more"
    text = (
        f"{cause}, so the sanction "
        f"{'comes down' if usd < was else 'goes back up'} from {dollars(was)} to {dollars(usd)}"
        f"{': ' if moved else ''}{'; '.join(moved)}. It never passes the {dollars(standing.decision.amount)} decided."
    )
    working = standing.breach.working if standing.breach else None
    case.events.create(at=now, step=CaseEvent.Step.CORRECTION, text=text, amount=usd, working=working)
    audit.record(None, "corrected", case, f"{case.number}: {text}", participant=case.participant)
    # The ledger itself tells of any line that it reverses.
    if not before:
        outbox.tell(case, "Correction in", text)
