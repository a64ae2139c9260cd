"""Reading Changes of Status in bulk: those reported, and those that staff found unreported."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, TypeVar

from django.db.models import F, Model, QuerySet
from django.dispatch import Signal

from enrollments.models import ChangeOfStatus, UnreportedChange
from tariff.acl_changes import touches
from tariff.clock import eastern
from tariff.periods import CapabilityPeriod

# Sent with ``participant_ids`` and ``now`` when a report is approved, or a determination is made or ended.
changed = Signal()

Ids = Collection[int] | None
_Row = TypeVar("_Row", bound=Model)


class StatusChange(NamedTuple):
    participant_id: int
    account_key: str
    scr_id: str
    reduction_kw: Decimal
    first_day: date
    last_day: date | None
    # When this version was received, and when the first approved one was.
    reported_at: datetime
    first_reported_at: datetime

    def touches(self, month: date) -> bool:
        return touches(self.first_day, self.last_day, month)


def of_participants(rows: QuerySet[_Row], participant_ids: Ids) -> QuerySet[_Row]:
    return rows if participant_ids is None else rows.filter(participant__in=participant_ids)


def status_changes(period: CapabilityPeriod, participant_ids: Ids = None) -> list[StatusChange]:
    """The approved reports that apply to any month of the period."""
    latest = (versions[-1] for versions in _versions(participant_ids))
    return [change for change in latest if any(map(change.touches, period.months))]


def lowering(months: Iterable[date] | None = None, participant_ids: Ids = None) -> dict[tuple[int, date, str], Decimal]:
    """The kW taken off the ACL, by participant id, month and account. With no ``months``, for every month.

    A month follows the last version filed before it began. Of two falls in one month, the greater counts.
    """
    wanted = None if months is None else list(months)
    found: dict[tuple[int, date, str], Decimal] = {}
    for versions in _versions(participant_ids):
        begins = CapabilityPeriod.containing(versions[0].first_day)
        for month in [month for n in range(3) for month in begins.shifted(n).months] if wanted is None else wanted:
            known = [change for change in versions if change.reported_at < eastern(month)]
            if known and known[-1].touches(month):
                key = (known[-1].participant_id, month, known[-1].account_key)
                found[key] = max(known[-1].reduction_kw, found.get(key, Decimal(0)))
    return found


def unreported(period: CapabilityPeriod, participant_ids: Ids = None) -> list[UnreportedChange]:
    """Staff's determinations in force: one for each SCR and month, with its ACL and highest hourly load."""
    rows = UnreportedChange.objects.filter(month__in=period.months, in_force=True).order_by("month", "pk")
    return list(of_participants(rows, participant_ids))


def _versions(participant_ids: Ids) -> list[list[StatusChange]]:
    """Each report's approved versions, oldest first."""
    rows = of_participants(ChangeOfStatus.objects.filter(was_approved=True), participant_ids).order_by("pk")
    reports: dict[tuple[int, str], list[StatusChange]] = defaultdict(list)
    fields = StatusChange._fields[:-1]
    for row in rows.annotate(reported_at=F("filing__received_at")).values("subject", *fields):
        versions = reports[row["participant_id"], row.pop("subject")]
        versions.append(
            StatusChange(**row, first_reported_at=versions[0].reported_at if versions else row["reported_at"])
        )
    return list(reports.values())
