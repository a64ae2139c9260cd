"""An oversubscribed conversion round whose rights are in force, and another that is open."""

from decimal import Decimal

from core.services import submissions
from icap_portal.demo import cast
from icap_portal.demo.story import Story
from imports.models import CrisRequest, CrisRound, Interface
from imports.registers.cris import CrisRequests
from imports.services import cris
from tariff.clock import DAY, HOUR, add_months, eastern, market_day


def plan(story: Story) -> None:
    reviewer, interface = cast.user("reviewer"), Interface.objects.get(code="CHATEAUGUAY")
    deadline = eastern(add_months(story.past.first_day, -3), 17)

    def take_requests() -> None:
        awarded = cris.open_round(reviewer, interface, Decimal(300), deadline, story.past.first_day)
        _request("external2", "DEMO-EXT2", awarded, "non-contract", 8, 250, "Nov, Dec, Jan, Feb, Mar, Apr", 150)
        _request("marketer", "DEMO-MKT", awarded, "contract", 5, 150, "Dec, Jan, Feb", 100)
        submissions.approve(CrisRequests.instance, reviewer, awarded.requests.all())

    story.at(deadline - 7 * DAY, take_requests)
    story.at(deadline + 18 * HOUR, lambda: cris.start_award(reviewer, CrisRound.objects.get()))
    for month in (*story.months, story.coming):
        prices = map(Decimal, ("3.10", "4.25", "0.60"))
        story.at(deadline + 2 * DAY, cris.enter_offer_cap, reviewer, cast.participant("DEMO-EXT2"), month, *prices)
    coming = eastern(market_day(story.now) + 45 * DAY, 17)
    story.at(story.now, cris.open_round, reviewer, interface, Decimal(50), coming, story.past.shifted(3).first_day)


def _request(
    user: str, code: str, round_: CrisRound, commitment: str, years: int, summer: int, months: str, winter: int
) -> CrisRequest:
    values = {
        "round": round_,
        "commitment": commitment,
        "years": years,
        "summer_mw": Decimal(summer),
        "summer_minimum_mw": Decimal(50),
        "winter_months": months,
        "winter_mw": Decimal(winter),
        "winter_minimum_mw": Decimal(0),
    }
    return submissions.file_one(CrisRequests.instance, cast.user(user), cast.participant(code), values)
