from tariff import scr_shortfalls as rule
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.parameters import InForce
from tariff.working import Answer


def _unreported(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    acl_kw, months = given["acl_kw"].number(), dict(enumerate(given["months"], 1))
    if not 1 <= len(months) <= 6:
        raise given["months"].refuse(f"must have 1 to 6 months of one Capability Period, not {len(months)}")
    quantities = {at: rule.above_highest_load(acl_kw, month["max_load_kw"].number()) for at, month in months.items()}
    terms = {at: rule.Terms(f"Month {at}", month["spot_price"].number(), in_force) for at, month in months.items()}
    answer = rule.charge(rule.FAILURE_TO_REPORT, quantities, terms.__getitem__, in_force)
    return Answer({"maximum": answer.result.total}, answer.working)


UNREPORTED_STATUS_SANCTION = Calculator(
    name="unreported-status-sanction",
    title="Sanction for an unreported Change of Status",
    section=rule.SANCTION_SECTION,
    fields={
        "acl_kw": "The SCR's enrolled ACL, in kW",
        "months": "Each month with a shortfall: max_load_kw, its highest hourly load, and spot_price in $/kW-month",
    },
    rule=_unreported,
)
