"""Falls in an SCR's load, as its RIP reports them (MST 5.12.11.1.3)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from core.bulk import update_rows
from core.models import Participant, Role, User
from core.registers.kinds import Kind, Problem
from core.registers.spec import Section, register
from enrollments.models import ChangeOfLoad, ChangeOfStatus, Enrollment
from enrollments.services import changes, net_acl
from enrollments.services.basis import SERIES
from market.services import parameters
from readers.findings import WARNING, quoted
from tariff.acl_changes import greatest_total, least_fall
from tariff.clock import market_day
from tariff.exact import plain
from tariff.parameters import InForce
from tariff.parameters import acl_changes as p
from tariff.periods import CapabilityPeriod


class _Falls(Kind):
    roles = (Role.RIP,)
    in_menu = False
    series = SERIES
    tabular = True
    fields = ("scr_id", "first_day", "last_day", "reduction_kw", "cause", "evidence")
    key = ("scr_id", "first_day")
    columns = ("scr_id", "zone", "first_day", "last_day", "reduction_kw", "acl_kw")
    shown = ("zone", "acl_kw")
    search = ("scr_id",)
    filters = ("zone",)

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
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

    def live(self) -> QuerySet:
        return self.model.objects.filter(status__in=self.model.LIVE).order_by("pk")

    def duration(self, row: Any, in_force: InForce, now: datetime, *, corrects: bool) -> Iterator[Problem]:
        raise NotImplementedError


def _enrolled(participant: Participant, rows: Sequence[Any]) -> dict[str, dict[date, tuple[Any, ...]]]:
    periods = {CapabilityPeriod.containing(row.first_day).shifted(n) for row in rows for n in (0, 1)}
    months = [month for period in periods for month in period.months]
    approved = Enrollment.objects.filter(participant=participant, status="approved", month__in=months)
    found: dict[str, dict[date, tuple[Any, ...]]] = defaultdict(dict)
    figures = ("account_key", "line__zone", "line__acl_kw", "line__incremental_acl_kw")
    for scr_id, month, *rest in approved.values_list("line__scr_id", "month", *figures):
        found[scr_id.casefold()][month] = tuple(rest)
    return found


def _size(row: Any, incremental_kw: Decimal, in_force: InForce) -> Iterator[Problem]:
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


def _overlap(one: Any, other: Any) -> bool:
    return bool(one.first_day <= (other.last_day or date.max) and other.first_day <= (one.last_day or date.max))


def _days(row: Any) -> int:
    return int(((row.last_day or date.max) - row.first_day).days + 1)


@register
class LoadChanges(_Falls):
    model = ChangeOfLoad
    slug = "changes-of-load"
    title = "Changes of Load"
    intro = (
        "Document a large, temporary fall in an SCR's load. Once such falls in one zone reach the trigger, 5 MW in the "
        "tariff, each must be reported. The ACL stays as it is (MST 5.12.11.1.3.1)."
    )
    empty = "No Change of Load is reported."

    def duration(self, row: Any, in_force: InForce, now: datetime, *, corrects: bool) -> Iterator[Problem]:
        least, most = in_force.whole(p.LOAD_DAYS), in_force.whole(p.STATUS_DAYS)
        if _days(row) <= least and not corrects:
            message = f"A Change of Load lasts more than {least} days, and this lasts {_days(row)}."
            yield Problem(row, "last_day", "too-short", message, "There is nothing to report.")
        elif _days(row) > most:
            message = f"It lasts {_days(row)} days, and over {most} it is a Change of Status."
            yield Problem(row, "last_day", "too-long", message, "Report it under Changes of Status.")

    def notes(self, row: ChangeOfLoad) -> Iterator[str]:
        if row.status in row.LIVE:
            yield _against_trigger(row, self.live().filter(participant=row.participant_id), "This RIP's")

    def staff_notes(self, row: ChangeOfLoad) -> Iterator[str]:
        yield _against_trigger(row, self.live(), "All RIPs'")


def _against_trigger(row: ChangeOfLoad, reports: QuerySet, whose: str) -> str:
    columns = ("participant_id", "subject", "first_day", "last_day", "reduction_kw")
    latest = {each[:2]: each[2:] for each in reports.filter(zone=row.zone).values_list(*columns)}
    total = greatest_total(latest.values(), row.first_day, row.last_day)
    trigger = parameters.in_force(row.first_day)[p.ZONAL_TRIGGER]
    verdict = "reaches" if total >= trigger else "is under"
    duty = "every Change of Load in the zone must be reported" if total >= trigger else "documenting them is enough"
    return (
        f"{whose} Changes of Load in zone {row.zone} come to {plain(total, grouped=True)} kW at their highest during "
        f"this one. That {verdict} the trigger of {plain(trigger, grouped=True)} kW, so {duty}."
    )


@register
class StatusChanges(_Falls):
    model = ChangeOfStatus
    slug = "changes-of-status"
    title = "Changes of Status"
    intro = (
        "Report a large, lasting fall in an SCR's load as soon as you know of it. Once approved, it lowers the Net ACL "
        "in each month that it touches and that had not begun when you filed. To end it, correct its last day "
        "(MST 5.12.11.1.3.2)."
    )
    empty = "No Change of Status is reported."

    def duration(self, row: Any, in_force: InForce, now: datetime, *, corrects: bool) -> Iterator[Problem]:
        least = in_force.whole(p.STATUS_DAYS)
        if _days(row) <= least and not corrects:
            message = f"A Change of Status lasts more than {least} days, and this lasts {_days(row)}."
            yield Problem(row, "last_day", "too-short", message, "Report it under Changes of Load.")
        elif row.first_day.replace(day=1) <= market_day(now) and not corrects:
            message = "It touches a month that has begun. Capacity already sold is evaluated for a shortfall."
            yield Problem(row, "first_day", "month-begun", message, "", WARNING)

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        update_rows(self.model, [row.pk for row in rows], was_approved=True)
        changes.changed.send(self.model, participant_ids={row.participant_id for row in rows}, now=now)

    def sections(self, row: ChangeOfStatus) -> Iterator[Section]:
        own = Enrollment.objects.filter(participant=row.participant_id, account_key=row.account_key).order_by("month")
        lowered = [
            (f"{each.month:%B %Y}", each.line.acl_kw, fall_kw, each.line.ucap_kw, totals.ucap_kw)
            for each, fall_kw, totals in net_acl.lowered(own)
        ]
        columns = ("Month", "ACL (kW)", "Taken off (kW)", "UCAP as enrolled (kW)", "UCAP now (kW)")
        yield Section("Enrolled months in which this SCR's Net ACL is lowered", columns, lowered)
