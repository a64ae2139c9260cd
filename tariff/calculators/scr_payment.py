from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.calls import CallKind
from tariff.exact import round_half_up
from tariff.parameters import InForce
from tariff.scr_payment import SECTION, Hour, payment
from tariff.working import Answer


def _payment(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    kind = given["kind"].choice([CallKind.EVENT, CallKind.TEST])
    hours = [
        Hour(
            str(number),
            hour["reduction_mwh"].number(),
            hour["lbmp"].number(least=None),
            hour["day_ahead_mwh"].optional_number() or 0,
        )
        for number, hour in enumerate(given["hours"], 1)
    ]
    answer = payment(kind, given["called_hours"].whole(least=1), given["nomination"].number(), hours, in_force)
    _, energy, guarantee = answer.result
    return Answer(
        {"energy_payment": round_half_up(energy, 2), "guarantee": round_half_up(guarantee, 2)}, answer.working
    )


SCR_ENERGY_PAYMENT = Calculator(
    name="scr-energy-payment",
    title="SCR energy payment and guarantee",
    section=SECTION,
    fields={
        "kind": "event or test",
        "called_hours": "How many hours the call lasted",
        "nomination": "The Minimum Payment Nomination, in $/MWh",
        "hours": "From the call's start, each with reduction_mwh, lbmp and, if any was scheduled, day_ahead_mwh",
    },
    rule=_payment,
)
