from tariff import ucap
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.parameters import InForce
from tariff.working import Answer


def _ucap(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    spans = []
    for name, month in given["months"].entries().items():
        mwh = month["net_mwh"].optional_number(least=None)
        spans.append(ucap.Span(name, month["hours"].whole(least=1, most=744), None if mwh is None else [f"{mwh:f}"]))
    if not spans:
        raise given["months"].refuse("must have at least one month")
    is_summer = given["season"].choice(("summer", "winter")) == "summer"
    basis = ucap.Basis(ucap.Method.INTERMITTENT, is_summer, spans, [("Every month", f"{given['icap_mw'].number():f}")])
    answer = ucap.seasonal(basis, in_force)
    return Answer({"ucap_mw": answer.result.ucap_mw}, answer.working)


INTERMITTENT_UCAP = Calculator(
    name="intermittent-ucap",
    title="UCAP of wind or solar, from its mean output",
    section="MST 5.12.6.1",
    fields={
        "season": "summer or winter",
        "icap_mw": "The lesser of CRIS and its rating",
        "months.MONTH.hours": "How many of the month's hours count",
        "months.MONTH.net_mwh": "Its net energy in those hours; null if there is no data",
    },
    rule=_ucap,
)
