"""Quantities are tenths of a MW and prices cents a kW-month, so their product is dollars."""

import random
from collections import Counter
from datetime import date
from decimal import Decimal as D
from fractions import Fraction as F
from itertools import product

import pytest

from tariff.auctions import _limits, closing, forward, rebates
from tariff.auctions.book import Bid, Offer
from tariff.auctions.closing import Lse, Short
from tariff.auctions.curves import Curve
from tariff.errors import Refused
from tariff.parameters import InForce, Mark, auctions
from tariff.parameters.book import Book, DatedValue

RULES = Book().on(date(2000, 11, 1))
PLACES = ("ROS", "GHI", "NYC", "LI")
INSIDE = {"ROS": set(PLACES), "GHI": {"GHI", "NYC"}, "NYC": {"NYC"}, "LI": {"LI"}}
HOME = {"NYCA": "ROS", "G-J": "GHI", "NYC": "NYC", "LI": "LI"}
SEEDS = range(120)


def entered(day, **values):
    return Book(DatedValue(key, day, D(value), Mark.ASSUMED) for key, value in values.items()).on(day)


def offers_of(chance, count, most, ties=(), step=100):
    places = [chance.choice((*PLACES, *ties)) for _ in range(count)]
    return [
        Offer(
            f"offer:{n}", 100 + n, "PJM" if at in ties else at, chance.randint(1, most), step * chance.randint(0, 8)
        )._replace(interface=at * (at in ties))
        for n, at in enumerate(places)
    ]


