"""Each period's strip auction, each month's spot auction, a correction, and an open monthly auction."""

from datetime import date
from decimal import Decimal

from auctions.models import Auction, CreditStanding, DemandCurve, Offer
from auctions.registers.orders import Bids, Offers
from auctions.services import _correcting, clearing, posting
from certifications.services import positions
from core import embedded
from core.models import Participant
from core.registers import Kind
from core.services import submissions
from icap_portal.demo import cast, filing, market
from icap_portal.demo.story import Story
from tariff.calendar import Event
from tariff.exact import round_down

# Reference price, maximum price and zero crossing
_CURVES = {
    "NYCA": ("6.50", "14.00", "1.12"),
    "G-J": ("9.00", "18.00", "1.15"),
    "NYC": ("16.00", "24.00", "1.18"),
    "LI": ("8.00", "20.00", "1.18"),
}
# The price of each half of what the generator has left
_SPOT_OFFERS = {"ROS": ("0.50", "3.75"), "GHI": ("1.00", "4.50"), "LI": ("1.50", "5.25")}


def plan(story: Story) -> None:
    for area, figures in _CURVES.items():
        prices = dict(zip(("reference_price", "max_price", "zero_crossing"), map(Decimal, figures), strict=True))
        plant = {"reference_class": "6-hour", "derating_factor": Decimal("0.02")}
        translation = {"translation_ratio": Decimal("0.93")} if area == "G-J" else plant
        DemandCurve.objects.create(area=area, from_month=story.months[0], **prices, **translation)
    for trader in Participant.objects.filter(is_transmission_owner=False):
        CreditStanding.objects.create(participant=trader, limit_usd=Decimal(20_000_000))
    for period in story.periods:
        first = period.first_day
        story.at(story.before(Event.STRIP_OFFERS, first), _strip_orders, first)
        story.at(story.before(Event.STRIP_RESULTS, first), _run, "strip", first)
    for month in story.months:
        story.at(story.before(Event.SPOT_OFFERS, month), _spot_offers, month)
        run = _run_on_a_mistyped_curve if month == story.months[-1] else _run
        story.at(story.before(Event.SPOT_RESULTS, month), run, "spot", month)
    story.at(story.before(Event.MONTHLY_OFFERS, story.months[1]), _cancel, "monthly", story.months[1])


def open_month(story: Story) -> None:
    month = story.coming
    if not Offer.objects.filter(auction="monthly", auction_month=month).exists():
        market.hold_open(Event.MONTHLY_OFFERS, month, story.now)
        _order(Offers, "DEMO-GEN", "monthly", month, 25, "3.10", location="ROS")
        _order(Bids, "DEMO-LSE2", "monthly", month, 20, "4.00", accepts="ROS")


def _order(kind: type[Kind], code: str, auction: str, month: date, mw: int, price: str, **terms: str) -> None:
    values = {"auction": auction, "month": month, "mw": Decimal(mw), "price": Decimal(price), **terms}
    submissions.file_one(kind.instance, cast.filer(code), cast.participant(code), values)


def _strip_orders(month: date) -> None:
    _order(Offers, "DEMO-GEN", "strip", month, 40, "2.50", location="ROS")
    _order(Offers, "DEMO-GEN", "strip", month, 100, "9.00", location="NYC", product="mitigated")
    _order(Offers, "DEMO-GEN", "strip", month, 60, "13.00", location="NYC", product="mitigated")
    _order(Bids, "DEMO-LSE", "strip", month, 120, "12.00", accepts="NYC")
    _order(Bids, "DEMO-LSE2", "strip", month, 30, "4.20", accepts="ROS")


def _spot_offers(month: date) -> None:
    generator = cast.participant("DEMO-GEN")
    position = positions.of_month(month, [generator.pk])[generator.pk]
    lines = [
        f"spot,{month:%Y-%m},{location},{half},{price}"
        for location, prices in _SPOT_OFFERS.items()
        if (half := round_down(position.unsold(location) / 2, 1))
        for price in prices
    ]
    table = "\n".join(["auction,month,location,mw,price", *lines]).encode()
    filing.upload(Offers.instance, cast.filer("DEMO-GEN"), generator, table)


def _run(form: str, month: date) -> None:
    clearing.start(cast.user("reviewer"), form, month)
    embedded.run_due_jobs()
    posting.post(cast.user("reviewer"), Auction.objects.get(auction=form, month=month))


def _run_on_a_mistyped_curve(form: str, month: date) -> None:
    """On Long Island, which has a price in every season."""
    curves, staff = DemandCurve.objects.filter(area="LI"), cast.user("reviewer")
    reference, most, _ = map(Decimal, _CURVES["LI"])
    curves.update(reference_price=reference * 10, max_price=most * 10)
    _run(form, month)
    curves.update(reference_price=reference, max_price=most)
    reason = "Made-up example: Long Island's demand curve was typed ten times too high."
    _correcting.post(staff, _correcting.clear_again(staff, Auction.objects.get(auction=form, month=month), reason))


def _cancel(form: str, month: date) -> None:
    clearing.cancel(cast.user("reviewer"), form, month, "Made-up example: nobody has filed an order.")
