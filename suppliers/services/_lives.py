"""Who owns a resource in a month, and whether it is in service then."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import NamedTuple, TypeVar

from django.db.models import Q, QuerySet

from core._kept_sql import Ids, as_ids, kept_sql
from core.models import Participant, Submission
from core.services._rules import Problem
from suppliers.models import BidderChange, OwnerChange, Registration, Resource, StatusChange
from tariff.clock import add_months, market_day
from tariff.errors import Refused

Status, Change = Submission.Status, StatusChange.Change
_Filed = TypeVar("_Filed", bound=Submission)

# Beyond this many, all rows are read: a statement holds only so many values.
MOST_LISTED = 500


class Tenure(NamedTuple):
    """``end`` is the next owner's first month. The first tenure and the last are open."""

    owner: Participant
    first_month: date = date.min
    end: date = date.max


def sales() -> QuerySet[OwnerChange]:
    return OwnerChange.objects.filter(status=Status.APPROVED).order_by("first_month", "pk")


def status_changes() -> QuerySet[StatusChange]:
    return StatusChange.objects.filter(status=Status.APPROVED).order_by("first_month", "pk")


@kept_sql
def _sales_of(ids: Ids) -> QuerySet[OwnerChange]:
    rows = sales().select_related("participant", "buyer")
    return rows if ids is None else rows.filter(resource__in=ids)


@kept_sql
def _all_status_changes() -> QuerySet[StatusChange]:
    return status_changes().only("resource", "change", "first_month")


def ever_approved(rows: QuerySet[_Filed]) -> QuerySet[_Filed]:
    """Also those that were corrected or annulled since."""
    return rows.filter(Q(status=Status.APPROVED) | Q(reviewed_at__isnull=False)).exclude(status=Status.REJECTED)


def tenures_of(first_owner: Participant, sold: Sequence[OwnerChange]) -> list[Tenure]:
    starts = [date.min, *(sale.first_month for sale in sold), date.max]
    owners = [first_owner, *(sale.buyer for sale in sold)]
    return [Tenure(*each) for each in zip(owners, starts, starts[1:], strict=False)]


def tenure_on(tenures: Sequence[Tenure], day: date) -> Tenure:
    return next(each for each in reversed(tenures) if each.first_month <= day)


class Owners:
    """The sales of some resources, read once. With no resource it asks nothing."""

    def __init__(self, resource_ids: Collection[int]) -> None:
        self._sales: dict[int, list[OwnerChange]] = defaultdict(list)
        for sale in _sales_of(as_ids(resource_ids) if len(resource_ids) <= MOST_LISTED else None):
            self._sales[sale.resource_id].append(sale)

    @classmethod
    def of(cls, resources: Iterable[Resource]) -> "Owners":
        """For rows that were just read, which say whether they were ever sold."""
        return cls({resource.pk for resource in resources if resource.owned_from})

    def is_sold(self, resource: Resource) -> bool:
        return bool(self._sales[resource.pk])

    def tenures(self, resource: Resource) -> list[Tenure]:
        sold = self._sales[resource.pk]
        return tenures_of(sold[0].participant if sold else resource.participant, sold)

    def on(self, resource: Resource, day: date) -> Participant:
        return tenure_on(self.tenures(resource), day).owner

    def owns(self, participant_id: int, resource: Resource, first: date, last: date | None = None) -> bool:
        """On that day, or on any from the first to the last."""
        if not self.is_sold(resource):
            return participant_id == resource.participant_id
        spans = (each for each in self.tenures(resource) if each.owner.pk == participant_id)
        return any(each.first_month <= (last or first) and first < each.end for each in spans)

    def key_for(self, resource: Resource, participant_id: int) -> str:
        """What sets a later owner's cases apart. The first owner's keys stay as they were before any sale."""
        return "" if self.owns(participant_id, resource, date.min) else f":{participant_id}"


