"""Certification falls no sooner than four business days after results are posted (2000 draft 5.13.1)."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime

from auctions.models import Auction, Award, Correction
from auctions.services import _time_to_certify
from auctions.services._time_to_certify import PutBack
from core.models import User
from market.models import Holiday, ParameterValue, SpotPrice
from settlement.resettling import Calculation, Outcome, Reads, Span, calculation, common
from tariff.calendar import Event
from tariff.clock import clock_text
from tariff.periods import CapabilityPeriod


def _rest_of_period(month: date) -> Span:
    return Span(month, CapabilityPeriod.containing(month).months[-1])


@calculation
class TimeToCertify(Calculation[PutBack | None]):
    name, title = "time-to-certify", "Time to certify after auction results"
    locks, moves_money = ("POS", "CALENDAR"), False
    reads = (
        Reads(Auction, "month", span=_rest_of_period, only={"status": ["posted"]}, ignoring=["books", "results"]),
        common.calendar_events(Event.CERTIFICATION),
        common.parameters("calendar."),
        Reads(Holiday, many=True),
    )
    # Awards and a correction come with their auction's version, and a price only ends the rule for its month.
    consults = (Award, Correction, SpotPrice, ParameterValue)

    def months(self) -> Iterable[date]:
        posted = Auction.objects.filter(status=Auction.Status.POSTED).values_list("month", flat=True)
        return {month for first in posted for month in CapabilityPeriod.containing(first).months}

    def work_out(self, month: date, now: datetime) -> Outcome[PutBack | None]:
        return Outcome(_time_to_certify.find(month))

    def store(self, month: date, result: PutBack | None, user: User | None, now: datetime) -> None:
        # Found again under the locks, since the month may have closed meanwhile.
        if result and (found := _time_to_certify.find(month)):
            _time_to_certify.put_back(found, now)

    def differences(self, month: date, result: PutBack | None, participant_id: int | None) -> Iterator[str]:
        if result:
            yield f"certification cannot be due before {clock_text(result.until)}, after the {result.auction}."
