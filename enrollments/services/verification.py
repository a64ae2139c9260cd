"""Which SCRs must verify their ACL after a Capability Period, against which hours, and with what result."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from django.db.models import Q
from django.dispatch import Signal

from enrollments.models import AclVerification, Enrollment
from enrollments.models.enrollments import known
from enrollments.services import _histories, changes
from market.models import CalendarEvent, Due, MonthlyPeakList, PeakHour, PeakHourList
from market.services import parameters
from readers.enrollment import SERIES as HOURLY
from readers.verification import parse_loads
from tariff import verified_acl
from tariff._waiting_deadlines import after_posting
from tariff.acl import AclRule, HourlyLoads, TooFewHours
from tariff.calendar import Event
from tariff.clock import add_months, clock_text, eastern, market_day
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod
from tariff.working import Answer

KIND = "acl-verifications"
PROVISIONAL, INCREMENTAL = AclVerification.Basis.PROVISIONAL.value, AclVerification.Basis.INCREMENTAL.value
CLAIMING = Q(line__provisional_acl_kw__isnull=False) | Q(line__incremental_acl_kw__isnull=False)

# Sent with ``participant_ids`` and ``now`` when data is filed, approved, rejected or withdrawn.
changed = Signal()


class Verified(NamedTuple):
    participant_id: int
    account_key: str
    scr_id: str
    basis: str
    months: list[date]
    # The Provisional ACL, or with an Incremental ACL the Net ACL.
    claimed_kw: dict[date, Decimal]
    verified_kw: Decimal
    # With a Provisional ACL, all of its months or none.
    unreported: list[date]
    is_final: bool
    working: dict[str, object]


@dataclass
class Claim:
    """An SCR's approved months with a Provisional or an Incremental ACL."""

    participant_id: int
    account_key: str
    basis: str
    scr_id: str = ""
    zone: str = ""
    meter_installed: date | None = None
    claimed_kw: dict[date, Decimal] = field(default_factory=dict)
    # When staff last accepted another meter date, which changes the hours owed.
    redated_at: datetime | None = None


class Owed(NamedTuple):
    """One list of hours for one SCR. ``hours`` is None until staff post the list."""

    claim: Claim
    month: date
    hours: list[datetime] | None

    @property
    def subject(self) -> str:
        return due_subject(self.claim.account_key, self.month)


def due_subject(account_key: str, month: date) -> str:
    return f"{account_key}|{month:%Y-%m}"


def _period_of(subject: str) -> CapabilityPeriod:
    return CapabilityPeriod.containing(date.fromisoformat(f"{subject.rpartition('|')[2]}-01"))


class _Filed(NamedTuple):
    """``acl_kw`` is None where too few of its hours are still peak hours. ``is_outdated`` where any no longer is."""

    acl_kw: Decimal | None
    is_pending: bool
    is_outdated: bool


class _Posting(NamedTuple):
    at: datetime | None
    hours: dict[str, list[datetime]]


