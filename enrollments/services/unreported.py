"""Changes of Status that no RIP reported: finding likely ones, and staff's determinations (MST 5.12.12.2)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from django.core.exceptions import ValidationError

from core.models import Job, Participant, User
from core.services import access, audit, filings, jobs, notifications
from core.services._rules import admin_url, page_url
from enrollments import hourly as packing
from enrollments.models import AclVerification, Enrollment, SuspectedChange, UnreportedChange
from enrollments.models.enrollments import known
from enrollments.services import _histories, changes
from enrollments.services.basis import SERIES
from market.models import PeakHourList
from market.services import parameters
from readers.verification import parse_loads
from tariff.acl import AclRule, HourlyLoads
from tariff.acl_changes import least_fall
from tariff.clock import add_months, eastern, market_day
from tariff.errors import Refused
from tariff.exact import kilowatts, plain
from tariff.periods import CapabilityPeriod

PERMISSION = "enrollments.add_unreportedchange"
SUSPECTS, DETERMINATIONS = "possible-changes-of-status", "unreported-changes-of-status"


def search(user: User, period: CapabilityPeriod) -> Job:
    access.require_staff(user, PERMISSION)
    title, link = f"Looking for unreported changes in {period}", admin_url(SuspectedChange)
    return jobs.enqueue(_search, title, user=user, link=link, slug=period.slug)


@jobs.handler("enrollments.unreported", queue=jobs.FILES_QUEUE)
def _search(job: Job, *, slug: str) -> str:
    period = CapabilityPeriod.parse(slug)
    found = list(_suspects(period))
    with filings.desk(SERIES):
        SuspectedChange.objects.filter(month__in=period.months).delete()
        SuspectedChange.objects.bulk_create(found, batch_size=1000)
        summary = f"Months of {period} whose loads suggest an unreported change: {len(found):,}."
        audit.record(job.requested_by, "searched", SuspectedChange, summary)
    return summary


def _suspects(period: CapabilityPeriod) -> Iterator[SuspectedChange]:
    in_force = parameters.in_force(period.first_day)
    rule = AclRule(in_force)
    seen: dict[tuple[str, date], dict[datetime, int]] = defaultdict(dict)
    for key, hours, hourly in _reported_loads(period):
        for hour, watts in zip(hours, rule.adjusted(hourly), strict=False):
            if watts is not None:
                seen[key, market_day(hour).replace(day=1)][hour] = watts
    histories = _histories.of_months(period.months, lowered_only=True)
    explained = {(key, month) for key, each in histories.items() for month in each.months if each.reported_kw(month)}
    explained |= _histories.reported_in_time(period.months).keys()
    explained |= {(each.account_key, each.month) for each in changes.unreported(period)}
    columns = ("participant_id", "account_key", "month", "line__scr_id", "line__zone", "line__acl_kw")
    approved = Enrollment.objects.filter(month__in=period.months, status="approved")
    for rip, key, month, scr_id, zone, acl_kw in approved.values_list(*columns):
        if (key, month) in explained or not (loads := seen.get((key, month))):
            continue
        highest, least = kilowatts(max(loads.values())), least_fall(acl_kw, zone, in_force)
        if least.result is not None and acl_kw - highest >= least.result:
            least.working.step("Highest load", f"of {len(loads)} reported peak hours, with add-backs", highest, "kW")
            least.working.step("Apparent fall", f"{plain(acl_kw)} − {plain(highest)}", acl_kw - highest, "kW")
            yield SuspectedChange(
                participant_id=rip,
                account_key=key,
                scr_id=scr_id,
                zone=zone,
                month=month,
                acl_kw=acl_kw,
                highest_load_kw=highest,
                hours_seen=len(loads),
                working=least.working.as_json(),
            )


def _reported_loads(period: CapabilityPeriod) -> Iterator[tuple[str, list[datetime], HourlyLoads]]:
    """The period's loads reach the ISO in the enrollments of a year later, and as verification data."""
    lists = {each.pk: each.by_zone() for each in PeakHourList.objects.filter(period_start=period.first_day)}
    later = Enrollment.objects.filter(month__in=period.next_equivalent.months, status__in=Enrollment.LIVE)
    rows = later.order_by("pk").values_list("account_key", "line__draft__peak_list", "line__zone", "line__hourly")
    for key, list_id, zone, packed in {row[0]: row for row in rows.iterator(chunk_size=5000)}.values():
        yield key, lists[list_id][zone], packing.unpack(packed)
    data = AclVerification.objects.filter(month__in=period.months, status__in=AclVerification.LIVE).order_by("pk")
    for key, text in data.values_list("account_key", "loads"):
        given = parse_loads(text)
        yield key, list(given), HourlyLoads(*zip(*given.values(), strict=True))


