"""A resource's life as it is and as a record would leave it, and what that does to those who rely on it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from math import inf
from typing import NamedTuple, TypeVar

from django.dispatch import Signal

from core.display import Section
from core.models import Participant, Submission
from core.services import notifications
from core.services._rules import page_url
from suppliers.models import OwnerChange, Registration, Resource, StatusChange
from suppliers.models.operating import METHODS
from suppliers.services import _lives, _passing
from tariff.locations import location_of_zone

Event = TypeVar("Event", bound=OwnerChange | StatusChange)

# Sent with a ``prospect``, before it is decided. The floors above add each ``Effect`` to the list ``found``.
asking = Signal()
# Sent with the ``prospect`` that has just come true.
changed = Signal()


class Effect(NamedTuple):
    participant: Participant | None
    month: date | None
    what: str
    now: str
    then: str
    follows: str = ""


def standing(rows: Iterable[Event]) -> list[Event]:
    """By month, the last version of each record. One that is not saved yet is the last of all."""
    versions = {row.original_id or -id(row): row for row in sorted(rows, key=lambda row: row.pk or inf)}
    return sorted(versions.values(), key=lambda row: row.first_month)


@dataclass(frozen=True)
class Life:
    resource: Resource
    first_owner: Participant
    sales: Sequence[OwnerChange]
    changes: Sequence[StatusChange]
    zone: str

    @classmethod
    def of(cls, resource: Resource, before: Sequence[Submission] = ()) -> "Life":
        """As approved, or as it was ``before`` these rows were."""
        resource = Resource.objects.select_related("participant").get(pk=resource.pk)
        sold = _lives.sales().filter(resource=resource).select_related("participant", "buyer")
        sales = [row for row in sold if row not in before]
        changes = [row for row in _lives.status_changes().filter(resource=resource) if row not in before]
        return cls(resource, sales[0].participant if sales else resource.participant, sales, changes, resource.zone)

    def with_rows(self, rows: Sequence[Submission]) -> "Life":
        sales = standing([*self.sales, *(row for row in rows if isinstance(row, OwnerChange))])
        changes = standing([*self.changes, *(row for row in rows if isinstance(row, StatusChange))])
        return replace(self, sales=sales, changes=changes)

    def without(self, row: Submission) -> "Life":
        sales, changes = [each for each in self.sales if each != row], [each for each in self.changes if each != row]
        return replace(self, sales=sales, changes=changes)

    @property
    def tenures(self) -> list[_lives.Tenure]:
        return _lives.tenures_of(self.first_owner, self.sales)

    @property
    def turns(self) -> list[date]:
        return sorted({*(row.first_month for row in self.sales), *(row.first_month for row in self.changes)})

    @property
    def location(self) -> str:
        return location_of_zone(self.resource.control_area or self.zone)

    def owner_in(self, month: date) -> Participant:
        return _lives.tenure_on(self.tenures, month).owner

    def out_in(self, month: date) -> StatusChange | None:
        return _lives.out_in(self.changes, month)

    def state_in(self, month: date) -> str:
        return out.get_change_display() if (out := self.out_in(month)) else "In service"


@dataclass(frozen=True)
class Prospect:
    now: Life
    then: Life
    # From this month its UCAP is worked out by another method, for which it has filed no data.
    other_method_from: date = date.max

    @property
    def resource(self) -> Resource:
        return self.now.resource

    @property
    def owners(self) -> list[Participant]:
        return list(dict.fromkeys(each.owner for life in (self.now, self.then) for each in life.tenures))

    @property
    def turns(self) -> list[date]:
        return sorted({date.min, *self.now.turns, *self.then.turns, self.other_method_from} - {date.max})

    def takes(self, month: date) -> bool:
        """Whether that month's owner, as things stand, would have none of it."""
        is_sold = self.now.owner_in(month) != self.then.owner_in(month)
        return is_sold or bool(self.then.out_in(month)) or month >= self.other_method_from

    def moves(self, month: date) -> bool:
        was, will = ((life.owner_in(month), life.state_in(month), life.zone) for life in (self.now, self.then))
        return was != will or month >= self.other_method_from

    @property
    def concerned(self) -> list[Participant]:
        moved = filter(self.moves, self.turns)
        return list(dict.fromkeys(life.owner_in(month) for month in moved for life in (self.now, self.then)))


