"""Filing and approving a limited resource's schedules and prices."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from django.db.models import QuerySet

from core.models import Participant, User
from core.services import submissions
from core.services._rules import Problem, Rules
from market.services import parameters
from readers.findings import WARNING
from suppliers.models import LimitedHour, ResourceKind
from suppliers.services import _limited_days, _lives, limited_settlement
from suppliers.services._resource_rules import RESOURCE_OWNERS
from tariff.clock import market_day
from tariff.errors import Refused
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

    def choices(self, name: str, participant: Participant) -> QuerySet:
        limited = (ResourceKind.ENERGY_LIMITED, ResourceKind.CAPACITY_LIMITED)
        return super().choices(name, participant).filter(kind__in=limited)

    def check(self, rows: Sequence[LimitedHour], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            row.day = market_day(row.hour)
            yield from _hour_problems(row, now)
        yield from _lives.not_theirs(rows, lambda row: row.day)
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
