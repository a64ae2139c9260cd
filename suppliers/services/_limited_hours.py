"""Filing and approving a limited resource's schedules and prices."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from decimal import Decimal

from core.models import Participant, User
from core.services import submissions
from core.services._rules import Problem, Rules
from market.services import parameters
from readers.findings import WARNING
from suppliers.models import LimitedHour, ResourceKind
from suppliers.services import _bid_terms, _limited_days, _lives, bidding, limited_settlement
from suppliers.services._resource_rules import RESOURCE_OWNERS
from tariff.bidding import hours_of
from tariff.clock import clock_text, market_day
from tariff.errors import Refused
from tariff.exact import plain
from tariff.limited_settlement import Change, Line


def approve_receipt(user: User, row: LimitedHour) -> str:
    return submissions.approve(RULES, user, LimitedHour.objects.filter(filing=row.filing_id))


class LimitedHourRules(Rules[LimitedHour]):
    model = LimitedHour
    slug = "limited-resource-hours"
    series = _limited_days.SERIES
    title = "Limited resource hours"
    fields = ("resource", *Line._fields)
    key = ("resource", "hour", "service")
    filer_roles = RESOURCE_OWNERS

    def check(self, rows: Sequence[LimitedHour], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            row.day = market_day(row.hour)
            yield from _hour_problems(row, now)
        yield from _lives.not_theirs(rows, lambda row: row.day)
        yield from _against_bids(rows)
        own = (row for row in limited_settlement.stored(rows, LimitedHour.LIVE) if row.participant_id == participant.pk)
        newest = {row.subject: row for row in (*own, *rows)}
        days, book = limited_settlement.by_day(newest.values()), parameters.book()
        for (unit, day), (first, *_) in limited_settlement.by_day(rows).items():
            try:
                limited_settlement.work_out(first.resource, days[unit, day], book.on(day))
            except Refused as refusal:
                mend = "The day is not settled until that is mended."
                yield Problem(first, "hour", "day-incomplete", str(refusal), mend, WARNING)

    def on_approved(self, user: User, rows: Sequence[LimitedHour], now: datetime) -> None:
        limited_settlement.settle(user, rows)


RULES = LimitedHourRules()


def _hour_problems(row: LimitedHour, now: datetime) -> Iterator[Problem]:
    if row.hour.minute or row.hour.second or row.hour.microsecond:
        yield Problem(row, "hour", "off-hour", "Give the beginning of an hour.")
    if row.day >= market_day(now):
        yield Problem(row, "hour", "not-over", f"{row.day} is not over.", "File it afterward.")
    needed = row.resource.kind == ResourceKind.CAPACITY_LIMITED and row.change == Change.REQUESTED
    if needed and row.approved_mw is None:
        yield Problem(row, "approved_mw", "approved", "Give the schedule that the ISO approved at your request.")
    elif row.approved_mw is not None and not needed:
        message = "Only a Capacity Limited Resource's granted request has an ISO-approved schedule."
        yield Problem(row, "approved_mw", "approved", message, "Leave it empty.")
    elif row.approved_mw is not None and row.approved_mw > row.day_ahead_mw:
        yield Problem(row, "approved_mw", "approved", "A reduced schedule cannot exceed the day-ahead schedule.")


def _against_bids(rows: Sequence[LimitedHour]) -> Iterator[Problem]:
    """The imbalance charge turns on the bid-in limit, so each day is held to the limits that its daily bid states."""
    record = bidding.Record({row.resource_id for row in rows}, {row.day.replace(day=1) for row in rows})
    terms = _bid_terms.Terms(row.resource for row in rows)
    for (unit, day), own in limited_settlement.by_day(rows).items():
        bid = record.filed(unit, day)
        if bid is None or own[0].participant_id not in (bid.participant_id, bid.supplier_id):
            continue
        stated = (
            dict(zip(hours_of(day), terms.limits_of(bid, day), strict=True)) if any(bid.limits) or bid.readings else {}
        )
        for row in own:
            limits = [mw for mw in stated.get(row.hour.astimezone(UTC), ())[:2] if isinstance(mw, Decimal)]
            if limits and row.upper_limit_mw not in limits:
                figures = " or ".join(dict.fromkeys(map(plain, limits)))
                message = f"For {clock_text(row.hour)}, daily bid {bid.filing} has a limit of {figures} MW."
                yield Problem(row, "upper_limit_mw", "other-limit", message, "Correct one of the two.", WARNING)
                break
