from tariff.acl import SECTION, AclRule, HourlyLoads
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.exact import to_units
from tariff.parameters import InForce, scr
from tariff.working import Answer


def _acl(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    hours, listed = list(given["hours"]), in_force.whole(scr.PEAK_HOURS)
    if len(hours) > listed:
        raise given["hours"].refuse(f"has {len(hours)} items, but a zone has only {listed} peak hours")

    def watts(field: str, least: int | None = 0) -> list[int | None]:
        numbers = [hour[field].optional_number(least=least) for hour in hours]
        return [None if kw is None else to_units(kw, 3) for kw in numbers] + [None] * (listed - len(hours))

    hourly = HourlyLoads(
        watts("load_kw", None), watts("to_reduction_kw"), watts("dadrp_reduction_kw"), watts("dsasp_baseline_kw")
    )
    answer = AclRule(in_force).explain(hourly, [str(number) for number in range(1, listed + 1)])
    return Answer({"acl_kw": answer.result}, answer.working)


ACL = Calculator(
    name="acl",
    title="Average Coincident Load",
    section=SECTION,
    fields={
        "hours": "One object for each of the zone's peak hours",
        "hours[].load_kw": "Metered load in kW; null if not reported",
        "hours[].to_reduction_kw": "Optional: verified reduction in a Transmission Owner's program",
        "hours[].dadrp_reduction_kw": "Optional: verified DADRP reduction",
        "hours[].dsasp_baseline_kw": "Optional: the DSASP baseline in an hour with a base point signal",
    },
    rule=_acl,
)
