"""Reading Changes of Status in bulk: those reported, and those that staff found unreported."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, TypeVar

from django.db.models import Model, QuerySet
from django.dispatch import Signal

from enrollments.models import Enrollment, UnreportedChange
from enrollments.services import _histories
from tariff.acl_changes import touches
from tariff.clock import market_day
from tariff.periods import CapabilityPeriod

# Sent with ``participant_ids`` and ``now`` when a report is approved, or a determination is made or ended.
changed = Signal()

_CORRECTED = "Corrected by staff."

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
    """The approved reports that apply to any month of the period, each as it stands now."""
    histories = _histories.Histories()
    falls = ((key, fall.versions) for key in histories.reports for fall in histories[key].falls())
    return [
        StatusChange(last.participant_id, key, last.scr_id, *last[4:], versions[0].reported_at)
        for key, versions in falls
        if (last := versions[-1]).reduction_kw
        and any(touches(last.first_day, last.last_day, month) for month in period.months)
        and (participant_ids is None or last.participant_id in participant_ids)
    ]


def lowering(months: Iterable[date] | None = None, participant_ids: Ids = None) -> dict[tuple[int, date, str], Decimal]:
    """The kW taken off the ACL, by participant id, month and account. With no ``months``, for every month.

    The participant is the SCR's RIP in that month, or where it has none the one that last reported.
    """
    wanted = None if months is None else list(months)
    enrolled = Enrollment.objects.all() if wanted is None else Enrollment.objects.filter(month__in=wanted)
    histories, found = _histories.Histories(enrolled, lowered_only=True), {}
    for key, reports in histories.reports.items():
        days = (day for each in reports for day in (each.version.first_day, market_day(each.version.reported_at)))
        begun = set(map(CapabilityPeriod.containing, days))
        reached = {month for period in begun for n in range(3) for month in period.shifted(n).months}
        for month in sorted(reached) if wanted is None else wanted:
            rip = (histories[key].on(month) or reports[-1].version).participant_id
            if (participant_ids is None or rip in participant_ids) and (kw := histories[key].lowered_kw(month)):
                found[rip, month, key] = kw
    return found


def _found_again(period: CapabilityPeriod) -> dict[str, dict[date, datetime]]:
    """By account and month, when a determination was last made after one was rescinded. A correction is no break."""
    rows = UnreportedChange.objects.filter(month__in=period.months).order_by("pk")
    found: dict[str, dict[date, datetime]] = {}
    is_rescinded: dict[tuple[str, date], bool] = {}
    for key, month, at, in_force, why in rows.values_list(
        "account_key", "month", "determined_at", "in_force", "why_ended"
    ):
        if is_rescinded.get((key, month)):
            found.setdefault(key, {})[month] = at
        is_rescinded[key, month] = not in_force and why != _CORRECTED
    return found


def unreported(period: CapabilityPeriod, participant_ids: Ids = None) -> list[UnreportedChange]:
    """Staff's determinations in force: one for each SCR and month, with its ACL and highest hourly load."""
    rows = UnreportedChange.objects.filter(month__in=period.months, in_force=True).order_by("month", "pk")
    return list(of_participants(rows, participant_ids))
