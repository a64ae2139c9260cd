"""What stands in a history of SCRs. An hour is a day and the clock's hour, and a period is its first month."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tests.history.oracle.exact import month_after, month_of

DAY = timedelta(days=1)
HOLIDAYS = {
    *(date(2027, *day) for day in ((5, 31), (7, 5), (9, 6), (11, 25))),
    *(date(2028, *day) for day in ((5, 29), (7, 4), (9, 4), (11, 23), (12, 25))),
    *(date(2029, *day) for day in ((1, 1), (5, 28))),
}


def at(day, hour=0):
    return datetime.combine(day, time(hour), ZoneInfo("America/New_York"))


def day_of(moment):
    return moment.astimezone(ZoneInfo("America/New_York")).date()


def is_business_day(day):
    return day.weekday() < 5 and day not in HOLIDAYS


def business_days_after(moment, count):
    days = (day_of(moment) + ahead * DAY for ahead in range(1, 3 * count + 5))
    return at(list(filter(is_business_day, days))[count - 1], 17)


def period_of(day):
    return date(day.year, 5, 1) if 5 <= day.month <= 10 else date(day.year - (day.month < 5), 11, 1)


def months_of(period):
    months = [period]
    while len(months) < 6:
        months.append(month_after(months[-1]))
    return months


class Site(NamedTuple):
    """A generator has a ``usual_output``."""

    zone: str
    acl: int
    duration: Fraction
    usual_output: int | None


class Enrolled(NamedTuple):
    rip: str
    scr_id: str
    aggregation: str
    declared: int
    loss: Fraction
    nomination: int
    is_provisional: bool
    increment: int


class Sale(NamedTuple):
    kw: Fraction
    made_at: datetime


class Report(NamedTuple):
    """A version of a site's Change of Status. A correction has the ``filed_at`` of the one that it replaces."""

    first_day: date
    last_day: date | None
    kw: int
    filed_at: datetime
    approved_at: datetime | None = None

    def kw_in(self, month):
        return self.kw * (month_of(self.first_day) <= month <= (self.last_day or date.max))


@dataclass(eq=False)
class Call:
    day: date
    hours: range
    is_test: bool
    zones: str
    # By site: when its data is due, and its approved kW in each hour.
    due: dict
    answers: dict = field(default_factory=dict)
    required: set = field(default_factory=set)
    # The RIPs whose data staff no longer require.
    dropped: set = field(default_factory=set)

    @property
    def month(self):
        return month_of(self.day)


@dataclass
class Records:
    sites: dict = field(default_factory=dict)
    # By month and site.
    enrolled: dict = field(default_factory=dict)
    highest_loads: dict = field(default_factory=dict)
    rescinded_at: dict = field(default_factory=dict)
    # By month, RIP and zone; by month and zone; by hour and zone.
    sales: dict = field(default_factory=dict)
    prices: dict = field(default_factory=dict)
    lbmps: dict = field(default_factory=dict)
    # By site, in the order of approval.
    reports: dict = field(default_factory=dict)
    calls: list = field(default_factory=list)
    # Each is a RIP, a site, when it was filed, and the kW by hour.
    meter_data: list = field(default_factory=list)
    # A list is named by its first month and whether it is a whole period's. The loads are by list and site.
    peak_hours: dict = field(default_factory=dict)
    verified_loads: dict = field(default_factory=dict)
    not_required: set = field(default_factory=set)

    def held(self, period, site):
        return {month: self.enrolled[month, site] for month in months_of(period) if (month, site) in self.enrolled}

    def members(self, month, rip, zone):
        own = {site: each for (when, site), each in self.enrolled.items() if (when, each.rip) == (month, rip)}
        return {site: each for site, each in own.items() if self.sites[site].zone == zone}