def of_rows(rows: Sequence[Event]) -> list[Prospect]:
    """Were these approved. They may be already."""
    lives = [Life.of(resource, before=rows) for resource in dict.fromkeys(row.resource for row in rows)]
    return [Prospect(now, now.with_rows([row for row in rows if row.resource == now.resource])) for now in lives]


def of_registrations(rows: Sequence[Registration]) -> list[Prospect]:
    """For the corrections among these that move a zone or a method. Ask before their resources are described anew."""
    found = []
    for row in (row for row in rows if row.replaces_id):
        resource = Resource.objects.get(code=row.code)
        earlier = Registration.objects.filter(code=row.code, first_month=row.first_month).exclude(pk=row.pk)
        was = _lives.ever_approved(earlier).order_by("pk").last()
        is_other_method = was is not None and METHODS[was.kind] != METHODS[row.kind]
        if was is not None and (is_other_method or row.zone != resource.zone):
            now, since = Life.of(resource), (row.first_month or date.min) if is_other_method else date.max
            found.append(Prospect(now, replace(now, zone=row.zone), since))
    return found


def effects(prospect: Prospect) -> list[Effect]:
    found: list[Effect] = []
    asking.send(Resource, prospect=prospect, found=found)
    return found


def section(prospects: Sequence[Prospect]) -> Section:
    """For staff alone: it shows the positions of every owner."""
    rows = []
    for prospect in prospects:
        code, found = prospect.resource.code, effects(prospect)
        nothing = Effect(None, None, "Capacity sold", "", "", "Nobody would be short, and no offer would be cut.")
        is_harmless = not any(each.participant for each in found)
        for each in (*_differences(prospect), *found, *[nothing] * is_harmless):
            when = "" if each.month is None else "The beginning" if each.month == date.min else f"{each.month:%B %Y}"
            rows.append((code, str(each.participant or ""), when, *each[2:]))
    return Section("What would follow", ("Resource", "Participant", "Month", "What", "Now", "Then", "Meaning"), rows)


def _differences(prospect: Prospect) -> Iterable[Effect]:
    now, then = prospect.now, prospect.then
    for what, told in (("Owner", Life.owner_in), ("State", Life.state_in)):
        last = None
        for month in prospect.turns:
            pair = str(told(now, month)), str(told(then, month))
            if pair != last and (pair[0] != pair[1] or (last and last[0] != last[1])):
                yield Effect(None, month, f"{what} from this month", *pair)
            last = pair
    if sold := [month for month in prospect.turns if now.owner_in(month) != then.owner_in(month)]:
        for burden, state in _passing.burdens(prospect.resource, sold[0], [each.pk for each in prospect.owners]):
            yield Effect(None, sold[0], "Stays with the resource", state, state, burden)
    if now.zone != then.zone:
        yield Effect(None, date.min, "Load Zone", now.zone, then.zone)
    if (since := prospect.other_method_from) != date.max:
        why = "Each month counts as forced out until it is filed again as the new kind's data."
        yield Effect(None, since, "Operating data", "Counts", "Is of the wrong kind", why)


def announce(prospect: Prospect, subject: str, reason: str = "", but: Sequence[Submission] = ()) -> None:
    """Tell each owner whose months move, ``but`` for the filers of these rows, whom their review tells."""
    told = {row.participant_id for row in but}
    body = f"{reason}\nOpen the resource for the months that are yours. Your position follows.".strip()
    for owner in (each for each in prospect.concerned if each.pk not in told):
        has_it = any(each.owner == owner for each in prospect.then.tenures)
        notifications.notify(owner, subject, body, page_url("resources", owner, prospect.resource if has_it else None))
    changed.send(Resource, prospect=prospect)
