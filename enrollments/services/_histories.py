"""Each SCR's dated history. An SCR is its utility account, so this follows it across RIPs, IDs and aggregations.

Every rule that needs an SCR as of a day reads it here. No latest row stands for the past.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import Min, Q, QuerySet

from core._kept_sql import kept_sql
from enrollments.models import ChangeOfStatus, Draft, Enrollment, MeterDate
from enrollments.models.enrollments import known
from market.models import PeakHour, PeakHourList
from tariff._falls import NONE, Fall, Version
from tariff.acl_changes import net_kw, touches
from tariff.clock import add_months, eastern
from tariff.periods import CapabilityPeriod

Status = ChangeOfStatus.Status
_VERSION = (*Version._fields[:-1], "filing__arrived_at")


class _Report(NamedTuple):
    version: Version
    approved_at: datetime
    replaces: int | None
    # If it was filed again before its review: the id of the version that staff approved.
    approved_as: int | None = None


class History:
    """``months`` has its approved enrollments, oldest first, as far as they were asked for."""

    def __init__(self, account_key: str, of: "Histories") -> None:
        self.account_key, self._of = account_key, of
        self.months: dict[date, Enrollment] = {}

    def on(self, day: date) -> Enrollment | None:
        """Its RIP, ID, aggregation and claims."""
        return self.months.get(day.replace(day=1))

    def falls(self, approved_before: datetime | None = None) -> list[Fall]:
        """Whichever RIP reported them."""
        reports = self._of.reports.get(self.account_key, ())
        return _falls(each for each in reports if approved_before is None or each.approved_at < approved_before)

    def lowered_kw(self, month: date, approved_before: datetime | None = None) -> Decimal:
        """What is taken off the month's ACL. Of two falls, the greater counts."""
        falls = self.falls(approved_before)
        return max((self.beyond_acl_kw(fall, fall.lowers_kw(month), month) for fall in falls), default=NONE)

    def reported_kw(self, month: date) -> Decimal:
        """As ``lowered_kw``, with what was reported too late to lower the month."""
        return max((self.beyond_acl_kw(fall, fall.reported_kw(month), month) for fall in self.falls()), default=NONE)

    def beyond_acl_kw(self, fall: Fall, kw: Decimal, month: date) -> Decimal:
        """Less what the month's ACL already shows of the fall."""
        measured = CapabilityPeriod.containing(month).prior_equivalent
        if not kw or CapabilityPeriod.containing(fall.versions[0].first_day) > measured:
            return kw
        held, first_hour = self.months.get(month), None
        if not held or held.line.provisional_acl_kw is None:
            first_hour = self._of.first_peak_hour(measured, held, fall.versions[-1].zone)
        return max(kw - fall.in_acl_kw(first_hour or measured.start), NONE)

    def net_acl_kw(self, month: date, fall_kw: Decimal = NONE) -> Decimal:
        """Of a month in which it is enrolled. ``fall_kw`` counts if it is greater than the month's own."""
        line = self.months[month].line
        return net_kw(known(line.acl_kw), line.incremental_acl_kw or NONE, max(self.lowered_kw(month), fall_kw))

    def meter_installed(self, period: CapabilityPeriod) -> date | None:
        filed = (each.line.meter_installed for month, each in self.months.items() if month in period.months)
        return counted_meter_date(filed, self.meter_correction(period))

    def meter_correction(self, period: CapabilityPeriod) -> MeterDate | None:
        return self._of.meter_dates.get((self.account_key, period.first_day))


class Histories(dict[str, History]):
    """By account key, for the SCRs of these enrollments, in a fixed number of queries.

    Any other account has a history with its falls and no months.
    """

    def __init__(self, enrollments: QuerySet[Enrollment] | None = None, *, lowered_only: bool = False) -> None:
        super().__init__()
        if enrollments is None or (lowered_only and not self.reports):
            return
        approved = enrollments.filter(status=Enrollment.Status.APPROVED)
        approved = approved.filter(account_key__in=lowered_accounts()) if lowered_only else approved
        for each in approved.select_related("line").defer(None).defer("line__hourly").order_by("month", "pk"):
            self.setdefault(each.account_key, self[each.account_key]).months[each.month] = each

    def __missing__(self, account_key: str) -> History:
        return History(account_key, self)

    @cached_property
    def reports(self) -> dict[str, list[_Report]]:
        """Time in review is no lateness: what an approved version repeats of one that it overtook counts from then."""
        found: dict[str, list[_Report]] = defaultdict(list)
        overtaken: dict[tuple[str, int, date], list[Version]] = {}
        for key, was_approved, status, reviewed_at, replaces, source, *values in _reported():
            version = Version._make(values)
            if source:
                # The old system had it, so it is neither late nor news to any sale.
                reviewed_at = eastern(add_months(version.first_day, -1))
                version = version._replace(reported_at=reviewed_at)
            earlier = overtaken.pop(fall := (key, version.participant_id, version.first_day), [])
            if was_approved:
                repeated = [] if replaces else [_repeated(each, version) for each in earlier]
                found[key] += (_Report(each, reviewed_at, None, version.pk) for each in repeated)
                found[key].append(_Report(version, reviewed_at, replaces))
            elif status == Status.SUPERSEDED and not (reviewed_at or replaces):
                overtaken[fall] = [*earlier, version]
        return dict(found)

    @cached_property
    def meter_dates(self) -> dict[tuple[str, date], MeterDate]:
        return meter_corrections()

    def first_peak_hour(self, measured: CapabilityPeriod, held: Enrollment | None, zone: str) -> datetime | None:
        """In the list that the enrollment's ACL came from, or without one in the list now posted."""
        if held:
            return self._first_hours.get((self._lists.get(held.line.draft_id), held.line.zone))
        return self._first_hours.get((self._posted.get(measured.first_day), zone))

    @cached_property
    def _first_hours(self) -> dict[tuple[int | None, str], datetime]:
        rows = PeakHour.objects.order_by().values_list("peak_list", "zone").annotate(Min("hour"))
        return {(peak_list, zone): hour for peak_list, zone, hour in rows}

    @cached_property
    def _lists(self) -> dict[int, int | None]:
        months = {month for history in self.values() for month in history.months}
        return dict(Draft.objects.filter(month__in=months).order_by().values_list("pk", "peak_list"))

    @cached_property
    def _posted(self) -> dict[date, int]:
        return dict(PeakHourList.objects.filter(status=PeakHourList.Status.POSTED).values_list("period_start", "pk"))


