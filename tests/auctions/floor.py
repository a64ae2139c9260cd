"""Summer 2027's auctions, with staff to run them."""

from datetime import date, timedelta
from decimal import Decimal as D

from django.db.models import Sum

from auctions.models import Auction, CreditStanding, DemandCurve
from auctions.registers.orders import Bids, Offers
from auctions.services import clearing, posting, rules, verification
from core.embedded import run_due_jobs
from market.services import calendar
from settlement.services import ledger
from suppliers.models import Resource
from tariff.periods import CapabilityPeriod
from tests.certifications.market import JUNE, Party
from tests.suppliers.ucap_builders import supplying

MAY = date(2027, 5, 1)
TICK = timedelta(seconds=1)


class Trader(Party):
    def __init__(self, floor, code, *roles, **known):
        super().__init__(code, *roles, **known)
        self.floor = floor
        CreditStanding.objects.create(participant=self.participant)

    def owns(self, mw, code=None, *, mitigated=False, **where):
        self.unit = supplying(self.participant, code or f"{self.participant.code}-1", mw=mw, months=[JUNE], **where)
        Resource.objects.filter(pk=self.unit.pk).update(mitigated=mitigated)
        return self

    def asks(self, mw, price, location="ROS", **terms):
        return self.file(Offers, **self.floor.terms | terms, mw=D(mw), price=D(price), location=location)

    def bids(self, mw, price, accepts="ROS", **terms):
        return self.file(Bids, **self.floor.terms | terms, mw=D(mw), price=D(price), accepts=accepts)


class Floor:
    def __init__(self, clock, staff):
        self.clock, self.staff = clock, staff

    def trader(self, code, *roles, **known):
        return Trader(self, code, *roles, **known)

    def open(self, form, month=JUNE):
        self.terms, self.window = {"auction": form, "month": month}, calendar.find(f"{form}-offers", month)
        self.clock.move_to(self.window.opens_at)

    def clear(self):
        self.clock.move_to(calendar.find(f"{self.terms['auction']}-results", self.terms["month"]).due_at)
        job = clearing.start(self.staff, **self.terms)
        run_due_jobs()
        job.refresh_from_db()
        return Auction.objects.filter(**self.terms).first() or job

    def run(self):
        posting.post(self.staff, self.clear())
        assert verification.verify().differences == []
        return Auction.objects.get(**self.terms)

    def choose(self, closes_by="spot", two_phases=False, **figures):
        figures = {name: D(value) for name, value in figures.items()}
        rules.set_rules(self.staff, CapabilityPeriod(MAY), closes_by, two_phases, "Made up", **figures)


def curve(area, reference=8, zero_crossing="1.1"):
    figures = {"reference_price": reference, "max_price": 20, "zero_crossing": D(zero_crossing), "translation_ratio": 1}
    DemandCurve.objects.create(area=area, from_month=MAY, **figures)


def owed(prefix="", **where):
    lines = ledger.standing(prefix).filter(participant__isnull=False, **where).order_by()
    return dict(lines.values_list("participant_code").annotate(Sum("amount_usd")))


def balance(account="capacity-clearing"):
    entries = list(ledger.standing())
    return sum(
        each.amount_usd * ((each.credit_account == account) - (each.debit_account == account)) for each in entries
    )
