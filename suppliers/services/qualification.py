"""Whether an external resource is qualified (Manual 4.9.1)."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.db.models import Case, OuterRef, QuerySet, Subquery, When

from core._kept_sql import kept_sql
from core.models import Submission
from market.models import CalendarEvent
from market.services import _deadlines, calendar, parameters
from suppliers.models import ExternalHistory, ExternalQualification, Registration, Resource, StatusChange
from suppliers.services import _lives
from tariff.calendar import Event
from tariff.clock import add_months, clock_text, eastern, market_day
from tariff.parameters import InForce
from tariff.parameters.calendar import DEADLINE_HOUR, EXTERNAL_DATA_DUE
from tariff.parameters.suppliers import EXTERNAL_LEAD

Status = Submission.Status

_ItemModel = type[Registration | ExternalQualification | ExternalHistory]

_TITLES: dict[_ItemModel, str] = {
    Registration: "registration (item 1)",
    ExternalQualification: "qualification filing (items 2, 3, 5 and 6)",
    ExternalHistory: "operating history (item 4)",
}
_NOT_APPROVED: dict[str | None, str] = {
    None: "has not been filed",
    Status.PENDING: "is awaiting review by ISO staff",
    Status.REJECTED: "was rejected and must be filed again",
    Status.WITHDRAWN: "was withdrawn and must be filed again",
}


class Item(NamedTuple):
    """``provided_at`` is that of the approved version, and ``latest`` the status of the newest."""

    model: _ItemModel
    provided_at: datetime | None
    latest: str | None

    @property
    def title(self) -> str:
        return _TITLES[self.model]

    @property
    def standing(self) -> str:
        return "is approved" if self.provided_at else _NOT_APPROVED[self.latest]


def gaps(resource: Resource, first_month: date, now: datetime) -> list[str]:
    """Why the resource cannot be named now in a request that starts in this month. Empty if it can."""
    if not resource.control_area:
        return [f"{resource} is not in an External Control Area."]
    (*leading, history), data_due, change = _read(resource, first_month)
    if change not in (None, StatusChange.Change.RETURNED):
        return [f"{resource.code} is {StatusChange.Change(change).label.lower()} in {first_month:%B %Y}."]
    book = parameters.book()
    found = [gap for item in leading if (gap := _lead_gap(item, book.on(first_month).whole(EXTERNAL_LEAD), now))]
    due = data_due or _by_rule(first_month, book.on(first_month))
    if _history_gaps(history, first_month, due, now):
        extended = _deadlines.extended_to(Event.EXTERNAL_OPERATING_DATA, first_month)
        own = extended.get(_lives.owner_in(resource, first_month).pk, due)
        found += _history_gaps(history, first_month, max(due, own), now)
    return [f"For {resource.code}, the {gap} (Manual 4.9.1)." for gap in found]


def checklist(resource: Resource) -> list[Item]:
    return _read(resource, date.min)[0]


def standing(statuses: list[str]) -> tuple[str, bool]:
    """From an item's filings, newest first: how it stands, and whether one is approved or awaits review."""
    if Status.APPROVED in statuses:
        return "is approved", True
    latest = next((status for status in statuses if status != Status.SUPERSEDED), None)
    return _NOT_APPROVED[latest], latest == Status.PENDING


def lead_gaps(items: list[Item], now: datetime) -> list[str]:
    """What stops any request now, whatever its months."""
    lead = parameters.in_force(market_day(now)).whole(EXTERNAL_LEAD)
    leading = (item for item in items if item.model is not ExternalHistory)
    return [f"The {gap}." for item in leading if (gap := _lead_gap(item, lead, now))]


def _read(resource: Resource, month: date) -> tuple[list[Item], datetime | None, str | None]:
    """One query, since every import request in the opening rush runs it."""
    ((due, change, *values),) = _reading(resource.pk, month)
    return [Item(*each) for each in zip(_TITLES, values[::2], values[1::2], strict=True)], due, change


@kept_sql
def _reading(resource_id: int, month: date) -> QuerySet:
    deadline = CalendarEvent.objects.filter(event=Event.EXTERNAL_OPERATING_DATA, month=month)
    begun = _lives.status_changes().filter(resource=OuterRef("pk"), first_month__lte=month)
    last = begun.order_by(Case(When(change=StatusChange.Change.RETIRED, then=0), default=1), "-first_month")
    columns = [Subquery(deadline.values("due_at")[:1]), Subquery(last.values("change")[:1])]
    for model in _TITLES:
        named = {"code": OuterRef("code")} if model is Registration else {"resource": OuterRef("pk")}
        rows = model.objects.filter(**named)
        columns.append(Subquery(rows.filter(status=Status.APPROVED).values("provided_at")[:1]))
        columns.append(Subquery(rows.values("status")[:1]))
    return Resource.objects.filter(pk=resource_id).values_list(*columns)


def _lead_gap(item: Item, lead: int, now: datetime) -> str:
    if item.provided_at is None:
        return f"{item.title} {item.standing}"
    provided, today = market_day(item.provided_at), market_day(now)
    # Every week has a business day, so an older filing needs no query for holidays.
    if today - provided > timedelta(weeks=lead + 1):
        return ""
    days = calendar.business_days()
    first = days.add(days.on_or_after(provided), lead)
    if days.on_or_after(today) >= first:
        return ""
    return (
        f"{item.title} was provided on {provided} and must come {lead} business days before a request, "
        f"so the first business day for one is {first}"
    )


def _history_gaps(item: Item, month: date, due: datetime, now: datetime) -> list[str]:
    deadline = f"to supply {month:%B %Y} it was due by {clock_text(due)}"
    if item.provided_at is None:
        return [f"{item.title} {item.standing}; {deadline}"] if now >= due else []
    return [f"{item.title} came on {clock_text(item.provided_at)}; {deadline}"] if item.provided_at >= due else []


def _by_rule(month: date, in_force: InForce) -> datetime:
    return eastern(add_months(month, -1).replace(day=in_force.whole(EXTERNAL_DATA_DUE)), in_force.whole(DEADLINE_HOUR))
