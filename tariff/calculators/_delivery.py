from decimal import Decimal
from fractions import Fraction

from tariff._delivery import LINE_DERATE, LineMonth, delivered, line_availability
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.exact import plain, round_down
from tariff.parameters import InForce, Mark
from tariff.working import Answer, Working

_TITLE, _SECTION = "UCAP after possible curtailment and a UDR line's outages", "MST 5.12.2.1, 5.12.5.3"


def _ucap(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    working, ucap_mw = Working(_TITLE, _SECTION, in_force), given["ucap_mw"].number()
    factor = given["curtailment_factor"].number(most=1) if given["curtailment_factor"].given else Decimal(1)
    months: list[LineMonth] = []
    for name, month in given["line"].entries().items() if given["line"].given else ():
        hours, out = month["hours"].whole(least=1, most=745), month["outage_hours"]
        months.append((name, hours, plain(out.number(most=hours)) if out.given else None))
    share = line_availability("the line", months, working) if months and LINE_DERATE.of(in_force) else Decimal(1)
    result = round_down(delivered(Fraction(ucap_mw), factor, share), 1)
    how = f"{plain(ucap_mw)} MW × {plain(factor)} for curtailment × {share} for the line, rounded down to 0.1 MW"
    working.step("UCAP", how, result, "MW", Mark.ASSUMED)
    return LINE_DERATE.named(Answer({"availability": share, "ucap_mw": result}, working))


DELIVERED_UCAP = Calculator(
    name="delivered-ucap",
    title=_TITLE,
    section=_SECTION,
    fields={
        "ucap_mw": "The resource's UCAP before these derates, unrounded",
        "curtailment_factor": "Optional: the share that staff let count",
        "line.MONTH.hours": "Optional, for MW that come through a UDR line: the month's hours",
        "line.MONTH.outage_hours": "The line's hours out of service; null leaves the month out, as not reported",
    },
    rule=_ucap,
)
