"""A second-person sum, and a request to raise it that awaits the visitor."""

from contextlib import suppress
from decimal import Decimal

from core.services import _approvals, _second_person
from icap_portal.demo import cast
from icap_portal.demo.story import Story


def plan(story: Story) -> None:
    story.at(story.now, _set_the_sum)


def _set_the_sum() -> None:
    _approvals.set_sum(cast.user("settlement"), Decimal(5_000_000), "Made-up example: about two months' auctions.")
    with suppress(_second_person.Waiting):
        _approvals.set_sum(cast.user("settlement"), Decimal(8_000_000), "Made-up example: the strip is larger.")
