"""June and July 2027, open for trades."""

from datetime import date
from decimal import Decimal

from certifications.models import Trade
from certifications.registers.trades import Trades
from certifications.services import positions, trades
from core.services import submissions
from tests import factories

JUNE, JULY = date(2027, 6, 1), date(2027, 7, 1)


class Party:
    def __init__(self, code, *roles, participant=None, user=None):
        self.participant = participant or factories.participant(code, *roles)
        self.user, self.pk = user or factories.member(self.participant), self.participant.pk

    def file(self, kind, /, **values):
        return submissions.file_one(kind.instance, self.user, self.participant, values)

    def offer(self, buyer, mw, location="ROS", *, first=JUNE, last=None, **terms):
        span = {"first_month": first, "last_month": last or first}
        return self.file(Trades, buyer=buyer.participant, mw=Decimal(mw), location=location, **span, **terms)

    def sell(self, buyer, *args, **terms):
        trade = self.offer(buyer, *args, **terms)
        if trade.state == Trade.State.PROPOSED:
            trades.confirm(buyer.user, trade)
        return trade

    def position(self, month=JUNE):
        return positions.of_month(month, [self.pk])[self.pk]

    def holding(self, location="ROS", month=JUNE):
        return self.position(month).holdings()[location]
