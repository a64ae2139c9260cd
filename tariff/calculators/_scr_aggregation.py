from tariff import _scr_pooling, scr_performance
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.parameters import InForce
from tariff.working import Answer


def _factors(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    kinds = {name: kind.choice(("event", "test")) for name, kind in given["calls"].entries().items()}
    lengths: dict[str, int] = {}
    members: dict[str, list[scr_performance.Performance]] = {}
    for scr, member in given["members"].entries().items():
        declared, measured = member["declared_kw"].number(), member["reductions_kw"].entries()
        if not declared:
            raise member["declared_kw"].refuse("must be more than 0")
        if not measured:
            raise member["reductions_kw"].refuse("must have at least one call")
        members[scr] = []
        for call, reductions in measured.items():
            if call not in kinds:
                raise reductions.refuse("is not among the calls")
            hours = [
                scr_performance.from_output(f"{call}, hour {at}", kw.optional_number())
                for at, kw in enumerate(reductions, 1)
            ]
            if not 1 <= len(hours) <= 25 or lengths.setdefault(call, len(hours)) != len(hours):
                raise reductions.refuse("must have from 1 to 25 hours, and as many as the other members have")
            members[scr].append(scr_performance.Performance(call, kinds[call] == "test", declared, hours))
    if not members:
        raise given["members"].refuse("must have at least one SCR")
    answer = _scr_pooling.factors(members, in_force)
    return Answer({"performance_factors": answer.result}, answer.working)


AGGREGATION_FACTORS = Calculator(
    name="aggregation-factors",
    title="Performance factors in an aggregation",
    section="MST 5.12.11.1.4",
    fields={
        "calls": "event or test, under a name for each mandatory event and required test",
        "members.SCR.declared_kw": "The SCR's declared value",
        "members.SCR.reductions_kw": "Its reduction in each hour, under the name of each call that measured it",
    },
    rule=_factors,
)
