"""A Change of Status through time (MST 5.12.11.1.3.2). A new size or end is a new fact, from the day it is filed."""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from tariff.clock import add_months, eastern, market_day

NONE = Decimal(0)


class Version(NamedTuple):
    """``reported_at`` is when it arrived, or for a correction when the mistaken one was."""

    pk: int
    participant_id: int
    scr_id: str
    zone: str
    reduction_kw: Decimal
    first_day: date
    last_day: date | None
    reported_at: datetime

    def kw_in(self, month: date) -> Decimal:
        """By its days alone, whatever the month's ACL already shows of it."""
        return self.reduction_kw if self.first_day.replace(day=1) <= month <= (self.last_day or month) else NONE


class Fall(NamedTuple):
    """Its versions, oldest first."""

    versions: Sequence[Version]

    def standing(self, at: datetime | None = None) -> Version | None:
        return next((each for each in reversed(self.versions) if at is None or each.reported_at < at), None)

    def until(self, at: datetime | None) -> "Fall":
        return Fall([each for each in self.versions if at is None or each.reported_at < at])

    def lowers_kw(self, month: date) -> Decimal:
        """The Net ACL follows the last version filed before the month began."""
        known = self.standing(eastern(month))
        return known.kw_in(month) if known else NONE

    def reported_kw(self, month: date) -> Decimal:
        """The greatest that stood at any time in the month, or else the first to say afterward that it covered it."""
        start, end = eastern(month), eastern(add_months(month, 1))
        during = (each.kw_in(month) for each in self.versions if start <= each.reported_at < end)
        later = (each.kw_in(month) for each in self.versions if each.reported_at >= end)
        return max([self.lowers_kw(month), *during]) or next(filter(None, later), NONE)

    def in_acl_kw(self, first_peak_hour: datetime | None) -> Decimal:
        """The part that an ACL already shows, because all of its peak hours follow the fall."""
        if first_peak_hour is None or not self.versions or market_day(first_peak_hour) < self.versions[0].first_day:
            return NONE
        return (self.standing(first_peak_hour) or self.versions[0]).reduction_kw
