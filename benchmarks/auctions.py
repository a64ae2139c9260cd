"""Clearing and posting 10,000 offers, beside reading them and writing as many rows back."""

import random
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal

import time_machine
from django.db import transaction
from django.utils import timezone

from auctions.models import WINDOWS, Auction, Award, CreditStanding, DemandCurve, Offer
from auctions.registers.orders import Bids, Offers
from auctions.services import clearing, posting
from benchmarks._harness import Pair, measure
from core import embedded
from core.models import Participant, User
from core.registers import Kind
from core.services import filings, submissions
from market.services import calendar
from tariff.clock import eastern
from tests import factories
from tests.obligations.builders import obligated
from tests.suppliers.ucap_builders import supplying

SELLERS, OFFERS_EACH, BUYERS, BIDS_EACH, TARGET = 40, 250, 20, 50, 10
MONTHS = {"monthly": date(2027, 6, 1), "spot": date(2027, 7, 1)}
_LOCATIONS = {"A": "ROS", "G": "GHI", "J": "NYC", "K": "LI"}
_OWED_MW = {"NYCA": 1200, "G-J": 560, "NYC": 290, "LI": 300}


def run() -> Iterator[Pair]:
    chance, reviewer = random.Random(7), factories.staff("Reviewer")
    with time_machine.travel(eastern(date(2027, 5, 1)), tick=False) as clock:
        calendar.keep_current(None, timezone.now())
        sellers, buyers = _market()
        for form, month in MONTHS.items():
            window = calendar.find(WINDOWS[form], month)
            clock.move_to(window.due_at - timedelta(minutes=1))
            for seller, location in sellers.items():
                _file(Offers.instance, seller, OFFERS_EACH, chance, auction=form, month=month, location=location)
            for buyer in buyers if form == "monthly" else ():
                accepts = chance.choice(list(_LOCATIONS.values()))
                _file(Bids.instance, buyer, BIDS_EACH, chance, 200, auction=form, month=month, accepts=accepts)
            clock.move_to(eastern(month) - timedelta(hours=1))
            yield _pair(reviewer, form, month)


def _market() -> tuple[dict[Participant, str], list[Participant]]:
    sellers = {}
    for number, zone in enumerate([*_LOCATIONS] * (SELLERS // len(_LOCATIONS))):
        seller = factories.participant(f"GEN{number}", "supplier")
        supplying(seller, f"UNIT{number}", mw=1500, zone=zone, months=list(MONTHS.values()))
        sellers[seller] = _LOCATIONS[zone]
    buyers = [factories.participant(f"LSE{number}", "lse") for number in range(BUYERS)]
    CreditStanding.objects.bulk_create(CreditStanding(participant=each) for each in (*sellers, *buyers))
    obligated(MONTHS["spot"], dict.fromkeys(buyers, _OWED_MW))
    curve = {"reference_price": 9, "max_price": 20, "zero_crossing": Decimal("1.15"), "translation_ratio": 1}
    DemandCurve.objects.bulk_create(DemandCurve(area=area, from_month=MONTHS["spot"], **curve) for area in _OWED_MW)
    return sellers, buyers


def _file(kind: Kind, owner: Participant, count: int, chance: random.Random, tenths: int = 60, **terms: object) -> None:
    orders = [
        {"mw": Decimal(chance.randint(1, tenths)) / 10, "price": Decimal(chance.randint(0, 1200)) / 100, **terms}
        for _ in range(count)
    ]
    rows = [submissions.build(kind, owner, order) for order in orders]
    user = factories.member(owner, name=f"{owner.code}.{terms['auction']}")
    with filings.desk(kind.series) as desk:
        if problems := list(kind.check(rows, owner, desk.now)):
            raise RuntimeError(problems[0].message)
        submissions.write(kind, desk, user, owner, rows, {})


def _pair(reviewer: User, form: str, month: date) -> Pair:
    def clear_and_post() -> Auction:
        clearing.start(reviewer, form, month)
        embedded.run_due_jobs()
        posting.post(reviewer, auction := Auction.objects.get(auction=form))
        return auction

    def read_and_write() -> int:
        with transaction.atomic():
            written = Award.objects.bulk_create(
                Award(
                    auction=auction,
                    participant_id=offer.participant_id,
                    month=month,
                    phase=0,
                    location=offer.location,
                    mw=offer.mw,
                    price=offer.price,
                )
                for offer in Offer.objects.filter(auction=form)
            )
            transaction.set_rollback(True)
        return len(written)

    portal, auction = measure("clear, then post", clear_and_post)
    baseline, count = measure("ORM read and bulk_create", read_and_write)
    if auction.awards.filter(order__startswith="offer:").values("order").distinct().count() != count:
        raise RuntimeError("Not every offer has an outcome.")
    return Pair(f"{form}: {count:,} offers, {auction.traded_mw:,} MW traded", portal, baseline, TARGET)