def of_months(months: Iterable[date], *where: Q, lowered_only: bool = False) -> Histories:
    return Histories(Enrollment.objects.filter(*where, month__in=list(months)), lowered_only=lowered_only)


def lowered_accounts() -> QuerySet:
    return ChangeOfStatus.objects.filter(was_approved=True).values("account_key")


@kept_sql
def _reported() -> QuerySet:
    rows = ChangeOfStatus.objects.filter(account_key__in=lowered_accounts()).order_by("pk")
    return rows.values_list(
        "account_key", "was_approved", "status", "reviewed_at", "replaces", "filing__source", *_VERSION
    )


def lowering(month: date) -> dict[str, Decimal]:
    """The kW taken off an ACL that is filed for the month now, by account."""
    histories = Histories()
    return {key: kw for key in histories.reports if (kw := histories[key].lowered_kw(month))}


def reported_in_time(months: Collection[date]) -> dict[tuple[str, date], date]:
    """The first day of the report that covers each account's month, and was filed before that month ended.

    It counts while it awaits review and after it is ended, but not once it is rejected, withdrawn or corrected away,
    nor for a month that began after its end was filed.
    """
    histories, found = Histories(), {}
    falls = [(key, fall) for key in histories.reports for fall in histories[key].falls()]
    unreviewed: dict[tuple[int, str], list[Version]] = defaultdict(list)
    rows = ChangeOfStatus.objects.order_by("pk").values_list(
        "account_key", "subject", "status", "reviewed_at", *_VERSION
    )
    for key, subject, status, reviewed_at, *values in rows:
        version = Version._make(values)
        versions = [*unreviewed.pop((version.participant_id, subject), ()), version]
        if status == Status.PENDING:
            falls.append((key, Fall(versions)))
        elif status == Status.SUPERSEDED and not reviewed_at:
            unreviewed[version.participant_id, subject] = versions
    for key, fall in falls:
        for month in months:
            if kw := (in_time := fall.until(eastern(add_months(month, 1)))).reported_kw(month):
                first_day, history = in_time.versions[-1].first_day, histories[key]
                whole = next((each for each in history.falls() if each.versions[-1].first_day == first_day), fall)
                # Of a fall that is older than the ACL, only growth is news.
                if touches(first_day, None, month) or history.beyond_acl_kw(whole, kw, month):
                    found[key, month] = first_day
    return found


def meter_corrections() -> dict[tuple[str, date], MeterDate]:
    """The last for each account and period."""
    return {(each.account_key, each.period_start): each for each in MeterDate.objects.order_by("pk")}


def counted_meter_date(filed: Iterable[date | None], correction: MeterDate | None) -> date | None:
    """The earliest filed for the period, unless staff accepted another. None is before the period began."""
    return correction.installed if correction else min(filed, key=lambda day: day or date.min, default=None)


def by_name(scrs: Iterable[tuple[str, str]]) -> Callable[[str], list[str]]:
    """From (SCR ID, account key) pairs, the accounts that a filing's name can mean. The key itself is always clear."""
    named: dict[str, dict[str, None]] = defaultdict(dict)
    for scr_id, key in scrs:
        named[scr_id.casefold()][key] = named[key.casefold()][key] = None
    return lambda name: list(named.get(name.casefold(), ()))


def _repeated(earlier: Version, approved: Version) -> Version:
    last_day = min(filter(None, (earlier.last_day, approved.last_day)), default=None)
    return earlier._replace(reduction_kw=min(earlier.reduction_kw, approved.reduction_kw), last_day=last_day)


def corrected(versions: Sequence[Version], first: int, last: int, correction: Version) -> list[Version]:
    """The correction takes the place of ``first`` to ``last``. Later versions keep only what they themselves changed.

    With 0 kW, all that its RIP has said since goes too.
    """
    mistaken, later = versions[last], list(versions[last + 1 :])
    for name in ("reduction_kw", "first_day", "last_day"):
        for at, each in enumerate(later):
            if getattr(each, name) != getattr(mistaken, name):
                break
            later[at] = each._replace(**{name: getattr(correction, name)})
    kept = (each for each in later if correction.reduction_kw or each.participant_id != correction.participant_id)
    return [*versions[:first], correction._replace(reported_at=versions[first].reported_at), *kept]


def _falls(reports: Iterable[_Report]) -> list[Fall]:
    falls: list[list[Version]] = []
    first_filed: dict[int | None, int] = {}
    for version, _, replaces, approved_as in reports:
        if approved_as:
            first_filed.setdefault(approved_as, version.pk)
        places: Mapping[int | None, tuple[list[Version], int]] = {
            old.pk: (versions, at) for versions in falls for at, old in enumerate(versions)
        }
        if replaces in places:
            versions, last = places[replaces]
            _, first = places.get(first_filed.get(replaces), places[replaces])
            versions[:] = corrected(versions, first, last, version)
        elif same := next((versions for versions in falls if versions[-1].first_day == version.first_day), None):
            same.append(version)
        else:
            falls.append([version])
    return list(map(Fall, falls))
