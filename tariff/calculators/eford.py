from decimal import Decimal

from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.eford import SECTION, Hours, contradictions, eford
from tariff.parameters import InForce
from tariff.working import Answer, Working

_TITLE = "Equivalent Demand Forced Outage Rate"


def _hours(given: Value) -> Hours:
    hours = Hours(
        *(given[name].number() if name.endswith("_hours") else Decimal(given[name].whole()) for name in Hours._fields)
    )
    for name, fault in contradictions(hours):
        raise given[name].refuse(fault)
    return hours


def _eford(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    working = Working(_TITLE, SECTION, in_force)
    return Answer({"eford": eford(_hours(given), working)}, working)


EFORD = Calculator(
    name="eford",
    title=_TITLE,
    section=SECTION,
    fields={
        "service_hours": "SH: hours in service. Give every figure summed over the months that count",
        "reserve_shutdown_hours": "RSH: hours available but not needed",
        "available_hours": "AH: all hours in which the unit could run",
        "forced_outage_hours": "FOH, without the outages that MST 5.12.6.3 leaves out",
        "equivalent_forced_derated_hours": "EFDH: hours of forced derating, each weighted by the share of MW lost",
        "forced_outages": "The number of forced outages",
        "actual_starts": "Starts that succeeded",
        "attempted_starts": "All starts tried",
    },
    rule=_eford,
)
