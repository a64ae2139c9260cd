from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.late_information import SECTION, Schedule, accrue
from tariff.parameters import InForce
from tariff.working import Answer


def _sanction(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    schedule = Schedule(given["kind"].choice(list(Schedule)))
    answer = accrue(schedule, given["days_late"].whole(most=36_600), given["installed_mw"].optional_number(), in_force)
    return Answer({"maximum": answer.result.maximum}, answer.working)


LATE_INFORMATION = Calculator(
    name="late-information-sanction",
    title="Sanction for late information",
    section=SECTION,
    fields={
        "kind": "supplier, supplier-documentation (5.12.1.5) or transmission-owner",
        "days_late": "Calendar days after the due date, the day of delivery included",
        "installed_mw": "For a supplier: the Installed Capacity that the resource can provide",
    },
    rule=_sanction,
)
