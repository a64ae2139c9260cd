from decimal import Decimal

from tariff import external_cris
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.parameters import InForce
from tariff.working import Answer


def _conversion(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    requests: dict[str, external_cris.Request] = {}
    for item in given["requests"]:
        name, mw = item["id"].text(), item["mw"].number()
        if name in requests:
            raise item["id"].refuse(f"repeats {name[:40]!r}")
        minimum = item["minimum_mw"].number(most=mw) if item["minimum_mw"].given else Decimal(0)
        requests[name] = external_cris.Request(name, mw, item["years"].whole(least=1), minimum)
    conversion = external_cris.Conversion(list(requests.values()), in_force, given["limit_mw"].optional_number())
    return Answer({"awards_mw": conversion.awards}, conversion.working())


def _offer_cap(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    external_price, cost = given["external_price"].optional_number(), given["reservation_cost"]
    reservation_cost = cost.optional_number() if external_price is None else cost.number()
    answer = external_cris.offer_cap(given["curve_price"].number(), external_price, reservation_cost, in_force)
    return Answer({"offer_cap": answer.result}, answer.working)


CRIS_CONVERSION = Calculator(
    name="cris-conversion",
    title="Conversion to External CRIS Rights",
    section=external_cris.CONVERSION_SECTION,
    fields={
        "limit_mw": "Optional: the round's limit, if not the tariff's",
        "requests": "One object for each request. Run Summer and Winter apart",
        "requests[].id": "Its name in the result",
        "requests[].mw": "MW requested",
        "requests[].years": "Length of the commitment, in whole years",
        "requests[].minimum_mw": "Optional: the Specified Minimum",
    },
    rule=_conversion,
)

EXTERNAL_OFFER_CAP = Calculator(
    name="external-offer-cap",
    title="Offer cap for External CRIS Rights",
    section=external_cris.OFFER_CAP_SECTION,
    fields={
        "curve_price": "The NYCA demand curve's price at all available UCAP, in $/kW-month",
        "external_price": "Optional: the latest auction price in the supplying market, or else in one it can wheel to",
        "reservation_cost": "With external_price: the cost of reserving transmission there, in $/kW-month",
    },
    rule=_offer_cap,
)
