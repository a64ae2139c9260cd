"""Falls in an SCR's load, as its RIP reports them (MST 5.12.11.1.3)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple, TypeVar

from django.db.models import Q, QuerySet

from core.bulk import update_rows
from core.models import Participant, Role, User
from core.services import audit, notifications
from core.services._rules import Problem, Rules
from enrollments.models import ChangeOfLoad, ChangeOfStatus, Enrollment
from enrollments.services import _histories, changes
from enrollments.services.basis import SERIES
from market.services import parameters
from readers.findings import WARNING, quoted
from tariff._falls import Version
from tariff.acl_changes import greatest_total, least_fall
from tariff.clock import market_day
from tariff.exact import plain
from tariff.parameters import InForce
from tariff.parameters import acl_changes as p
from tariff.periods import CapabilityPeriod

_Report = ChangeOfLoad | ChangeOfStatus
Fall = TypeVar("Fall", ChangeOfLoad, ChangeOfStatus)


class _Enrolled(NamedTuple):
    account_key: str
    zone: str
    acl_kw: Decimal
    incremental_kw: Decimal | None


class _FallRules(Rules[Fall]):
    filer_roles = (Role.RIP,)
    series = SERIES
    fields: tuple[str, ...] = ("scr_id", "first_day", "last_day", "reduction_kw", "cause", "evidence")
    key = ("scr_id", "first_day")

    def check(self, rows: Sequence[Fall], participant: Participant, now: datetime) -> Iterator[Problem]:
        book, enrolled = parameters.book(), _enrolled(participant, rows)
        live = self.live().filter(participant=participant).defer("working")
        standing = {(old.account_key, old.first_day): old for old in live}
        continued = self.continued(rows, participant)
        known = []
        for row in rows:
            near = {at for n in (0, 1) for at in CapabilityPeriod.containing(row.first_day).shifted(n).months}
            named = enrolled.get(row.scr_id.casefold(), {})
            months = {at: each for at, each in named.items() if at in near or continued.goes_on(each.account_key, row)}
            if not months:
                message = f"You have no approved SCR {quoted(row.scr_id)} in the period of {row.first_day} or the next."
                yield Problem(row, "scr_id", "unknown-scr", message, "Use the SCR ID of your enrollment file.")
                continue
            # The ACL that the fall is measured against: that of its first month, or of the nearest one enrolled.
            month = row.first_day.replace(day=1)
            nearest = min(months, key=lambda each: (each < month, abs(each - month)))
            row.account_key, row.zone, row.acl_kw, incremental = months[nearest]
            in_force = book.on(row.first_day)
            if isinstance(mistaken := continued.mistaken(row), Problem):
                yield mistaken
                continue
            if mistaken:
                standing.pop((row.account_key, mistaken.first_day), None)
            if row.reduction_kw or not mistaken:
                old = continued.follows(row)
                # A later ACL may show the fall already, and must not stand in the way of its end.
                shown = old.reduction_kw if old and nearest not in near else Decimal(0)
                problems = list(_size(row, (incremental or Decimal(0)) + shown, in_force))
                yield from () if old and old.reduction_kw == row.reduction_kw != 0 else problems
            if row.last_day and row.last_day < row.first_day:
                yield Problem(row, "last_day", "dates", "The last day is before the first.", "Correct one of them.")
            else:
                follows = (row.account_key, row.first_day) in standing or continued.follows(row)
                yield from self.duration(row, in_force, now, corrects=bool(follows or mistaken))
                yield from () if mistaken else continued.new_size(row)
                known.append(row)
        of_account: dict[str, list[tuple[Fall, _Report | Version]]] = defaultdict(list)
        for each in (standing | {(row.account_key, row.first_day): row for row in known}).values():
            if (left := continued.leaves(each)).reduction_kw:
                of_account[each.account_key].append((each, left))
        for row in known:
            own = continued.leaves(row)
            for other, left in of_account[row.account_key]:
                if other is not row and own.reduction_kw and _overlap(own, left):
                    message = f"It overlaps this SCR's {self.noun} from {other.first_day}."
                    yield Problem(row, "first_day", "overlap", message, "Correct that one, or end it before this.")
                    break

    def live(self) -> QuerySet[Fall]:
        return self.model.objects.filter(status__in=self.model.LIVE).order_by("pk")

    def continued(self, rows: Sequence[Fall], participant: Participant) -> "_Earlier":
        return _Earlier([], participant)

    def duration(self, row: Fall, in_force: InForce, now: datetime, *, corrects: bool) -> Iterator[Problem]:
        raise NotImplementedError


class _Earlier:
    """The approved Changes of Status, of any RIP, that a new report may follow or correct."""

    def __init__(self, reports: Iterable[ChangeOfStatus], participant: Participant) -> None:
        self.participant = participant
        self.of_account: dict[str, list[ChangeOfStatus]] = defaultdict(list)
        for each in reports:
            self.of_account[each.account_key].append(each)

    def follows(self, row: _Report) -> Version | None:
        return next((each for each in self._latest(row.account_key) if each.first_day == row.first_day), None)

    def goes_on(self, account_key: str, row: _Report) -> bool:
        """Whether the row is about a fall that this account already has."""
        corrects = isinstance(row, ChangeOfStatus) and bool(row.corrects)
        return any(corrects or each.first_day == row.first_day for each in self._latest(account_key))

    def leaves(self, row: _Report) -> _Report | Version:
        """How its fall stands once the row counts: a correction leaves a later size or end in place."""
        if isinstance(row, ChangeOfStatus):
            for (versions,) in self.histories[row.account_key].falls():
                for at, each in enumerate(versions):
                    if each.pk == row.pk:
                        return versions[-1]
                    if each.pk == row.replaces_id:
                        given = each._replace(reduction_kw=row.reduction_kw, first_day=row.first_day)
                        return _histories.corrected(versions, at, at, given._replace(last_day=row.last_day))[-1]
        return row

    def _latest(self, account_key: str) -> list[Version]:
        falls = self.histories[account_key].falls() if self.of_account[account_key] else []
        return [fall.versions[-1] for fall in falls]

    def new_size(self, row: _Report) -> Iterator[Problem]:
        if (old := self.follows(row)) and old.reduction_kw != row.reduction_kw:
            message = f"The new size counts from now on, and earlier months keep {plain(old.reduction_kw)} kW."
            mend = "If that was a mistake, name its receipt as the one corrected."
            yield Problem(row, "reduction_kw", "new-size", message, mend, WARNING)

    def mistaken(self, row: _Report) -> ChangeOfStatus | Problem | None:
        """The report that this one corrects, which it is then tied to."""
        if not isinstance(row, ChangeOfStatus) or not row.corrects:
            return None
        own = [old for old in self.of_account[row.account_key] if old.participant_id == self.participant.pk]
        current = {each.pk for fall in self.histories[row.account_key].falls() for each in fall.versions}
        named = [old for old in own if old.filing.number == row.corrects.strip().upper() and old.pk in current]
        if len(named) > 1:
            named = [old for old in named if old.first_day == row.first_day]
        if not named:
            message = f"Receipt {quoted(row.corrects)} holds no approved report of this SCR that still counts."
            return Problem(row, "corrects", "unknown-receipt", message, "The SCR's page lists those that do.")
        row.replaces = named[0]
        return row.replaces

    @cached_property
    def histories(self) -> _histories.Histories:
        return _histories.Histories()


def _enrolled(participant: Participant, rows: Sequence[_Report]) -> dict[str, dict[date, _Enrolled]]:
    periods = {CapabilityPeriod.containing(row.first_day).shifted(n) for row in rows for n in (0, 1)}
    months = [month for period in periods for month in period.months]
    later = Q(month__gt=min(months, default=date.max), account_key__in=_histories.lowered_accounts())
    approved = Enrollment.objects.filter(Q(month__in=months) | later, participant=participant, status="approved")
    found: dict[str, dict[date, _Enrolled]] = defaultdict(dict)
    figures = ("account_key", "line__zone", "line__acl_kw", "line__incremental_acl_kw")
    for scr_id, month, *rest in approved.values_list("line__scr_id", "month", *figures):
        each = _Enrolled._make(rest)
        found[scr_id.casefold()][month] = found[each.account_key.casefold()][month] = each
    return found


def _size(row: _Report, incremental_kw: Decimal, in_force: InForce) -> Iterator[Problem]:
    least, acl, fall = least_fall(row.acl_kw, row.zone, in_force), plain(row.acl_kw), plain(row.reduction_kw)
    least.working.step("Reported fall", "at least that", row.reduction_kw, "kW")
    row.working = least.working.as_json()
    if least.result is None:
        message = f"The ACL is {acl} kW, and changes are reported from an ACL of {in_force[p.CHANGE_LEAST_ACL]} kW."
        yield Problem(row, "scr_id", "small-acl", message, "There is nothing to report.")
    elif row.reduction_kw < least.result:
        message = f"A fall of {fall} kW is under the {plain(least.result)} kW that is a change for an ACL of {acl} kW."
        yield Problem(row, "reduction_kw", "small-fall", message, "There is nothing to report.")
    elif row.reduction_kw > row.acl_kw + incremental_kw:
        message = f"A fall of {fall} kW is more than the {plain(row.acl_kw + incremental_kw)} kW enrolled."
        yield Problem(row, "reduction_kw", "fall-over-acl", message, "Check that it is in kW.")


def _overlap(one: _Report | Version, other: _Report | Version) -> bool:
    return one.first_day <= (other.last_day or date.max) and other.first_day <= (one.last_day or date.max)


def _days(row: _Report) -> int:
    return ((row.last_day or date.max) - row.first_day).days + 1


class LoadChangeRules(_FallRules[ChangeOfLoad]):
    model = ChangeOfLoad
    slug = "changes-of-load"
    title = "Changes of Load"

    def duration(self, row: ChangeOfLoad, in_force: InForce, now: datetime, *, corrects: bool) -> Iterator[Problem]:
        least, most = in_force.whole(p.LOAD_DAYS), in_force.whole(p.STATUS_DAYS)
        if _days(row) <= least and not corrects:
            message = f"A Change of Load lasts more than {least} days, and this lasts {_days(row)}."
            yield Problem(row, "last_day", "too-short", message, "There is nothing to report.")
        elif _days(row) > most:
            message = f"It lasts {_days(row)} days, and over {most} it is a Change of Status."
            yield Problem(row, "last_day", "too-long", message, "Report it under Changes of Status.")


class StatusChangeRules(_FallRules[ChangeOfStatus]):
    model = ChangeOfStatus
    slug = "changes-of-status"
    title = "Changes of Status"
    fields = (*_FallRules.fields, "corrects")

    def continued(self, rows: Sequence[ChangeOfStatus], participant: Participant) -> _Earlier:
        approved = self.model.objects.filter(was_approved=True).select_related("filing").defer("working")
        return _Earlier(approved.order_by("pk"), participant)

    def duration(self, row: ChangeOfStatus, in_force: InForce, now: datetime, *, corrects: bool) -> Iterator[Problem]:
        least = in_force.whole(p.STATUS_DAYS)
        if _days(row) <= least and not corrects:
            message = f"A Change of Status lasts more than {least} days, and this lasts {_days(row)}."
            yield Problem(row, "last_day", "too-short", message, "Report it under Changes of Load.")
        elif row.first_day.replace(day=1) <= market_day(now) and not corrects:
            message = "It touches a month that has begun. Capacity already sold is evaluated for a shortfall."
            yield Problem(row, "first_day", "month-begun", message, "", WARNING)

    def on_approved(self, user: User, rows: Sequence[ChangeOfStatus], now: datetime) -> None:
        held = Enrollment.objects.filter(status__in=Enrollment.LIVE, account_key__in={row.account_key for row in rows})
        before = _taken_off(held)
        update_rows(self.model, [row.pk for row in rows], was_approved=True)
        # A new SCR ID, or a corrected first day, gives the next version another subject.
        replaced = {(row.participant_id, row.account_key, row.first_day) for row in rows}
        replaced |= {(row.participant_id, row.account_key, row.replaces.first_day) for row in rows if row.replaces}
        newest = {(row.participant_id, row.account_key, row.first_day): row.pk for row in rows}
        others = self.live().exclude(pk__in=[row.pk for row in rows])
        rest = others.values_list("pk", "status", "participant", "account_key", "first_day")
        superseded = [
            pk
            for pk, status, rip, key, day in rest
            if ((rip, key, day) in replaced if status == "approved" else pk < newest.get((rip, key, day), 0))
        ]
        if superseded:
            update_rows(self.model, superseded, status=self.model.Status.SUPERSEDED)
            summary = f"Superseded by a later version: {len(superseded):,}"
            audit.record(user, "superseded", self.model, summary, superseded=audit.id_ranges(superseded))
        _tell_other_rips(rows, [each for each, kw in _taken_off(held).items() if kw != before.get(each)])
        changes.changed.send(self.model, participant_ids={row.participant_id for row in rows}, now=now)


def _taken_off(held: QuerySet[Enrollment]) -> dict[Enrollment, tuple[Decimal, Decimal]]:
    """What lowers each one's Net ACL, and what is reported for its month."""
    histories = _histories.Histories(held)
    rows = held.select_related("participant", "line").defer("line__hourly").order_by("month", "pk")
    return {
        each: ((history := histories[each.account_key]).lowered_kw(each.month), history.reported_kw(each.month))
        for each in rows
    }


