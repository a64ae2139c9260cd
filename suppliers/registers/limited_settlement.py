"""A limited resource's schedules and prices, and what each day comes to."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from core.models import Participant, User
from core.registers import Act, Kind, Problem, Register, register
from core.services import submissions
from market.services import parameters
from readers.findings import WARNING
from suppliers.models import LimitedDay, LimitedHour, ResourceKind
from suppliers.registers.qualification import Registrations
from suppliers.services import limited_settlement
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.limited_settlement import Change, Line


def _approve_receipt(user: User, row: LimitedHour) -> str:
    return submissions.approve(LimitedHours.instance, user, LimitedHour.objects.filter(filing=row.filing_id))


@register
class LimitedHours(Kind):
    model = LimitedHour
    slug = "limited-resource-hours"
    series = "LIM"
    title = "Limited resource hours"
    intro = (
        "For a day on which the ISO changed an Energy or Capacity Limited Resource's schedule, upload every hour of "
        "each service that it was scheduled for. Once staff approve them, the day is settled."
    )
    empty = "You have uploaded no hours."
    roles = Registrations.roles
    in_menu = False
    fields = ("resource", *Line._fields)
    key = ("resource", "hour", "service")
    shown = ("day",)
    columns = (*key, "day_ahead_mw", "real_time_mw", "real_time_price", "change")
    search = ("resource__code", "filing__number")
    filters = ("service", "change")
    tabular = True
    acts = (
        Act(
            "approve-receipt",
            "Approve all on this receipt",
            _approve_receipt,
            intro="Their days are settled and posted to the ledger.",
            offered=lambda row: row.status == LimitedHour.Status.PENDING,
            permission="suppliers.change_limitedhour",
        ),
    )

    def choices(self, name: str, participant: Participant) -> QuerySet:
        limited = (ResourceKind.ENERGY_LIMITED, ResourceKind.CAPACITY_LIMITED)
        return super().choices(name, participant).filter(kind__in=limited)

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            row.day = market_day(row.hour)
            yield from _hour_problems(row, now)
        newest = {row.subject: row for row in (*limited_settlement.stored(rows, LimitedHour.LIVE), *rows)}
        days, book = limited_settlement.by_day(newest.values()), parameters.book()
        for (unit, day), (first, *_) in limited_settlement.by_day(rows).items():
            try:
                limited_settlement.work_out(first.resource, days[unit, day], book.on(day))
            except Refused as refusal:
                mend = "The day is not settled until that is mended."
                yield Problem(first, "hour", "day-incomplete", str(refusal), mend, WARNING)

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        limited_settlement.settle(user, rows)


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


@register
class LimitedDays(Register):
    model = LimitedDay
    slug = "limited-resource-days"
    title = "Limited resource settlement"
    intro = "Each day's imbalance charge, which you pay, and margin assurance, which is paid to you."
    empty = "No day is settled. Upload the hours of a day on which the ISO changed a limited resource's schedule."
    roles = Registrations.roles
    columns = ("day", "resource", "imbalance_usd", "assurance_usd", "missing")
    shown = ("participant", "month", *columns)
    search = ("resource__code",)
    filters = ("month",)
    list_template = "suppliers/limited_days.html"

    def notes(self, row: LimitedDay) -> Iterator[str]:
        if row.missing:
            yield f"{row.missing} Nothing is charged or paid for this day until its hours are filed and approved."
