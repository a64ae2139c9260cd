"""Made-up spot prices and real-time LBMPs."""

import random
from collections.abc import Iterable
from datetime import date

from django.core.files.base import ContentFile

from core import embedded
from icap_portal.demo import cast
from icap_portal.demo.story import Story
from market.services import price_files
from tariff.clock import DAY, EASTERN, eastern, hours_touched, iso, market_day
from tariff.exact import from_units
from tariff.locations import AREAS, PLACE_TITLES
from tariff.periods import CapabilityPeriod

_SUMMER_CENTS = {"NYCA": 420, "G-J": 560, "NYC": 1380, "LI": 610}
_WINTER_CENTS = {"NYCA": 240, "G-J": 310, "NYC": 720, "LI": 330}
_DOWNSTATE_CENTS = {"G": 400, "H": 500, "I": 550, "J": 900, "K": 1400}


def plan(story: Story) -> None:
    # Ahead of the whole story, so that no other part finds a price missing.
    story.at(eastern(story.months[0] - 90 * DAY), _upload_spot, [*story.months, story.coming])
    today = market_day(story.now)
    story.at(eastern(today), upload_lbmps, today - 2 * DAY, today - DAY)


def upload_lbmps(first_day: date, last_day: date) -> None:
    """Every place and hour of these days, stored when this returns. An hour always gets the same prices."""
    lines = ["Time Stamp,Name,LBMP"]
    for hour in hours_touched(eastern(first_day), eastern(last_day + DAY)):
        chance = random.Random(iso(hour))
        level = 6500 - 220 * abs(hour.astimezone(EASTERN).hour - 17)
        for place in PLACE_TITLES:
            cents = level + _DOWNSTATE_CENTS.get(place, 0) + chance.randrange(400)
            lines.append(f"{iso(hour)},{place},{from_units(cents, 2)}")
    price_files.upload_lbmps(cast.user("settlement"), _file(f"made-up-lbmps-{first_day}.csv", lines))
    embedded.run_due_jobs()


def _upload_spot(months: Iterable[date]) -> None:
    lines = [",".join(("month", *AREAS))]
    for month in months:
        cents = _SUMMER_CENTS if CapabilityPeriod.containing(month).is_summer else _WINTER_CENTS
        lines.append(",".join((f"{month:%Y-%m}", *(str(from_units(cents[a] + 5 * month.month, 2)) for a in AREAS))))
    price_files.upload_spot(cast.user("settlement"), _file("made-up-spot-prices.csv", lines))


def _file(name: str, lines: Iterable[str]) -> ContentFile:
    return ContentFile("\n".join(lines).encode(), name)