def _tell_other_rips(rows: Sequence[ChangeOfStatus], moved: Iterable[Enrollment]) -> None:
    """Each whose own months' figures moved. It learns the size and days if they cover those, and not who or why."""
    of_account: dict[str, dict[Participant, list[Enrollment]]] = defaultdict(lambda: defaultdict(list))
    for each in moved:
        of_account[each.account_key][each.participant].append(each)
    for row in rows:
        for rip, own in of_account[row.account_key].items():
            if rip.pk == row.participant_id:
                continue
            news = "A Change of Status of its utility account has been ended or corrected."
            if row.reduction_kw and any(
                row.first_day.replace(day=1) <= each.month <= (row.last_day or date.max) for each in own
            ):
                fall = f"{plain(row.reduction_kw)} kW from {row.first_day}" + f" to {row.last_day}" * bool(row.last_day)
                news = f"A Change of Status of {fall} is approved for its utility account."
            body = (
                f"{news} It follows the SCR to any RIP (MST 5.12.11.1.3.2). Its page shows the effect on your months."
            )
            notifications.notify(rip, f"Change of Status: {own[-1].line}", body, own[-1].get_absolute_url())


LOAD_RULES, STATUS_RULES = LoadChangeRules(), StatusChangeRules()


class ZonalTotal(NamedTuple):
    total_kw: Decimal
    trigger_kw: Decimal

    @property
    def must_report(self) -> bool:
        return self.total_kw >= self.trigger_kw


def zonal_total(row: ChangeOfLoad, participant_ids: changes.Ids = None) -> ZonalTotal:
    """The most that the Changes of Load in this one's zone come to while it lasts."""
    reports = changes.of_participants(LOAD_RULES.live(), participant_ids).filter(zone=row.zone)
    columns = ("participant_id", "subject", "first_day", "last_day", "reduction_kw")
    latest = {each[:2]: each[2:] for each in reports.values_list(*columns)}
    total = greatest_total(latest.values(), row.first_day, row.last_day)
    return ZonalTotal(total, parameters.in_force(row.first_day)[p.ZONAL_TRIGGER])