def owner_in(resource: Resource, month: date) -> Participant:
    """It asks nothing, unless the month is before the resource's last sale."""
    if resource.owned_from is None or month >= resource.owned_from:
        return resource.participant
    return Owners([resource.pk]).on(resource, month)


def out_in(changes: Sequence[StatusChange], month: date) -> StatusChange | None:
    """Of changes in the order of their months, the one that keeps it from supplying. Nothing follows a retirement."""
    begun = [each for each in changes if each.first_month <= month]
    last = next((each for each in begun if each.change == Change.RETIRED), begun[-1] if begun else None)
    return last if last and last.change != Change.RETURNED else None


def from_on(changes: Sequence[StatusChange], month: date) -> list[StatusChange]:
    """The one that keeps it out in this month, if any, and those that are ahead."""
    return [*filter(None, [out_in(changes, month)]), *(each for each in changes if each.first_month > month)]


class Service:
    """Every retirement, mothballing, withdrawal and return, read once."""

    def __init__(self) -> None:
        self.changes: dict[int, list[StatusChange]] = defaultdict(list)
        for change in _all_status_changes():
            self.changes[change.resource_id].append(change)

    def out(self, resource_id: int, month: date) -> StatusChange | None:
        """None while it is in service."""
        return out_in(self.changes[resource_id], month) if resource_id in self.changes else None

    def is_retired(self, resource_id: int, month: date) -> bool:
        return (out := self.out(resource_id, month)) is not None and out.change == Change.RETIRED

    def has_left(self, resource_id: int, month: date) -> bool:
        """Whether it is out in this month, with no return ahead."""
        later = (each.first_month for each in self.changes.get(resource_id, ()) if each.first_month > month)
        return all(self.out(resource_id, each) for each in (month, *later))


def bidder_on(changes: Sequence[BidderChange], tenure: Tenure, day: date) -> Participant:
    """Whom this owner had last designated by that day, or the owner itself."""
    own = [
        each for each in changes if each.named_by_id == tenure.owner.pk and tenure.first_month <= each.first_day <= day
    ]
    return (own[-1].entity if own else None) or tenure.owner


def _resource_of(row: Submission) -> Resource:
    if isinstance(row, Registration):
        return Resource.objects.get(code=row.code)
    return row.resource  # type: ignore[attr-defined]


def not_theirs(rows: Sequence[_Filed], month_of: Callable[[_Filed], date | None]) -> Iterator[Problem]:
    """For each filing whose month belongs to another owner. A row with no month is passed."""
    dated = [(row, _resource_of(row), day) for row in rows if (day := month_of(row))]
    owners = Owners({resource.pk for _, resource, _ in dated})
    for row, resource, day in dated:
        if not owners.owns(row.participant_id, resource, day):
            yield other_owners_month(row, "resource", resource, day)


def other_owners_month(row: Submission, field: str, resource: Resource, day: date) -> Problem:
    message = f"{resource.code} is not yours in {day:%B %Y}."
    return Problem(row, field, "not-owner", message, "Only that month's owner files for it.")


def require_still_theirs(rows: Sequence[_Filed], month_of: Callable[[_Filed], date | None]) -> None:
    """At approval, since a sale may have been approved or annulled while they waited. Staff's own records pass."""
    for row, day in ((row, month_of(row)) for row in rows if not row.filing.source):
        if day and owner_in(_resource_of(row), day).pk != row.participant_id:
            raise Refused(f"{row}: {day:%B %Y} now belongs to another owner, so reject this. Nothing was approved.")


def sold_by_now(rows: Sequence[Submission], now: datetime) -> Iterator[Problem]:
    """For filings with no month of their own, which are for the present owner or a coming one."""
    month, owners = add_months(market_day(now), 0), Owners({_resource_of(row).pk for row in rows})
    for row in rows:
        if not owners.owns(row.participant_id, _resource_of(row), month, date.max):
            yield other_owners_month(row, "resource", _resource_of(row), month)
