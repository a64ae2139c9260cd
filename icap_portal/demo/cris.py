"""An oversubscribed conversion round whose rights are in force, and another that is open."""

from datetime import date, datetime
from decimal import Decimal

import time_machine

from core import embedded
from core.services import submissions
from icap_portal.demo import cast
from imports.models import CrisRequest, CrisRound, Interface
from imports.registers.cris import CrisRequests
from imports.services import cris
from tariff.clock import DAY, HOUR, add_months, eastern, market_day
from tariff.periods import CapabilityPeriod


def convert(month: date, now: datetime) -> None:
    reviewer, interface = cast.user("reviewer"), Interface.objects.get(code="CHATEAUGUAY")
    period = CapabilityPeriod.containing(month)
    deadline = eastern(add_months(period.first_day, -3), 17)
    with time_machine.travel(deadline - 7 * DAY):
        awarded = cris.open_round(reviewer, interface, Decimal(300), deadline, period.first_day)
        _request("external2", "DEMO-EXT2", awarded, "non-contract", 8, 250, "Nov, Dec, Jan, Feb, Mar, Apr", 150)
        _request("marketer", "DEMO-MKT", awarded, "contract", 5, 150, "Dec, Jan, Feb", 100)
        submissions.approve(CrisRequests.instance, reviewer, awarded.requests.all())
    with time_machine.travel(deadline + 18 * HOUR):
        cris.start_award(reviewer, awarded)
        embedded.run_due_jobs()
    for capped in (month, add_months(month, 1)):
        prices = map(Decimal, ("3.10", "4.25", "0.60"))
        cris.enter_offer_cap(reviewer, cast.participant("DEMO-EXT2"), capped, *prices)
    coming = eastern(market_day(now) + 45 * DAY, 17)
    cris.open_round(reviewer, interface, Decimal(50), coming, period.shifted(2).first_day)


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
