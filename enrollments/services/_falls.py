"""Falls in an SCR's load, as its RIP reports them (MST 5.12.11.1.3)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, TypeVar

from django.db.models import QuerySet

from core.bulk import update_rows
from core.models import Participant, Role, User
from core.services._rules import Problem, Rules
from enrollments.models import ChangeOfLoad, ChangeOfStatus, Enrollment
from enrollments.services import changes
from enrollments.services.basis import SERIES
from market.services import parameters
from readers.findings import WARNING, quoted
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
    fields = ("scr_id", "first_day", "last_day", "reduction_kw", "cause", "evidence")
    key = ("scr_id", "first_day")

    def check(self, rows: Sequence[Fall], participant: Participant, now: datetime) -> Iterator[Problem]:
        book, enrolled = parameters.book(), _enrolled(participant, rows)
        standing = {old.subject: old for old in self.live().filter(participant=participant).defer("working")}
        known = []
        for row in rows:
            if not (months := enrolled.get(row.scr_id.casefold())):
                message = f"You have no approved SCR {quoted(row.scr_id)} in the period of {row.first_day} or the next."
                yield Problem(row, "scr_id", "unknown-scr", message, "Use the SCR ID of your enrollment file.")
                continue
            # The ACL that the fall is measured against: that of its first month, or of the nearest one enrolled.
            month = row.first_day.replace(day=1)
            nearest = min(months, key=lambda each: (each < month, abs(each - month)))
            row.account_key, row.zone, row.acl_kw, incremental = months[nearest]
            in_force = book.on(row.first_day)
            yield from _size(row, incremental or Decimal(0), in_force)
            if row.last_day and row.last_day < row.first_day:
                yield Problem(row, "last_day", "dates", "The last day is before the first.", "Correct one of them.")
            else:
                yield from self.duration(row, in_force, now, corrects=row.subject in standing)
                known.append(row)
        of_account = defaultdict(list)
        for each in (standing | {row.subject: row for row in known}).values():
            of_account[each.account_key].append(each)
        for row in known:
            for other in of_account[row.account_key]:
                if other is not row and _overlap(row, other):
                    message = f"It overlaps this SCR's {self.noun} from {other.first_day}."
                    yield Problem(row, "first_day", "overlap", message, "Correct that one, or end it before this.")
                    break

    def live(self) -> QuerySet[Fall]:
        return self.model.objects.filter(status__in=self.model.LIVE).order_by("pk")

    def duration(self, row: Fall, in_force: InForce, now: datetime, *, corrects: bool) -> Iterator[Problem]:
        raise NotImplementedError


def _enrolled(participant: Participant, rows: Sequence[_Report]) -> dict[str, dict[date, _Enrolled]]:
    periods = {CapabilityPeriod.containing(row.first_day).shifted(n) for row in rows for n in (0, 1)}
    months = [month for period in periods for month in period.months]
    approved = Enrollment.objects.filter(participant=participant, status="approved", month__in=months)
    found: dict[str, dict[date, _Enrolled]] = defaultdict(dict)
    figures = ("account_key", "line__zone", "line__acl_kw", "line__incremental_acl_kw")
    for scr_id, month, *rest in approved.values_list("line__scr_id", "month", *figures):
        found[scr_id.casefold()][month] = _Enrolled._make(rest)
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


def _overlap(one: _Report, other: _Report) -> bool:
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

    def duration(self, row: ChangeOfStatus, in_force: InForce, now: datetime, *, corrects: bool) -> Iterator[Problem]:
        least = in_force.whole(p.STATUS_DAYS)
        if _days(row) <= least and not corrects:
            message = f"A Change of Status lasts more than {least} days, and this lasts {_days(row)}."
            yield Problem(row, "last_day", "too-short", message, "Report it under Changes of Load.")
        elif row.first_day.replace(day=1) <= market_day(now) and not corrects:
            message = "It touches a month that has begun. Capacity already sold is evaluated for a shortfall."
            yield Problem(row, "first_day", "month-begun", message, "", WARNING)

    def on_approved(self, user: User, rows: Sequence[ChangeOfStatus], now: datetime) -> None:
        update_rows(self.model, [row.pk for row in rows], was_approved=True)
        changes.changed.send(self.model, participant_ids={row.participant_id for row in rows}, now=now)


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
