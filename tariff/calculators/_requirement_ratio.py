from decimal import Decimal
from fractions import Fraction

from tariff import requirements
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.exact import plain, round_half_up
from tariff.parameters import InForce
from tariff.working import Answer, Working

_TITLE = "UCAP-to-ICAP ratio of the resources"


def _ratio(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    rows = []
    for each in given["resources"]:
        icap, duration = each["icap_mw"].number(), each["duration_factor"]
        adjusted = icap * (duration.number(most=1) if duration.given else Decimal(1))
        rows.append((icap, requirements._DIVISOR.of(in_force)(icap, adjusted), each["ucap_mw"].number(most=icap)))
    divisor, ucap = (sum(Fraction(row[at]) for row in rows) for at in (1, 2))
    if not divisor:
        raise given["resources"].refuse("must have some Installed Capacity")
    working, ratio = Working(_TITLE, requirements.SECTION, in_force), round_half_up(ucap / divisor, 4)
    working.step("Ratio", f"{plain(ucap)} MW ÷ {plain(divisor)} MW, shown to four places", ratio)
    working.table("Resources", ("ICAP (MW)", "Counted in the divisor (MW)", "UCAP (MW)"), rows)
    return requirements._DIVISOR.named(Answer({"ucap_to_icap_ratio": ratio}, working))


REQUIREMENT_RATIO = Calculator(
    name="requirement-ratio",
    title=_TITLE,
    section=requirements.SECTION,
    fields={"resources": "Each qualified resource of the area, with icap_mw, ucap_mw and, if not 1, duration_factor"},
    rule=_ratio,
)
