from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

from tariff._accreditation import translation_ratio
from tariff.auctions.curves import SECTION, Curve, Level, cross
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.exact import round_down
from tariff.locations import AREAS, LOCATIONS
from tariff.parameters import InForce
from tariff.working import Answer


def _above(value: Value, bound: int) -> Fraction:
    if (number := value.number()) <= bound:
        raise value.refuse(f"must be above {bound}, not {number}")
    return Fraction(number)


def _ratio(given: Value) -> Fraction:
    ratio, accreditation, derating = (
        given[name] for name in ("translation_ratio", "accreditation_factor", "derating_factor")
    )
    if not (accreditation.given or derating.given):
        return _above(ratio, 0) if ratio.given else Fraction(1)
    if ratio.given:
        raise ratio.refuse("cannot be given with the reference plant's factors")
    return translation_ratio(
        accreditation.number(least=Decimal("0.0001"), most=1), derating.number(most=Decimal("0.9"))
    )


def _curve(given: Value) -> Curve:
    ratio = _ratio(given)
    reference, most = _above(given["reference_price"], 0), _above(given["max_price"], 0)
    return Curve(_above(given["requirement_mw"], 0), reference / ratio, most / ratio, _above(given["zero_crossing"], 1))


def _spot(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    curves = {area: _curve(given["curves"][area]) for area in AREAS if area == "NYCA" or given["curves"][area].given}
    offers: dict[str, tuple[Level, Fraction]] = {}
    offered: dict[Level, Fraction] = defaultdict(Fraction)
    for offer in given["offers"]:
        level, mw = (
            (offer["location"].choice(LOCATIONS), Fraction(offer["price"].number())),
            Fraction(offer["mw"].number()),
        )
        if offer["id"].text() in offers:
            raise offer["id"].refuse("is that of an earlier offer")
        offers[offer["id"].text()] = level, mw
        offered[level] += mw
    answer = cross(curves, {}, offered, in_force)
    rows = (
        [name, level[0], mw, level[1], round_down(mw and mw * answer.result.accepted[level] / offered[level], 1)]
        for name, (level, mw) in offers.items()
    )
    answer.working.table("Offers", ["Offer", "Location", "Offered (MW)", "Price", "Awarded (MW)"], rows)
    return Answer({"prices": {area: answer.result.prices[area] for area in curves}}, answer.working)


SPOT_AUCTION = Calculator(
    name="spot-auction",
    title="Spot auction",
    section=SECTION,
    fields={
        "curves": "A demand curve for NYCA, and for each of G-J, NYC and LI that has one",
        "curves.AREA.requirement_mw": "The UCAP requirement",
        "curves.AREA.reference_price": "The price at the requirement, in $/kW-month",
        "curves.AREA.max_price": "The price at which the curve is flat",
        "curves.AREA.zero_crossing": "The multiple of the requirement at which the price is zero",
        "curves.AREA.translation_ratio": "Optional: prices given in ICAP terms are divided by it",
        "curves.AREA.accreditation_factor": "In place of the ratio: the reference plant's accreditation factor",
        "curves.AREA.derating_factor": "With it: the reference plant's derating factor",
        "offers[]": "id, location (ROS, GHI, NYC, LI or an External Control Area), mw and price. Certified MW are at 0",
    },
    rule=_spot,
)
