"""A voluntary event of a few days ago with no data yet, so that each RIP always has something to file."""

from datetime import datetime

from enrollments.services import calls
from icap_portal.demo import cast, prices
from icap_portal.demo.story import Story
from tariff.clock import DAY, HOUR, eastern, market_day


def plan(story: Story) -> None:
    start = eastern(market_day(story.now) - 3 * DAY, 7)
    story.at(start + DAY, _record, start)


def _record(start: datetime) -> None:
    prices.upload_lbmps(market_day(start), market_day(start))
    calls.record(
        cast.user("reviewer"),
        "reserve-shortage",
        ["C"],
        start,
        start + 2 * HOUR,
        advised_at=None,
        called_at=start - 2 * HOUR,
    )