def determine(
    user: User, participant: Participant, scr_id: str, month: date, highest_load_kw: Decimal, grounds: str
) -> UnreportedChange:
    """For one month. It replaces an earlier determination for that month."""
    access.require_staff(user, PERMISSION)
    with filings.desk(SERIES) as desk:
        approved = Enrollment.objects.filter(participant=participant, month=month, status="approved")
        enrollment = approved.filter(line__scr_id__iexact=scr_id).select_related("line").first()
        if enrollment is None:
            raise ValidationError({"scr_id": f"{participant.code} has no approved SCR of this ID in {month:%B %Y}."})
        line, end = enrollment.line, eastern(add_months(month, 1))
        if desk.now < end:
            raise Refused(f"{month:%B %Y} has not ended, so its highest load is not known.")
        if first_day := _histories.reported_in_time([month]).get((line.account_key, month)):
            raise Refused(f"A Change of Status from {first_day} was reported in time, and covers this month.")
        acl = known(line.acl_kw)
        least = least_fall(acl, line.zone, parameters.in_force(month))
        if least.result is None:
            raise Refused(f"An SCR with an ACL of {plain(acl)} kW is too small to have a Change of Status.")
        fall = max(acl - highest_load_kw, Decimal(0))
        least.working.step("Fall", f"{plain(acl)} − {plain(highest_load_kw)}, not below zero", fall, "kW")
        if fall < least.result:
            least.working.warnings.append("This month's highest load does not show a change by itself.")
        named = {"month": month, "account_key": line.account_key}
        UnreportedChange.objects.filter(in_force=True, **named).update(in_force=False, why_ended=changes._CORRECTED)
        row = UnreportedChange.objects.create(
            participant=participant,
            scr_id=line.scr_id,
            zone=line.zone,
            acl_kw=acl,
            highest_load_kw=highest_load_kw,
            grounds=grounds,
            working=least.working.as_json(),
            determined_at=desk.now,
            determined_by=user,
            **named,
        )
        SuspectedChange.objects.filter(**named).update(is_determined=True)
        _announce(user, row, "determined", grounds, desk.now)
    return row


def confirm(user: User, suspect: SuspectedChange, highest_load_kw: Decimal, grounds: str) -> str:
    row = determine(user, suspect.participant, suspect.scr_id, suspect.month, highest_load_kw, grounds)
    return f"Recorded an unreported Change of Status: {row}."


def rescind(user: User, row: UnreportedChange, reason: str) -> str:
    access.require_staff(user, PERMISSION)
    with filings.desk(SERIES) as desk:
        if not UnreportedChange.objects.filter(pk=row.pk, in_force=True).update(in_force=False, why_ended=reason):
            raise Refused("This determination is no longer in force.")
        _announce(user, row, "rescinded", reason, desk.now)
    return "The determination is rescinded."


def _announce(user: User, row: UnreportedChange, verb: str, why: str, now: datetime) -> None:
    summary = f"Unreported Change of Status {verb}: {row}"
    audit.record(user, verb, row, summary, participant=row.participant, reason=why)
    notifications.notify(row.participant, summary, why, page_url(DETERMINATIONS, row.participant, row))
    changes.changed.send(UnreportedChange, participant_ids={row.participant_id}, now=now)
