"""The market calendar's date rules."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import StrEnum

from tariff._editions import Editions
from tariff.business_days import BusinessDays
from tariff.clock import DAY, add_months, eastern, market_day
from tariff.dmnc import testing_window
from tariff.parameters import InForce, Mark, Parameter, auctions
from tariff.parameters import calendar as p
from tariff.parameters.outages import SCHEDULE_MONTH
from tariff.parameters.resources import ASSESSMENT_BEGINS, RESULTS_DAYS
from tariff.periods import CapabilityPeriod
from tariff.resource_rules import last_day_for_transfer_notice


class Event(StrEnum):
    PEAK_HOURS = "peak-hours"
    ENROLLMENT = "scr-enrollment"
    LOAD_SHIFTS = "load-shifts"
    PEAK_LOADS = "peak-loads"
    OPERATING_DATA = "operating-data"
    EXTERNAL_OPERATING_DATA = "external-operating-data"
    STRIP_OFFERS = "strip-offers"
    STRIP_RESULTS = "strip-results"
    MONTHLY_OFFERS = "monthly-offers"
    MONTHLY_RESULTS = "monthly-results"
    CERTIFICATION = "certification"
    SPOT_OFFERS = "spot-offers"
    SPOT_RESULTS = "spot-results"
    DEFICIENCY_OFFERS = "deficiency-offers"
    DEFICIENCY_RESULTS = "deficiency-results"
    FIRST_TEST = "first-scr-test"
    SECOND_TEST = "second-scr-test"
    ACL_VERIFICATION = "acl-verification"
    AFFILIATES = "affiliates"
    OUTAGE_SCHEDULES = "outage-schedules"
    DAILY_BIDS = "daily-bids"
    DMNC_RESULTS = "dmnc-results"
    CRIS_TRANSFERS = "cris-transfers"
    IMPORT_LIMITS = "import-limits"
    INITIAL_IMPORT_REQUESTS = "initial-import-requests"
    MONTHLY_IMPORT_REQUESTS = "monthly-import-requests"


TITLES = {
    Event.PEAK_HOURS: "Peak hours posted",
    Event.ENROLLMENT: "SCR enrollment",
    Event.LOAD_SHIFTS: "Transmission Owners' load shifts",
    Event.PEAK_LOADS: "Peak load forecasts and LSE loads",
    Event.OPERATING_DATA: "Operating data",
    Event.EXTERNAL_OPERATING_DATA: "Operating data of a new external supplier",
    Event.STRIP_OFFERS: "Strip auction offers",
    Event.STRIP_RESULTS: "Strip auction results",
    Event.MONTHLY_OFFERS: "Monthly auction offers",
    Event.MONTHLY_RESULTS: "Monthly auction results",
    Event.CERTIFICATION: "Certification",
    Event.SPOT_OFFERS: "Spot auction offers",
    Event.SPOT_RESULTS: "Spot auction results",
    Event.DEFICIENCY_OFFERS: "Deficiency auction offers",
    Event.DEFICIENCY_RESULTS: "Deficiency auction results",
    Event.FIRST_TEST: "First SCR test",
    Event.SECOND_TEST: "Second SCR test",
    Event.ACL_VERIFICATION: "ACL verification data",
    Event.AFFILIATES: "Affiliates",
    Event.OUTAGE_SCHEDULES: "Outage schedules",
    Event.DAILY_BIDS: "Daily schedules and bids",
    Event.DMNC_RESULTS: "DMNC test results",
    Event.CRIS_TRANSFERS: "Notice of CRIS transfers",
    Event.IMPORT_LIMITS: "Import limits posted",
    Event.INITIAL_IMPORT_REQUESTS: "Initial import-right requests",
    Event.MONTHLY_IMPORT_REQUESTS: "Monthly import-right requests",
}

# A month has those of one way of closing, as its period's rules say.
CLOSING_EVENTS = (Event.SPOT_OFFERS, Event.SPOT_RESULTS, Event.DEFICIENCY_OFFERS, Event.DEFICIENCY_RESULTS)

# When an event that staff moved begins, by event and delivery month.
Moved = Mapping[tuple[str, date], datetime]


@dataclass(frozen=True)
class Entry:
    """A deadline, or with ``opens_at`` a window. An event of a whole period belongs to its first month."""

    event: Event
    month: date
    opens_at: datetime | None
    due_at: datetime
    section: str
    mark: Mark


def entries_for(
    month: date, business_days: BusinessDays, in_force: InForce, set_by_staff: Moved | None = None
) -> list[Entry]:
    """Everything on the calendar for one delivery month. What is timed from an auction follows staff's date for it."""
    rules = _DATES.of(in_force)(month, business_days, in_force, set_by_staff or {})
    period = CapabilityPeriod.containing(month)
    entries = [*rules.monthly(), *(rules.seasonal(period) if month == period.first_day else ())]
    return [*entries, *rules.following({entry.event: entry for entry in entries}, period)]


