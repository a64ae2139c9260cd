"""What a finder says today, of one month or of all history."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import NamedTuple

from sanctions.finders import FINDERS
from sanctions.finders.base import Breach, LookAgain, Report, Stalled
from sanctions.services import _starts


class Found(NamedTuple):
    breaches: dict[str, Breach]
    # Why each cannot be valued.
    stalled: dict[str, str]
    again_at: datetime | None


def by(kind: str, month: date | None, now: datetime) -> Found:
    finder = FINDERS[kind]

    def ask() -> Iterable[Report]:
        return finder.sweep.find_in(month, now) if month and finder.sweep else finder.find(now)

    reports = list(_starts.from_its_start(finder, month, ask, now))
    return Found(
        {each.key: each for each in reports if isinstance(each, Breach)},
        {each.key: each.why for each in reports if isinstance(each, Stalled)},
        min((each.at for each in reports if isinstance(each, LookAgain) and each.at > now), default=None),
    )
