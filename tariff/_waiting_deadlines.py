"""A deadline that waits on the ISO falls no sooner than the time allowed after the ISO acts."""

from datetime import datetime

from tariff.clock import DAY, eastern, market_day
from tariff.parameters import InForce, Parameter, acl_changes, scr_events
from tariff.parameters.calendar import DEADLINE_HOUR


def after_posting(posted_at: datetime, in_force: InForce) -> datetime:
    """For verification data."""
    return _after(posted_at, acl_changes._AFTER_POSTING, in_force)


def after_entry(entered_at: datetime, in_force: InForce) -> datetime:
    """For a call's response data."""
    return _after(entered_at, scr_events._AFTER_ENTRY, in_force)


def _after(acted_at: datetime, allowed: Parameter, in_force: InForce) -> datetime:
    return eastern(market_day(acted_at) + in_force.whole(allowed) * DAY, in_force.whole(DEADLINE_HOUR))