class Season:
    """All that one period's verification relies on, read in a fixed number of queries."""

    def __init__(self, period: CapabilityPeriod, participant_ids: changes.Ids = None) -> None:
        self.period, self.in_force, self._ids = period, parameters.in_force(period.first_day), participant_ids
        self.claims = _claims(period, participant_ids)
        self._monthly: dict[date, list[_Posting]] = {}
        for each in MonthlyPeakList.objects.filter(month__in=period.months).defer("working").order_by("pk"):
            self._monthly.setdefault(each.month, []).append(_Posting(each.posted_at, each.by_zone()))
        lists = PeakHourList.objects.filter(period_start=period.first_day).exclude(status=PeakHourList.Status.DRAFT)
        seasonal = {pk: _Posting(at, {}) for pk, at in lists.order_by("pk").values_list("pk", "posted_at")}
        hours = PeakHour.objects.filter(peak_list__in=seasonal).order_by("zone", "rank")
        for pk, zone, hour in hours.values_list("peak_list", "zone", "hour"):
            seasonal[pk].hours.setdefault(zone, []).append(hour)
        self._seasonal = list(seasonal.values())
        event = CalendarEvent.objects.filter(event=Event.ACL_VERIFICATION, month=period.first_day).first()
        self.due_at = event.due_at if event else None
        self._extended: dict[tuple[int, str], datetime] = {}
        self._dropped: dict[tuple[int, str], bool] = {}
        dues = changes.of_participants(Due.objects.filter(kind=KIND), participant_ids).order_by("pk")
        for rip, subject, at, status in dues.values_list("participant", "subject", "due_at", "status"):
            self._extended[rip, subject] = max(at, self._extended.get((rip, subject), at))
            self._dropped[rip, subject] = status == Due.Status.CANCELLED

    def lists_of(self, claim: Claim) -> list[Owed]:
        def hours_in(month: date) -> list[datetime] | None:
            postings = self._postings(claim, month)
            return postings[-1].hours.get(claim.zone) if postings else None

        if claim.basis == INCREMENTAL:
            return [Owed(claim, month, hours_in(month)) for month in claim.claimed_kw]
        hours = hours_in(self.period.first_day)
        return [Owed(claim, self.period.first_day, hours and verified_acl.hours_metered(hours, claim.meter_installed))]

    def _postings(self, claim: Claim, month: date) -> list[_Posting]:
        """Oldest first."""
        return self._monthly.get(month, []) if claim.basis == INCREMENTAL else self._seasonal

    def _settled_at(self, owed: Owed) -> datetime | None:
        """When the ISO last settled which hours are owed. A repost of the same hours leaves filed data alone."""
        postings, zone = self._postings(owed.claim, owed.month), owed.claim.zone
        at, filed_at = postings[0].at if postings else None, self._first_filed.get(_owing(owed))
        for old, new in pairwise(postings):
            is_same = set(old.hours.get(zone, ())) == set(new.hours.get(zone, ()))
            if not (is_same and filed_at and new.at and filed_at <= new.at):
                at = new.at
        return at if owed.claim.basis == INCREMENTAL else at and max(at, owed.claim.redated_at or at)

    @cached_property
    def _first_filed(self) -> dict[tuple[int, str], datetime]:
        """Of the data that is approved or in review, counting the versions that it corrects."""
        statuses = (*AclVerification.LIVE, AclVerification.Status.SUPERSEDED)
        rows = AclVerification.objects.filter(month__in=self.period.months, status__in=statuses).order_by("pk")
        columns = ("participant", "account_key", "month", "status", "filing__received_at")
        first: dict[tuple[int, str], datetime] = {}
        found = {}
        for rip, key, month, status, at in changes.of_participants(rows, self._ids).values_list(*columns):
            first.setdefault(owing := (rip, due_subject(key, month)), at)
            if status in AclVerification.LIVE:
                found[owing] = first[owing]
        return found

    def is_excused(self, owed: Owed) -> bool:
        return owed.hours is not None and verified_acl.too_few_to_verify(len(owed.hours), self.in_force)

    def owed(self) -> Iterator[Owed]:
        lists = (owed for claim in self.claims for owed in self.lists_of(claim))
        return (owed for owed in lists if not self.is_excused(owed) and not self._is_dropped(owed))

    def deadline(self, owed: Owed) -> datetime | None:
        """The calendar's, unless a late list, an extension or a rejection moved it. None until the list is posted."""
        if self.due_at is None or owed.hours is None:
            return None
        return max(self._least_deadline(owed), self._extended.get(_owing(owed), self.due_at))

    def _least_deadline(self, owed: Owed) -> datetime:
        assert self.due_at is not None
        settled_at = self._settled_at(owed)
        return max(self.due_at, after_posting(settled_at, self.in_force)) if settled_at else self.due_at

    def _is_dropped(self, owed: Owed) -> bool:
        return self._dropped.get(_owing(owed), False)

    @cached_property
    def _filed(self) -> dict[tuple[int, str], _Filed]:
        """By RIP and due's subject. Loads filed before the hours were last settled count only in today's hours."""
        rows = AclVerification.objects.filter(month__in=self.period.months, status__in=AclVerification.LIVE)
        live = changes.of_participants(rows, self._ids).order_by("pk")
        lists = {_owing(owed): owed for claim in self.claims for owed in self.lists_of(claim)}
        last_settled = max(filter(None, map(self._settled_at, lists.values())), default=self.period.start)
        early = dict(live.filter(filing__received_at__lte=last_settled).values_list("pk", "loads"))
        found = {}
        for pk, rip, key, month, kw, status in live.values_list(
            "pk", "participant", "account_key", "month", "acl_kw", "status"
        ):
            filed, owed = _Filed(kw, status == "pending", False), lists.get((rip, due_subject(key, month)))
            if owed and pk in early and (given := parse_loads(early[pk])).keys() - set(owed.hours or given):
                kept = kw if self._is_dropped(owed) else _measured_again(given, owed.hours or [], self.in_force)
                filed = filed._replace(acl_kw=kept, is_outdated=True)
            found[rip, due_subject(key, month)] = filed
        return found


def _owing(owed: Owed) -> tuple[int, str]:
    return owed.claim.participant_id, owed.subject


def _measured(
    given: Mapping[datetime, Sequence[int | None]], hours: list[datetime], in_force: InForce
) -> Answer[Decimal]:
    """Raises ``TooFewHours``."""
    hourly = HourlyLoads(*zip(*(given.get(hour, [None] * len(HOURLY)) for hour in hours), strict=True))
    return AclRule(in_force).explain(hourly, list(map(clock_text, hours)))


