"""Import rights, first come, first served (Manual 4.9.2)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from tariff._backing import Pool
from tariff.business_days import BusinessDays
from tariff.clock import EASTERN, HOUR, eastern
from tariff.parameters import InForce, Mark, calendar, import_rights
from tariff.working import Working

SECTION = "Manual 4.9.2"
NONE = Decimal("0.0")

# A limit: an interface's id, or None for all interfaces together, and a month.
Limit = tuple[int | None, date]


@dataclass(frozen=True)
class Claim:
    """An undecided request. It is ``complete`` once staff have found it so."""

    id: int
    interface: int
    months: Sequence[date]
    mw: Decimal
    accepts_part: bool
    complete: bool
    resource: int | None = None

    @property
    def limits(self) -> list[Limit]:
        return [(interface, month) for month in self.months for interface in (self.interface, None)]

    def award(self, left: Mapping[Limit, Decimal], backed: Iterable[Decimal] = ()) -> Decimal:
        room = max(min(*(left.get(limit, NONE) for limit in self.limits), *backed), NONE)
        return self.mw if room >= self.mw else room if self.accepts_part else NONE


@dataclass(frozen=True)
class Decision:
    claim: Claim
    mw: Decimal
    left: Mapping[Limit, Decimal]
    set_aside: Mapping[Limit, Decimal]
    # Its resource's capability, and no import limit, kept it from getting more.
    is_unbacked: bool = False


def allocate(
    free: Mapping[Limit, Decimal], line: Iterable[Claim], backing: Mapping[Pool, Decimal] | None = None
) -> list[Decision]:
    """Decide the complete claims of a line in priority order, as far as that is certain.

    A claim is decided only if it gets the same whether the undecided ones ahead of it get all that they ask or
    nothing. Any real outcome lies between those two, so the awards equal those of one pass over the fully reviewed
    line, whatever the order of review. ``backing`` is the capability that no rights use yet, and limits alike.
    """
    left = defaultdict(lambda: NONE, free)
    set_aside: dict[Limit, Decimal] = defaultdict(lambda: NONE)
    spare, spoken_for = dict(backing or {}), dict.fromkeys(backing or {}, NONE)
    decisions = []
    for claim in line:
        pools = [pool for pool in spare if pool.backs(claim.resource, claim.months)]
        at_best = claim.award(left, (spare[pool] for pool in pools))
        at_worst = claim.award(
            {limit: left[limit] - set_aside[limit] for limit in claim.limits},
            (spare[pool] - spoken_for[pool] for pool in pools),
        )
        if claim.complete and at_best == at_worst:
            at_turn, ahead = ({limit: figures[limit] for limit in claim.limits} for figures in (left, set_aside))
            decisions.append(Decision(claim, at_best, at_turn, ahead, at_best < claim.award(left)))
            for limit in claim.limits:
                left[limit] -= at_best
            for pool in pools:
                spare[pool] -= at_best
        else:
            at_most = min([claim.mw, *(max(spare[pool], NONE) for pool in pools)])
            for limit in claim.limits:
                set_aside[limit] += at_most
            for pool in pools:
                spoken_for[pool] += at_most
    return decisions


def explain(decision: Decision, in_force: InForce) -> Working:
    """Only totals appear, so the requester learns nothing of who was ahead."""
    claim, left, set_aside = decision.claim, decision.left, decision.set_aside
    interface, month = min(claim.limits, key=left.__getitem__)
    working = Working("Allocation of import rights", SECTION, in_force)
    working.step("Requested", f"in each of {len(claim.months)} month{'s' * (len(claim.months) != 1)}", claim.mw, "MW")
    tightest = f"{month:%B %Y}, on {'all interfaces together' if interface is None else 'this interface'}"
    working.step("Least left at this request's turn", tightest, left[interface, month], "MW")
    if any(set_aside.values()):
        working.step("Earlier requests under review", "the award is the same whatever they get")
    if decision.is_unbacked:
        working.step("The resource", "its capability, less the rights that already rest on it, is the tightest limit")
    if decision.mw == claim.mw:
        working.step("Award", "the request fits in every month", decision.mw, "MW")
    elif claim.accepts_part:
        working.step(
            "Award", "part is accepted: one figure, set by the tightest limit", decision.mw, "MW", Mark.ASSUMED
        )
    else:
        working.step("Award", "it does not fit, and part is not accepted", decision.mw, "MW", Mark.ASSUMED)
    working.table(
        "Rights left at this request's turn",
        ["Month", "This interface (MW)", "All interfaces (MW)"],
        ([f"{month:%B %Y}", left[claim.interface, month], left[None, month]] for month in claim.months),
    )
    return working


def response_due(received_at: datetime, days: BusinessDays, in_force: InForce) -> datetime:
    """Midday or closing time of the next business day. Out of hours, a request counts from the next opening."""
    midday, closing = in_force.whole(import_rights.MIDDAY), in_force.whole(calendar.IMPORT_CLOSING_HOUR)
    local = received_at.astimezone(EASTERN)
    day = local.date()
    if day not in days or local.hour >= closing:
        return eastern(days.add(day, 2), midday)
    return eastern(days.add(day, 1), midday if local.hour < midday else closing)


def resubmission_closes(window_closes: datetime, in_force: InForce) -> datetime:
    return window_closes + in_force.whole(import_rights.RESUBMISSION_HOURS) * HOUR
