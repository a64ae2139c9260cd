from datetime import date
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
    rows, month = [], given["nyca_month"]
    until = max(requirements._NYCA_MONTHS.of(in_force)(month.day().replace(day=1))) if month.given else date.max
    for each in given["resources"]:
        icap, duration = each["icap_mw"].number(), each["duration_factor"]
        adjusted = icap * (duration.number(most=1) if duration.given else Decimal(1))
        row = (icap, requirements._DIVISOR.of(in_force)(icap, adjusted), each["ucap_mw"].number(most=icap))
        if not (month.given and each["first_month"].given) or each["first_month"].day().replace(day=1) <= until:
            rows.append(row)
    divisor, ucap = (sum(Fraction(row[at]) for row in rows) for at in (1, 2))
    if not divisor:
        raise given["resources"].refuse("must have some Installed Capacity")
    working, ratio = Working(_TITLE, requirements.SECTION, in_force), round_half_up(ucap / divisor, 4)
    working.step("Ratio", f"{plain(ucap)} MW ÷ {plain(divisor)} MW, shown to four places", ratio)
    working.table("Resources", ("ICAP (MW)", "Counted in the divisor (MW)", "UCAP (MW)"), rows)
    if month.given:
        requirements._NYCA_MONTHS.name_in(working)
    return requirements._DIVISOR.named(Answer({"ucap_to_icap_ratio": ratio}, working))


REQUIREMENT_RATIO = Calculator(
    name="requirement-ratio",
    title=_TITLE,
    section=requirements.SECTION,
    fields={
        "resources": "Each qualified resource of the area, with icap_mw, ucap_mw and, if not 1, duration_factor",
        "nyca_month": "Optional: a day of the month for which the NYCA's ratio is wanted",
        "resources[].first_month": "Optional, with nyca_month: a day of the first month in which it is qualified",
    },
    rule=_ratio,
)
