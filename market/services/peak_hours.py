"""Drafting and posting a period's peak hours."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from django.core.files import File
from django.db.models import QuerySet
from django.dispatch import Signal

from core.models import Participant, User
from core.services import access, audit, filings, notifications, uploads
from market.models import CalendarEvent, Call, PeakHour, PeakHourList, ZoneLoad
from market.services import parameters
from readers.peak_hours import read_peak_hours
from tariff import peak_hours as rule
from tariff.calendar import Event
from tariff.clock import HOUR, hours_touched, market_day
from tariff.errors import Refused
from tariff.exact import round_half_up
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod
from tariff.working import Answer

LOCK = "PEAK-HOURS"
_NOTICE = timedelta(days=90)

# Sent with ``month`` and ``now`` when a month's list, or that of the period which it begins, is posted.
_posted = Signal()

Status = PeakHourList.Status
ByZone = Mapping[str, Sequence[tuple[datetime, Decimal | None]]]


def posted() -> QuerySet[PeakHourList]:
    return PeakHourList.objects.filter(status=Status.POSTED)


def for_acls_in(period: CapabilityPeriod) -> PeakHourList:
    if found := posted().filter(period_start=period.prior_equivalent.first_day).first():
        return found
    raise Refused(f"ACLs in {period} need the {period.prior_equivalent} peak hours, and staff have not posted them.")


def postings_due(now: datetime) -> list[datetime]:
    """The due dates, passed or near, of lists that are not posted, for periods that have not ended."""
    done = {peak_list.period.next_equivalent.first_day for peak_list in posted().only("period_start")}
    current = CapabilityPeriod.containing(market_day(now)).first_day
    near = CalendarEvent.objects.filter(event=Event.PEAK_HOURS, month__gte=current, due_at__lt=now + _NOTICE)
    return [event.due_at for event in near if event.month not in done]


def compute(user: User | None, period: CapabilityPeriod) -> PeakHourList:
    """Draft a list from the stored load and calls, in place of any earlier draft."""
    with filings.desk(LOCK):
        answer = _rank(period)
        gaps = [str(gap) for gap in answer.result.gaps]
        return _draft(user, period, answer.result.by_zone, working=answer.working.as_json(), gaps=gaps)


def draft_from_file(user: User, file: File) -> tuple[PeakHourList, list[str]]:
    """Draft a list from one that NYISO posted. Returns it with the reader's notes."""
    access.require_staff(user, "market.add_peakhourlist")
    upload = uploads.store(user, None, "market.peak_hours", file)
    by_zone, notes = read_peak_hours(uploads.source_of(upload))
    hours = {zone: [listed.hour for listed in listing] for zone, listing in by_zone.items()}
    period = rule.check_listing(hours, parameters.book(), every_zone=True)
    with filings.desk(LOCK):
        return _draft(user, period, by_zone, upload=upload), notes


def post(user: User, peak_list: PeakHourList, gaps_acknowledged: str = "") -> PeakHourList:
    access.require_staff(user, "market.change_peakhourlist")
    with filings.desk(LOCK) as desk:
        draft = PeakHourList.objects.filter(pk=peak_list.pk, status=Status.DRAFT).first()
        if draft is None:
            raise Refused("This list is no longer a draft: it was posted or replaced.")
        if draft.upload_id is None and _rank(draft.period).result.by_zone != _stored(draft):
            raise Refused("The load, calls or parameters have changed since this draft. Compute it again.")
        if draft.gaps and not gaps_acknowledged.strip():
            raise Refused("The load has gaps. Load the missing files, or acknowledge the gaps with a reason.")
        replaced = posted().filter(period_start=draft.period_start).update(status=Status.SUPERSEDED)
        draft.status, draft.posted_at, draft.posted_by = Status.POSTED, desk.now, user
        draft.gaps_acknowledged = gaps_acknowledged
        draft.save()
        audit.record(user, "posted", draft, f"Posted {draft}", gaps=draft.gaps, acknowledged=gaps_acknowledged)
        body = "The list is revised. Filed enrollments keep their ACLs; download a new template for the next filing."
        for rip in Participant.objects.filter(is_rip=True, is_active=True):
            text = body if replaced else "The enrollment templates now carry these hours."
            notifications.notify(rip, f"Posted: {draft}", text, draft.get_absolute_url())
        _posted.send(PeakHourList, month=draft.period_start, now=desk.now)
    return draft


def _rank(period: CapabilityPeriod) -> Answer[rule.PeakHours]:
    return rank(period.start, period.end, parameters.in_force(period.next_equivalent.first_day))


def rank(start: datetime, end: datetime, in_force: InForce) -> Answer[rule.PeakHours]:
    """The peak hours of a span, from the stored load and calls."""
    rows = ZoneLoad.objects.filter(hour__gte=start, hour__lt=end).order_by()
    load = {(hour, zone): int(mw * 1000) for hour, zone, mw in rows.values_list("hour", "zone", "load_mw")}
    calls = Call.objects.filter(end__gte=start - HOUR, start__lte=end + HOUR)
    return rule.peak_hours(list(hours_touched(start, end)), load, [call.for_rules() for call in calls], in_force)


def _stored(peak_list: PeakHourList) -> ByZone:
    by_zone: dict[str, list[tuple[datetime, Decimal | None]]] = {}
    for row in peak_list.hours.all():
        by_zone.setdefault(row.zone, []).append((row.hour, row.nyca_load_mw))
    return by_zone


def _draft(user: User | None, period: CapabilityPeriod, by_zone: ByZone, **fields: object) -> PeakHourList:
    PeakHourList.objects.filter(period_start=period.first_day, status=Status.DRAFT).delete()
    draft = PeakHourList.objects.create(period_start=period.first_day, **fields)
    PeakHour.objects.bulk_create(
        PeakHour(peak_list=draft, zone=zone, rank=rank, hour=hour, nyca_load_mw=mw and round_half_up(mw, 3))
        for zone, listing in by_zone.items()
        for rank, (hour, mw) in enumerate(listing, 1)
    )
    audit.record(user, "drafted", draft, f"Drafted {draft}")
    return draft
