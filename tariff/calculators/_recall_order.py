from tariff import _recall_order as rules
from tariff.bidding import RECALL_SECTION
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.exact import round_down
from tariff.parameters import InForce
from tariff.working import Answer


def _order(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    committed = {name: mw.number() for name, mw in given["committed_mw"].entries().items()}
    exports = [
        rules.Export(
            name,
            each["resource"].choice(committed),
            round_down(each["mw"].number(), 1),
            each["recall_bid"].number(),
            each["lbmp"].number(least=None),
        )
        for name, each in given["exports"].entries().items()
    ]
    answer = rules.cheapest_first(round_down(given["needed_mw"].number(), 1), exports, committed, in_force)
    recalled = {export.name: mw for export, mw in zip(exports, answer.result, strict=True)}
    return Answer({"recalled_mw": recalled, "cost": rules.cost(exports, answer.result)}, answer.working)


RECALL_ORDER = Calculator(
    name="recall-order",
    title=rules.TITLE,
    section=RECALL_SECTION,
    fields={
        "needed_mw": "What the ISO needs for the hour",
        "committed_mw.RESOURCE": "The ICAP Equivalent that the resource has committed to the NYCA",
        "exports.NAME.resource": "Whose export it is. List the exports in the order in which they were filed",
        "exports.NAME.mw": "The export",
        "exports.NAME.recall_bid": "$/MWh",
        "exports.NAME.lbmp": "The real-time LBMP at its proxy bus, in $/MWh",
    },
    rule=_order,
)
