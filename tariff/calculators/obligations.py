from fractions import Fraction

from tariff import load_shifts, lse_shares, requirements
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.parameters import InForce
from tariff.working import Answer


def _requirement(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    floor, exports, limit = given["transmission_security"], given["exports"], None
    if floor.given:
        limit = requirements.SecurityLimit(*(floor[name].number() for name in requirements.SecurityLimit._fields))
    answer = requirements.requirement(
        in_force,
        given["peak_mw"].number(),
        given["requirement_ratio"].number(most=3),
        given["ucap_to_icap_ratio"].number(most=1),
        limit=limit,
        udr_mw=given["udr_mw_left_out"].optional_number() or 0,
        exports=[_export(each) for each in exports] if exports.given else (),
    )
    return Answer(answer.result._asdict(), answer.working)


def _export(given: Value) -> requirements.Export:
    cris, dmnc, notice = (given[name].number() for name in ("cris_mw", "dmnc_mw", "notice_mw"))
    return requirements.Export(cris, dmnc, notice, given["exchange_factor"].number(most=1))


def _shares(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    loads = {lse: load.number() for lse, load in given["loads_mw"].entries().items()}
    answer = lse_shares.shares(in_force, given["total_mw"].number(), loads)
    return Answer({"shares_mw": answer.result}, answer.working)


def _layers(given: Value, in_force: InForce) -> list[load_shifts.Layer]:
    if not given["localities"].given:
        return [load_shifts.Layer("At the spot price", given["obligation_mw"].number(), given["spot_price"].number())]
    localities = given["localities"]
    areas = {area: localities[area] for area in ("NYC", "G-J", "LI") if localities[area].given} | {"NYCA": given}
    if "LI" in areas and len(areas) > 2:
        raise localities.refuse("cannot have LI with another Locality, since no load lies in both")
    nested = {area: Fraction(each["obligation_mw"].number()) for area, each in areas.items()}
    return [
        load_shifts.Layer(f"At the {area} price", mw, areas[area]["spot_price"].number())
        for area, mw in load_shifts._LAYERS.of(in_force)(nested).items()
    ]


def _payment(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    days = given["shift_date"].day(), given["next_monthly_auction"].day()
    layers = _layers(given, in_force)
    answer = load_shifts.payment(in_force, *days, layers, given["rebate"].optional_number() or 0)
    if given["localities"].given:
        load_shifts._LAYERS.name_in(answer.working)
    return Answer({"payment": answer.result}, answer.working)


UCAP_REQUIREMENT = Calculator(
    name="ucap-requirement",
    title="ICAP and UCAP requirement",
    section=requirements.SECTION,
    fields={
        "peak_mw": "The area's peak load forecast",
        "requirement_ratio": "One plus the IRM, such as 1.244, or the LCR, such as 0.785",
        "ucap_to_icap_ratio": "The area's qualified UCAP over its ICAP",
        "transmission_security": "Optional: an object with transmission_limit_mw, derating_factor and scr_mw",
        "udr_mw_left_out": "Optional: UDRs that a one-time election leaves out of this month",
        "exports": "Optional: a list of objects with cris_mw, dmnc_mw, notice_mw and exchange_factor",
    },
    rule=_requirement,
)
LSE_SHARES = Calculator(
    name="lse-shares",
    title="LSEs' shares of a requirement",
    section=lse_shares.SECTION,
    fields={"total_mw": "The UCAP to share", "loads_mw": "Each LSE's coincident load forecast, under its code"},
    rule=_shares,
)
LOAD_SHIFT_PAYMENT = Calculator(
    name="load-shift-payment",
    title="Load-shift payment",
    section=load_shifts.SECTION,
    fields={
        "shift_date": "The first day on which the gaining LSE serves the load",
        "next_monthly_auction": "The day of the first Monthly Auction after it",
        "obligation_mw": "The part of the losing LSE's obligation that is due to this load",
        "spot_price": "The spot price of the shift's month, in $/kW-month",
        "localities": "Optional: obligation_mw and spot_price under NYC, G-J or LI. Those above are then the NYCA's",
        "rebate": "Optional: the losing LSE's rebate on this load, in dollars",
    },
    rule=_payment,
)