def forward_book(seed, count=9, most=60):
    chance = random.Random(seed)
    accepts = [("ROS",), ("ROS",), ("ROS",), ("GHI",), ("NYC",), ("LI",), ("NYC", "LI")]
    bids = [
        Bid(f"bid:{n}", n, chance.choice(accepts), chance.randint(1, most), 100 * chance.randint(0, 9))
        for n in range(chance.randint(count // 3, count))
    ]
    headroom = {name: chance.randint(0, most) for name in ("EAST", "WEST", "ALL")}
    return offers_of(chance, chance.randint(count // 3, count), most, ("EAST", "WEST")), bids, headroom


def closing_book(seed):
    chance = random.Random(seed)
    lses = []
    for pk in range(1, 5):
        load = {place: chance.choice((0, 0, chance.randint(20, 200))) for place in PLACES}
        shares = {
            "NYCA": sum(load.values()) + 5,
            "G-J": load["GHI"] + load["NYC"],
            "NYC": load["NYC"],
            "LI": load["LI"],
        }
        lses.append(Lse(pk, dict(+Counter(shares)), {place: chance.randint(0, mw + 10) for place, mw in load.items()}))
    required = sum((Counter(lse.shares) for lse in lses), Counter())
    curves = {area: Curve(F(mw, 10), F(chance.randint(4, 9)), F(15), F(118, 100)) for area, mw in required.items()}
    short = [Short(50 + n, chance.choice((*PLACES, "PJM")), chance.randint(1, 30)) for n in range(chance.randint(0, 2))]
    return offers_of(chance, chance.randint(0, 14), 150, step=175), lses, short, curves


def shuffled(*lists):
    return [random.Random(1).sample(each, len(each)) for each in lists]


def filled(awards):
    return sum((Counter({each.key: each.tenths}) for each in awards), Counter())


def takes(bid):
    return set().union(*(INSIDE[place] for place in bid.accepts))


def check_market(cleared, offers, bids=()):
    prices, done = cleared.prices[0], filled(cleared.awards)
    assert prices["NYC"] >= prices["GHI"] >= prices["ROS"] <= prices["LI"]
    for offer in offers:
        assert 0 <= done[offer.key] <= offer.tenths
        assert not done[offer.key] or offer.cents <= prices[offer.interface or offer.location]
        assert done[offer.key] == offer.tenths or offer.cents >= prices[offer.interface or offer.location]
    for bid in bids:
        own = [each for each in cleared.awards if each.key == bid.key and each.tenths]
        assert all(each.cents <= bid.cents for each in own)
        assert all(("ROS" if each.interface else each.location) in takes(bid) for each in own)
        assert done[bid.key] <= bid.tenths
        assert done[bid.key] == bid.tenths or bid.cents <= min(prices[place] for place in takes(bid))
    net, usd = Counter(), 0
    for each in cleared.awards:
        signed = each.tenths if each.side == "sale" else -each.tenths
        net[each.interface or (each.location if each.location in PLACES else "ROS")] += signed
        usd += signed * each.cents
    assert not any(net.values())
    assert usd == 0


def test_forward_auctions_are_equilibria_within_the_headroom():
    discounts = 0
    for seed in SEEDS:
        offers, bids, headroom = forward_book(seed)
        cleared = forward.clear(offers, bids, headroom)
        check_market(cleared, offers, bids)
        assert forward.clear(*shuffled(offers, bids), headroom) == cleared
        done, prices = filled(cleared.awards), cleared.prices[0]
        used = {tie: sum(done[each.key] for each in offers if each.interface == tie) for tie in ("EAST", "WEST")}
        assert sum(used.values()) <= headroom["ALL"]
        for tie, tenths in used.items():
            assert tenths <= headroom[tie]
            assert prices[tie] <= prices["ROS"]
            if prices[tie] < prices["ROS"]:
                discounts += 1
                assert tenths == headroom[tie] or sum(used.values()) == headroom["ALL"]
    assert discounts > 10


def best_gain(offers, bids, headroom):
    """Tries every way of giving each offered tenth to a bid, or to nobody."""
    units = [offer for offer in offers for _ in range(offer.tenths)]
    choices = [
        [None, *(bid for bid in bids if ("ROS" if unit.interface else unit.location) in takes(bid))] for unit in units
    ]
    gains = []
    for chosen in product(*choices):
        pairs = [(unit, bid) for unit, bid in zip(units, chosen, strict=True) if bid]
        imports = Counter(name for unit, _ in pairs if unit.interface for name in (unit.interface, "ALL"))
        if imports <= Counter(headroom) and all(chosen.count(bid) <= bid.tenths for bid in bids):
            gains.append(sum(bid.cents - unit.cents for unit, bid in pairs))
    return max(gains)


def test_brute_force_agrees_on_the_gains_from_trade():
    for seed in SEEDS:
        offers, bids, headroom = forward_book(seed, count=4, most=2)
        done = filled(forward.clear(offers, bids, headroom).awards)
        gain = sum(done[bid.key] * bid.cents for bid in bids) - sum(done[each.key] * each.cents for each in offers)
        assert gain == best_gain(offers, bids, headroom)


def test_spot_auctions_meet_the_curves_and_give_each_lse_its_part():
    for seed in SEEDS:
        offers, lses, short, curves = closing_book(seed)
        closed = closing.spot(offers, lses, short, curves, RULES)
        check_market(closed.cleared, offers)
        assert closing.spot(*shuffled(offers, lses, short), curves, RULES)[:3] == closed[:3]
        prices = closed.cleared.prices[0]
        for area, total in closed.totals.items():
            # Awards round down, by under a tenth each, and prices to the cent.
            cents, curve = prices[HOME[area]], curves[area]
            assert cents >= 100 * curve.price_at(F(total + len(offers), 10)) - 1
            if area == "NYCA" or cents > prices["GHI" if area == "NYC" else "ROS"]:
                assert cents <= 100 * curve.price_at(F(total, 10)) + 1
            for lse in lses:
                own = [
                    a
                    for a in closed.cleared.awards
                    if a.participant == lse.participant and a.location in INSIDE[HOME[area]]
                ]
                holds = sum(lse.certified[place] for place in INSIDE[HOME[area]])
                holds += sum(each.tenths if each.side == "purchase" else -each.tenths for each in own)
                assert abs(holds - total * lse.shares.get(area, 0) / (10 * curve.requirement)) < 1
        is_short = any(total < 10 * curves[area].requirement for area, total in closed.totals.items())
        assert bool(closed.still_short) == is_short


def test_deficiency_auctions_buy_or_charge_for_every_missing_tenth():
    for seed in SEEDS:
        offers, lses, short, _ = closing_book(seed)
        closed = closing.deficiency(offers, lses, short, False, RULES)
        check_market(closed.cleared, offers, closed.bids)
        assert closing.deficiency(*shuffled(offers, lses, short), False, RULES)[:3] == closed[:3]
        for lse in lses:
            holds = Counter(lse.certified)
            for each in (*closed.cleared.awards, *(each for each, _ in closed.still_short)):
                holds[each.location] += each.tenths * (each.participant == lse.participant)
            assert all(sum(holds[place] for place in INSIDE[HOME[area]]) >= mw for area, mw in lse.shares.items())


def outcome(cleared):
    return {(each.key, each.phase): (each.tenths, each.cents) for each in cleared.awards if each.tenths}


@pytest.mark.parametrize(("rival", "cents"), [(0, 200), (350, 350)])
def test_a_range_clears_at_its_lowest_price(rival, cents):
    bids = [Bid("a", 2, ("ROS",), 100, 500), Bid("b", 3, ("ROS",), 100, rival)]
    assert forward.clear([Offer("o", 1, "ROS", 100, 200)], bids, {}).prices[0]["ROS"] == cents


def test_equal_offers_share_and_the_earlier_gets_the_odd_tenth():
    offers = [Offer(f"offer:{n}", n, "ROS", tenths, 200) for n, tenths in ((10, 10), (9, 10), (11, 20))]
    done = filled(forward.clear(offers, [Bid("b", 1, ("ROS",), 10, 200)], {}).awards)
    assert done == {"offer:9": 3, "offer:10": 2, "offer:11": 5, "b": 10}


CITY = [
    Offer("unit", 1, "NYC", 100, 500, "mitigated", paid_at_most=875),
    Offer("resale", 2, "NYC", 20, 600, "mitigated", paid_at_most=700, resale=True),
    Offer("free", 3, "NYC", 50, 1100),
]


def test_the_first_phase_caps_mitigated_units_and_resales():
    cleared = forward.clear(CITY, [Bid("city", 7, ("NYC",), 150, 1200)], {}, {7: 150})
    sales = {each.key: (each.tenths, each.cents) for each in cleared.awards if each.side == "sale" and each.phase == 1}
    assert sales == {"unit": (100, 875), "resale": (20, 700), "free": (30, 1100)}
    bought = {each.product: (each.tenths, each.cents) for each in cleared.awards if each.side == "purchase"}
    assert bought == {"mitigated": (120, 1100), "general": (30, 1100)}


@pytest.mark.parametrize(
    ("short", "second"), [({7: 60}, {"unit": (40, 1000), "resale": (20, 700)}), ({7: 61}, {}), ({7: 60, 1: -59}, {})]
)
def test_mitigated_capacity_enters_the_second_phase_only_once_the_city_is_met(short, second):
    bids = [Bid("city", 7, ("NYC",), 60, 1200), Bid("any", 8, ("ROS",), 90, 1000)]
    done = outcome(forward.clear(CITY, bids, {}, short))
    assert done["unit", 1] == (60, 500)
    assert {key: terms for (key, phase), terms in done.items() if phase == 2 and key != "any"} == second


@pytest.mark.parametrize(("always", "phase", "paid"), [(True, 1, 875), (False, 0, 1100)])
def test_with_nobody_short_only_auctions_before_the_period_have_two_phases(always, phase, paid):
    cleared = forward.clear(CITY, [Bid("city", 7, ("NYC",), 150, 1200)], {}, {7: 0}, always_phased=always)
    assert outcome(cleared)["unit", phase] == (100, paid)


@pytest.mark.parametrize(("asked", "sold"), [(1200, {("unit", 0): (50, 1200)}), (1201, {})])
def test_an_auction_without_phases_takes_the_second_phases_price(asked, sold):
    cleared = forward.clear(CITY[:1], [Bid("city", 7, ("NYC",), 50, 1200)], {}, {7: 0}, second_cents={"unit": asked})
    assert {key: terms for key, terms in outcome(cleared).items() if key[0] == "unit"} == sold


@pytest.mark.parametrize(("is_initial", "paid"), [(True, 875), (False, 1250)])
def test_the_initial_deficiency_auction_has_two_phases_though_no_lse_is_short_in_the_city(is_initial, paid):
    closed = closing.deficiency(CITY[:1], [], [Short(9, "NYC", 150)], True, RULES, is_initial=is_initial)
    assert [each.cents for each in closed.cleared.awards if each.key == "unit"] == [paid]


def test_the_text_allows_separate_offers_only_in_its_first_year():
    days = (date(2000, 4, 30), date(2000, 5, 1), date(2000, 11, 1), date(2001, 5, 1))
    assert [Book().on(day)[auctions.SEPARATE_OFFERS] for day in days] == [0, 1, 1, 0]


# $8 at 100 MW, falling by 80 cents a MW.
STATE = {"NYCA": Curve(F(100), F(8), F(12), F(11, 10))}


def test_cover_takes_the_missing_mw_out_of_supply():
    closed = closing.spot(
        [Offer("o", 1, "ROS", 100, 0)], [Lse(7, {"NYCA": 1000}, {"ROS": 1000})], [Short(2, "ROS", 50)], STATE, RULES
    )
    assert outcome(closed.cleared) == {("o", 0): (100, 400), ("cover", 0): (50, 400), ("obligation", 0): (50, 400)}


@pytest.mark.parametrize(
    ("offered", "short"), [(1000, []), (980, [(Short(7, "ROS", 15), 960), (Short(8, "ROS", 5), 960)])]
)
def test_lses_still_short_pay_the_spot_price(offered, short):
    lses = [Lse(7, {"NYCA": 750}, {}), Lse(8, {"NYCA": 250}, {})]
    assert closing.spot([Offer("o", 1, "ROS", offered, 0)], lses, [], STATE, RULES).still_short == short


def test_an_lse_in_one_long_locality_is_paid_for_what_others_count():
    # 102 MW clear, at $6.40. The island's LSE must hold all 24 MW there, but only 20.4 in the NYCA.
    lses = [Lse(7, {"NYCA": 200, "LI": 200}, {"LI": 240}), Lse(8, {"NYCA": 800}, {"ROS": 780})]
    closed = closing.spot([], lses, [], STATE | {"LI": Curve(F(20), F(9), F(20), F(118, 100))}, RULES)
    awards = [(each.participant, each.side, each.location, each.tenths, each.cents) for each in closed.cleared.awards]
    assert awards == [(7, "sale", "ROS", 36, 640), (8, "purchase", "ROS", 36, 640)]
    assert closed.still_short == []


@pytest.mark.parametrize(
    ("day", "island", "other"),
    [(date(2000, 11, 1), 6000, 5250), (date(2001, 5, 1), 6500, 5750), (date(2002, 11, 1), 7000, 6250)],
)
def test_the_deficiency_table_by_year(day, island, other):
    closed = closing.deficiency(
        [], [Lse(7, {"NYCA": 100, "G-J": 30, "NYC": 20, "LI": 5}, {})], [], False, Book().on(day)
    )
    charged = {each.location: (each.tenths, 6 * cents) for each, cents in closed.still_short}
    assert charged == {"NYC": (20, 7500), "GHI": (10, other), "LI": (5, island), "ROS": (65, other)}


def test_the_end_state_bid_has_no_default():
    day, lses = date(2003, 5, 1), [Lse(7, {"NYCA": 100}, {})]
    with pytest.raises(Refused, match="No value of 'End-state deficiency bid, other zones'"):
        closing.deficiency([], lses, [], False, Book().on(day))
    closed = closing.deficiency([], lses, [], False, entered(day, **{"deficiency.end_state_other": 100}))
    assert closed.cleared.prices[0]["ROS"] == 1667


def test_rebates_carry_interest_and_add_up():
    day = date(2027, 6, 13)
    collected = [("Strip", date(2027, 4, 1), D(10_000)), ("Monthly", day, D(500))]
    shares = dict.fromkeys("CBA", D(10))
    with pytest.raises(Refused, match="Simple interest on rebates"):
        rebates.rebates(collected, day, shares, RULES)
    rules = entered(day, **{"auctions.rebate_interest": "0.05"})
    # 73 days are a fifth of a year: $100 of interest.
    paid = {lse: answer.result for lse, answer in rebates.rebates(collected, day, shares, rules).items()}
    assert paid == {"A": D("3533.34"), "B": D("3533.33"), "C": D("3533.33")}
    with pytest.raises(Refused, match="nobody to pay"):
        rebates.rebates(collected, day, {}, rules)


# $8.00 at 100 MW, and nothing at 110 MW.
EIGHT = dict.fromkeys(("NYCA", "NYC"), Curve(F(100), F(8), F(20), F(11, 10)))


@pytest.mark.parametrize(
    ("resale", "paid"),
    [(False, [("obligation", 300, 600)]), (True, [("obligation", 100, 600), ("obligation", 200, 800)])],
)
def test_an_lses_own_mitigated_mw_are_sold_first_and_those_it_bought_last(resale, paid):
    # It certified 60 MW in the city, 40 of them mitigated, and needs 30.
    lses = [Lse(1, {"NYCA": 300, "NYC": 300}, {"NYC": 600}), Lse(2, {"NYCA": 700, "NYC": 700}, {"NYC": 400})]
    closed = _limits.capped(closing.spot([], lses, [], EIGHT, RULES), lses, [_limits.Cap(1, 400, 600, resale)])
    assert [(each.key, each.tenths, each.cents) for each in closed.cleared.awards if each.side == "sale"] == paid


def test_the_cap_holds_for_a_surplus_that_rests_on_mitigated_mw():
    # It keeps all 24 MW in the city, and is paid the NYCA price for the 4 MW beyond its NYCA obligation.
    lses = [Lse(1, {"NYCA": 200, "NYC": 200}, {"NYC": 240}), Lse(2, {"NYCA": 800}, {"ROS": 760})]
    closed = closing.spot([], lses, [], {"NYCA": EIGHT["NYCA"]}, RULES)
    awards = _limits.capped(closed, lses, [_limits.Cap(1, 30, 600, False)]).cleared.awards
    assert [(each.tenths, each.cents) for each in awards if each.participant == 1] == [(30, 600), (10, 800)]


@pytest.mark.parametrize(("edition", "cover", "cents"), [(1, [], 0), (2, [100], 800)])
def test_only_the_second_edition_buys_cover_from_offers(edition, cover, cents):
    rules = InForce(RULES.values, editions={"spot-auction": edition})
    book = [Offer("o", 1, "ROS", 1100, 0)], [Lse(2, {"NYCA": 1000}, {})], [Short(3, "ROS", 100)]
    cleared = closing.spot(*book, {"NYCA": EIGHT["NYCA"]}, rules).cleared
    assert ([each.tenths for each in cleared.awards if each.is_cover], cleared.prices[0]["ROS"]) == (cover, cents)