def _measured_again(
    given: Mapping[datetime, Sequence[int | None]], hours: list[datetime], in_force: InForce
) -> Decimal | None:
    try:
        return _measured(given, hours, in_force).result
    except TooFewHours:
        return None


def verified(period: CapabilityPeriod, now: datetime, participant_ids: changes.Ids = None) -> list[Verified]:
    """Until it is final, a result is what it would be if nothing more were filed and all that is filed were approved.

    It is final once its peak hours are posted, its deadlines have passed and none of its data awaits review.
    """
    season = Season(period, participant_ids)
    return [_verify(season, claim, now) for claim in season.claims]


def lists_to_post(now: datetime) -> list[datetime]:
    """When each month or period ended whose peak hours some RIP needs and staff have not posted."""
    ended = (Season(CapabilityPeriod.containing(market_day(now)).shifted(-back)) for back in (1, 2))
    missing = {(owed.claim.basis, owed.month) for season in ended for owed in season.owed() if owed.hours is None}
    return [eastern(add_months(month, 6 if basis == PROVISIONAL else 1)) for basis, month in missing]


def of_enrollment(enrollment: Enrollment, now: datetime) -> Verified | None:
    found = verified(CapabilityPeriod.containing(enrollment.month), now, [enrollment.participant_id])
    return next((each for each in found if each.account_key == enrollment.account_key), None)


def _verify(season: Season, claim: Claim, now: datetime) -> Verified:
    months = list(claim.claimed_kw)
    lists = [each for each in season.lists_of(claim) if _owing(each) in season._filed or not season._is_dropped(each)]
    rows = {owed.month: season._filed.get(_owing(owed)) for owed in lists}
    measured = {month: row.acl_kw if row else None for month, row in rows.items()}
    if not lists:
        section = verified_acl.INCREMENTAL_SECTION if claim.basis == INCREMENTAL else verified_acl.PROVISIONAL_SECTION
        answer, unreported = verified_acl._not_required(max(claim.claimed_kw.values()), section, season.in_force), []
    elif claim.basis == INCREMENTAL:
        answer = verified_acl.incremental({f"{month:%B %Y}": kw for month, kw in measured.items()}, season.in_force)
        unreported = [month for month, kw in measured.items() if kw is None]
        if dropped := [f"{month:%B %Y}" for month in months if month not in measured]:
            answer.working.warnings.append(f"Left out, as staff no longer require the data: {', '.join(dropped)}.")
    else:
        (owed,) = lists
        count = None if owed.hours is None else len(owed.hours)
        answer = verified_acl.provisional(claim.claimed_kw[months[-1]], count, measured[owed.month], season.in_force)
        unreported = months if measured[owed.month] is None and not season.is_excused(owed) else []
    if any(row and row.is_outdated for row in rows.values()):
        answer.working.warnings.append("The hours owed have changed since the loads were filed.")
    closed = all((at := season.deadline(owed)) and now >= at for owed in lists)
    is_final = closed and now >= season.period.end and not any(row and row.is_pending for row in rows.values())
    if not is_final:
        answer.working.warnings.append("Not final: this is the result if nothing more is filed.")
    named = (claim.participant_id, claim.account_key, claim.scr_id, claim.basis)
    return Verified(*named, months, claim.claimed_kw, answer.result, unreported, is_final, answer.working.as_json())


def _claims(period: CapabilityPeriod, participant_ids: changes.Ids) -> list[Claim]:
    claiming = changes.of_participants(Enrollment.objects.filter(CLAIMING, month__in=period.months), participant_ids)
    claims: dict[tuple[int, str], Claim] = {}
    for key, history in _histories.Histories(claiming).items():
        correction = history.meter_correction(period)
        installed, redated_at = history.meter_installed(period), correction.accepted_at if correction else None
        for month, each in history.months.items():
            line, scr = each.line, (each.participant_id, key)
            basis = INCREMENTAL if line.provisional_acl_kw is None else PROVISIONAL
            claim = claims.setdefault(scr, Claim(*scr, basis, meter_installed=installed, redated_at=redated_at))
            claim.scr_id, claim.zone = line.scr_id, line.zone
            claim.claimed_kw[month] = history.net_acl_kw(month) if line.incremental_acl_kw else known(line.acl_kw)
    # Two accounts that had one ID in turn go by their keys.
    uses = Counter((each.participant_id, each.scr_id.casefold()) for each in claims.values())
    for claim in claims.values():
        if uses[claim.participant_id, claim.scr_id.casefold()] > 1:
            claim.scr_id = claim.account_key
    return list(claims.values())
