"""Made-up calculations, to test the mechanism apart from any rule: RIP owes 1,000 kW at the month's NYCA price."""

from datetime import date
from decimal import Decimal

import pytest

from core.models import Participant
from market.models import Holiday, SpotPrice
from settlement import charge_types
from settlement.resettling import CALCULATIONS, Calculation, Outcome, Reads, triggers
from settlement.services import ledger
from tariff.errors import Refused

MAY, JUNE = date(2026, 5, 1), date(2026, 6, 1)


class Rent(Calculation):
    name, title, posts_as = "rent", "Rent", "rent:"
    reads = (Reads(SpotPrice, "month", only={"area": ["NYCA"]}, ignoring=["source"]),)
    kw, again_at, meanwhile = 1000, None, staticmethod(lambda: None)

    def __init__(self):
        self.worked_out = []

    def months(self):
        return [MAY, JUNE]

    def work_out(self, month, now):
        self.worked_out.append(month)
        price = SpotPrice.objects.filter(month=month, area="NYCA").first()
        self.meanwhile()
        if price is None:
            raise Refused("The price is missing.")
        usd = price.price_per_kw_month * self.kw
        working = ledger.stated_working("Rent", "5.12", [("Rent", "kW × price", usd)])
        rip = Participant.objects.get(code="RIP")
        line = ledger.Charge(rip, month, charge_types.ADJUSTMENT, usd, "5.12", "Rent", price, working)
        return Outcome(
            None, {f"rent:{month}": [line]}, self.again_at if self.again_at and now < self.again_at else None
        )


class HolidayPrices(Calculation):
    """A month's price is $1 for each of its holidays. It also reads what it writes."""

    name, title, locks = "holiday-prices", "Holiday prices", ("SPOT-PRC",)
    reads = (Reads(Holiday, "day"), Reads(SpotPrice, "month", derived=True))

    def months(self):
        return [JUNE]

    def work_out(self, month, now):
        return Outcome(Holiday.objects.filter(day__year=month.year, day__month=month.month).count())

    def store(self, month, result, user, now):
        SpotPrice.objects.filter(month=month).delete()
        priced(month, result)


def priced(month, price, area="NYCA"):
    terms = {"price_per_kw_month": Decimal(price), "origin": "entered", "source": "Made up"}
    return SpotPrice.objects.update_or_create(month=month, area=area, defaults=terms)[0]


@pytest.fixture
def declare(db):
    def add(kind):
        CALCULATIONS[kind.name] = kind()
        triggers.install()
        return CALCULATIONS[kind.name]

    yield add
    for kind in (Rent, HolidayPrices):
        CALCULATIONS.pop(kind.name, None)


@pytest.fixture
def rent(declare, rip, run_jobs):
    declared = declare(Rent)
    priced(MAY, 3), priced(JUNE, 4)
    run_jobs()
    declared.worked_out.clear()
    return declared
