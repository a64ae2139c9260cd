"""Which SCRs must verify their ACL after a Capability Period, against which hours, and with what result."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q
from django.dispatch import Signal

from enrollments.models import AclVerification, Enrollment
from enrollments.models.enrollments import known
from enrollments.services import changes
from market.models import CalendarEvent, Due
from market.services import monthly_peaks, parameters, peak_hours
from tariff import verified_acl
from tariff.acl_changes import net_kw
from tariff.calendar import Event
from tariff.clock import add_months, eastern, market_day
from tariff.periods import CapabilityPeriod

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


class Season:
    """All that one period's verification relies on, read in a fixed number of queries."""

    def __init__(self, period: CapabilityPeriod, participant_ids: changes.Ids = None) -> None:
        self.period, self.in_force = period, parameters.in_force(period.first_day)
        self.claims = _claims(period, participant_ids)
        self._monthly = monthly_peaks.of_period(period)
        listed = peak_hours.posted().filter(period_start=period.first_day).defer("working").first()
        self._seasonal = listed.by_zone() if listed else {}
        event = CalendarEvent.objects.filter(event=Event.ACL_VERIFICATION, month=period.first_day).first()
        self.due_at = event.due_at if event else None
        dues = changes.of_participants(Due.objects.filter(kind=KIND), participant_ids).order_by("due_at")
        self._extended = {
            (rip, subject): at for rip, subject, at in dues.values_list("participant", "subject", "due_at")
        }

    def lists_of(self, claim: Claim) -> list[Owed]:
        if claim.basis == INCREMENTAL:
            return [Owed(claim, month, self._monthly.get(month, {}).get(claim.zone)) for month in claim.claimed_kw]
        hours = self._seasonal.get(claim.zone)
        return [Owed(claim, self.period.first_day, hours and verified_acl.hours_metered(hours, claim.meter_installed))]

    def is_excused(self, owed: Owed) -> bool:
        return owed.hours is not None and verified_acl.too_few_to_verify(len(owed.hours), self.in_force)

    def owed(self) -> Iterator[Owed]:
        return (owed for claim in self.claims for owed in self.lists_of(claim) if not self.is_excused(owed))

    def deadline(self, owed: Owed) -> datetime | None:
        """The calendar's, unless staff extended it or a rejection gave a new one."""
        later = self._extended.get((owed.claim.participant_id, owed.subject))
        return self.due_at and max(self.due_at, later or self.due_at)


def verified(period: CapabilityPeriod, now: datetime, participant_ids: changes.Ids = None) -> list[Verified]:
    """Until it is final, a result is what it would be if nothing more were filed and all that is filed were approved.

    It is final once its deadlines have passed, its peak hours are posted and none of its data awaits review.
    """
    season = Season(period, participant_ids)
    live = AclVerification.objects.filter(month__in=period.months, status__in=AclVerification.LIVE).order_by("pk")
    rows = changes.of_participants(live, participant_ids).only(
        "participant", "account_key", "month", "acl_kw", "status"
    )
    filed = {(row.participant_id, row.account_key, row.month): row for row in rows}
    return [_verify(season, claim, filed, now) for claim in season.claims]


def lists_to_post(now: datetime) -> list[datetime]:
    """When each month or period ended whose peak hours some RIP needs and staff have not posted."""
    season = Season(CapabilityPeriod.containing(market_day(now)).shifted(-1))
    missing = {(owed.claim.basis, owed.month) for owed in season.owed() if owed.hours is None}
    return [season.period.end if basis == PROVISIONAL else eastern(add_months(month, 1)) for basis, month in missing]


def of_enrollment(enrollment: Enrollment, now: datetime) -> Verified | None:
    found = verified(CapabilityPeriod.containing(enrollment.month), now, [enrollment.participant_id])
    return next((each for each in found if each.account_key == enrollment.account_key), None)


def _verify(
    season: Season, claim: Claim, filed: dict[tuple[int, str, date], AclVerification], now: datetime
) -> Verified:
    lists, months = season.lists_of(claim), list(claim.claimed_kw)
    rows = {owed.month: filed.get((claim.participant_id, claim.account_key, owed.month)) for owed in lists}
    measured = {month: row.acl_kw if row else None for month, row in rows.items()}
    if claim.basis == INCREMENTAL:
        answer = verified_acl.incremental({f"{month:%B %Y}": kw for month, kw in measured.items()}, season.in_force)
        unreported = [month for month in months if measured[month] is None]
    else:
        (owed,) = lists
        count = None if owed.hours is None else len(owed.hours)
        answer = verified_acl.provisional(claim.claimed_kw[months[-1]], count, measured[owed.month], season.in_force)
        unreported = months if measured[owed.month] is None and not season.is_excused(owed) else []
    closed = all(owed.hours is not None and (at := season.deadline(owed)) and now >= at for owed in lists)
    is_final = closed and not any(row and row.status == "pending" for row in rows.values())
    if not is_final:
        answer.working.warnings.append("Not final: this is the result if nothing more is filed.")
    named = (claim.participant_id, claim.account_key, claim.scr_id, claim.basis)
    return Verified(*named, months, claim.claimed_kw, answer.result, unreported, is_final, answer.working.as_json())


def _claims(period: CapabilityPeriod, participant_ids: changes.Ids) -> list[Claim]:
    falls = changes.lowering(period.months, participant_ids)
    approved = Enrollment.objects.filter(CLAIMING, month__in=period.months, status=Enrollment.Status.APPROVED)
    claims: dict[tuple[int, str], Claim] = {}
    for each in changes.of_participants(approved, participant_ids).select_related("line").order_by("month", "pk"):
        line, scr = each.line, (each.participant_id, each.account_key)
        claim = claims.setdefault(scr, Claim(*scr, INCREMENTAL if line.provisional_acl_kw is None else PROVISIONAL))
        claim.scr_id, claim.zone, claim.meter_installed = line.scr_id, line.zone, line.meter_installed
        fall = falls.get((each.participant_id, each.month, each.account_key), Decimal(0))
        acl = known(line.acl_kw)
        claim.claimed_kw[each.month] = net_kw(acl, line.incremental_acl_kw, fall) if line.incremental_acl_kw else acl
    return list(claims.values())