@dataclass(frozen=True)
class _Rules:
    month: date
    days: BusinessDays
    in_force: InForce
    moved: Moved

    def following(self, entries: Mapping[Event, Entry], period: CapabilityPeriod) -> Iterator[Entry]:
        """Affiliates (MST 5.12.1) and import windows (Manual 4.9.2). An auction's day is the day its offers open."""
        whole = self.in_force.whole

        def day_of(event: Event) -> date:
            entry = entries[event]
            return market_day(self.moved.get((event, self.month), entry.opens_at or entry.due_at))

        closing = day_of(Event.SPOT_OFFERS if Event.SPOT_OFFERS in entries else Event.DEFICIENCY_OFFERS)
        yield self._entry(Event.AFFILIATES, p.AFFILIATES_LEAD, closing - whole(p.AFFILIATES_LEAD) * DAY)
        if self.month != period.first_day:
            earlier = replace(self, month=add_months(self.month, -1))
            moved = self.moved.get((Event.MONTHLY_RESULTS, earlier.month))
            results = market_day(moved) if moved else earlier._monthly_results()[1]
        else:
            results, strip = day_of(Event.STRIP_RESULTS), day_of(Event.STRIP_OFFERS)
            if period.is_summer:
                opens = self.days.add(day_of(Event.IMPORT_LIMITS), 1)
            else:
                opens = self.days.on_or_after(strip - whole(p.WINTER_IMPORT_LEAD) * DAY)
            yield self._import_window(Event.INITIAL_IMPORT_REQUESTS, opens, strip)
        yield self._import_window(
            Event.MONTHLY_IMPORT_REQUESTS, self.days.add(results, 1), day_of(Event.MONTHLY_OFFERS)
        )

    def _import_window(self, event: Event, opens: date, auction: date) -> Entry:
        whole = self.in_force.whole
        closes = self.days.add(auction, -whole(p.IMPORT_WINDOW_LEAD))
        span = eastern(min(opens, closes), whole(p.IMPORT_OPENING_HOUR)), eastern(closes, whole(p.IMPORT_CLOSING_HOUR))
        return Entry(event, self.month, *span, p.IMPORT_WINDOW_LEAD.section, self._mark(p.IMPORT_WINDOW_LEAD))

    def monthly(self) -> Iterator[Entry]:
        yield self._enrollment()
        yield self._entry(Event.LOAD_SHIFTS, p.LOAD_SHIFTS_DUE, self._deadline(p.LOAD_SHIFTS_DUE))
        yield self._entry(Event.OPERATING_DATA, p.OPERATING_DATA_DUE, self._deadline(p.OPERATING_DATA_DUE))
        # A date that the tariff itself gives is not moved off a weekend.
        external = self._in_month_before(p.EXTERNAL_DATA_DUE)
        yield self._entry(Event.EXTERNAL_OPERATING_DATA, p.EXTERNAL_DATA_DUE, external)
        if self.month.month == self.in_force.whole(SCHEDULE_MONTH):
            yield self._entry(Event.OUTAGE_SCHEDULES, SCHEDULE_MONTH, self.month)

        rule, monthly = self._monthly_results()
        yield self._offers(Event.MONTHLY_OFFERS, monthly)
        yield self._entry(Event.MONTHLY_RESULTS, rule, monthly)

        yield from self._closing()

        bids = self.days.add(add_months(self.month, 1) - DAY, self.in_force.whole(p.DAILY_BIDS_LAG))
        yield self._entry(Event.DAILY_BIDS, p.DAILY_BIDS_LAG, bids)

    def _enrollment(self) -> Entry:
        opens = self._in_month_before(p.ENROLLMENT_OPENS)
        return self._entry(Event.ENROLLMENT, p.ENROLLMENT_CLOSES, self._deadline(p.ENROLLMENT_CLOSES), opens)

    def _certification_lead(self) -> Parameter:
        return p.CERTIFICATION_LEAD

    def _monthly_results(self) -> tuple[Parameter, date]:
        return p.MONTHLY_RESULTS, self._deadline(p.MONTHLY_RESULTS)

    def _closing(self) -> Iterator[Entry]:
        if self.in_force[auctions.CLOSES_BY_DEFICIENCY]:
            due, results = auctions.DEFICIENCY_CERTIFICATION, auctions.DEFICIENCY_RESULTS
            yield self._entry(Event.CERTIFICATION, due, self._deadline(due))
            yield self._offers(Event.DEFICIENCY_OFFERS, self._deadline(results))
            yield self._entry(Event.DEFICIENCY_RESULTS, results, self._deadline(results))
            return
        spot = self.days.add(self.month, -self.in_force.whole(p.SPOT_RESULTS_LEAD))
        lead = self._certification_lead()
        yield self._entry(
            Event.CERTIFICATION, lead, self.days.add(self._offer_days(spot)[0], -self.in_force.whole(lead))
        )
        yield self._offers(Event.SPOT_OFFERS, spot)
        yield self._entry(Event.SPOT_RESULTS, p.SPOT_RESULTS_LEAD, spot)

    def seasonal(self, period: CapabilityPeriod) -> Iterator[Entry]:
        whole = self.in_force.whole
        yield self._entry(Event.PEAK_HOURS, p.PEAK_HOURS_LEAD, self.month - whole(p.PEAK_HOURS_LEAD) * DAY)
        if period.is_summer:
            posted = self.days.on_or_before(date(self.month.year, 2, whole(p.IMPORT_LIMITS_POSTED)))
            yield self._entry(Event.IMPORT_LIMITS, p.IMPORT_LIMITS_POSTED, posted)
            loads = self.days.on_or_before(self.month - whole(p.PEAK_LOADS_LEAD) * DAY)
            yield self._entry(Event.PEAK_LOADS, p.PEAK_LOADS_LEAD, loads)
            notice = last_day_for_transfer_notice(self.month, self.in_force)
            yield self._entry(Event.CRIS_TRANSFERS, ASSESSMENT_BEGINS, notice)
        results = testing_window(period, self.in_force).last + whole(RESULTS_DAYS) * DAY
        yield self._entry(Event.DMNC_RESULTS, RESULTS_DAYS, self.days.on_or_before(results))

        strip = self.days.on_or_before(self.month - whole(p.STRIP_RESULTS_LEAD) * DAY)
        yield self._offers(Event.STRIP_OFFERS, strip)
        yield self._entry(Event.STRIP_RESULTS, p.STRIP_RESULTS_LEAD, strip)

        # Tests are not filings, so their windows are whole days and never move.
        opens = eastern(period.months[3].replace(day=whole(p.FIRST_TEST_OPENS)))
        closes = eastern(period.months[4].replace(day=whole(p.FIRST_TEST_CLOSES)) + DAY)
        yield Entry(Event.FIRST_TEST, self.month, opens, closes, "MST 5.12.11.1", self._mark(p.FIRST_TEST_OPENS))
        yield Entry(Event.SECOND_TEST, self.month, eastern(period.months[5]), period.end, "MST 5.12.11.1", Mark.ASSUMED)

        last_day = period.shifted(1).first_day - DAY
        verification = self.days.on_or_before(last_day + whole(p.VERIFICATION_DAYS) * DAY)
        yield self._entry(Event.ACL_VERIFICATION, p.VERIFICATION_DAYS, verification)

    def _in_month_before(self, parameter: Parameter) -> date:
        return add_months(self.month, -1).replace(day=self.in_force.whole(parameter))

    def _deadline(self, parameter: Parameter) -> date:
        return self.days.on_or_before(self._in_month_before(parameter))

    def _offer_days(self, results: date) -> tuple[date, date]:
        last = self.days.add(results, -self.in_force.whole(p.OFFERS_LEAD))
        return self.days.add(last, 1 - self.in_force.whole(p.OFFER_DAYS)), last

    def _offers(self, event: Event, results: date) -> Entry:
        first, last = self._offer_days(results)
        return self._entry(event, p.OFFERS_LEAD, last, first)

    def _mark(self, parameter: Parameter) -> Mark:
        return self.in_force.values[parameter.key].mark

    def _entry(self, event: Event, rule: Parameter, due: date, opens: date | None = None) -> Entry:
        opens_at = eastern(min(opens, due)) if opens else None
        due_at = eastern(due, self.in_force.whole(p.DEADLINE_HOUR))
        return Entry(event, self.month, opens_at, due_at, rule.section, self._mark(rule))


class _AsPublished(_Rules):
    """A value that staff gave for either date under the first edition keeps its meaning."""

    def _enrollment(self) -> Entry:
        latest = super()._enrollment()
        if self._is_staffs(p.ENROLLMENT_OPENS) or latest.opens_at is None:
            return latest
        earlier = replace(self, month=add_months(self.month, -1))
        certified = self.moved.get((Event.CERTIFICATION, earlier.month)) or next(earlier._closing()).due_at
        # However far staff move that deadline, the window is no shorter than it was, and only one month's is open.
        day = max(market_day(certified), earlier._deadline(p.ENROLLMENT_CLOSES)) + DAY
        return replace(latest, opens_at=min(eastern(day, self.in_force.whole(p.ENROLLMENT_HOUR)), latest.opens_at))

    def _certification_lead(self) -> Parameter:
        is_kept = self._is_staffs(p.CERTIFICATION_LEAD) and not self._is_staffs(p.CERTIFICATION_DAYS)
        return p.CERTIFICATION_LEAD if is_kept else p.CERTIFICATION_DAYS

    def _is_staffs(self, parameter: Parameter) -> bool:
        return self.in_force._dated(parameter).set_by_staff


class _WithTimeToCertify(_AsPublished):
    """The 15th is only the latest day for a monthly auction (2000 draft 5.13.3), so that date gives way."""

    def _monthly_results(self) -> tuple[Parameter, date]:
        usual, lead = super()._monthly_results(), p.RESULTS_BEFORE_CERTIFICATION
        latest = self.days.add(market_day(next(self._closing()).due_at), -self.in_force.whole(lead))
        return usual if usual[1] <= latest else (lead, latest)


_DATES = Editions[type[_Rules]]("calendar", "Default calendar", _Rules)
_DATES.add(_AsPublished, "Certification is a business day sooner, and the next SCR enrollment opens after it")
_DATES.add(_WithTimeToCertify, "Four business days lie between strip or monthly results and certification")


def _soonest_certification(posted_at: datetime, days: BusinessDays, in_force: InForce) -> datetime | None:
    """After results that were posted at this instant (2000 draft 5.13.1). None where no such rule holds."""
    lead = in_force.whole(p.RESULTS_BEFORE_CERTIFICATION)
    if not lead or not issubclass(_DATES.of(in_force), _WithTimeToCertify):
        return None
    return eastern(days.add(market_day(posted_at), lead), in_force.whole(p.DEADLINE_HOUR))
