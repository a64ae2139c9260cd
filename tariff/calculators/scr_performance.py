from tariff import scr_performance as rule
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.parameters import InForce
from tariff.working import Answer


def _call(given: Value, call: Value, number: int, in_force: InForce) -> rule.Performance:
    def own_or_shared(name: str) -> Value:
        shared = given[name]
        return call[name] if call[name].given else shared

    kind, declared, acl = call["kind"].choice(("event", "test")), own_or_shared("declared_kw"), own_or_shared("acl_kw")
    if not declared.number():
        raise declared.refuse("must be more than 0")
    if call["loads_kw"].given == call["outputs_kw"].given:
        raise call.refuse("must have either loads_kw or outputs_kw")
    if call["loads_kw"].given:
        loads = [load.optional_number(least=None) for load in call["loads_kw"]]
        hours = [rule._FROM_LOAD.of(in_force)(str(at), acl.number(), kw) for at, kw in enumerate(loads, 1)]
    else:
        hours = [rule.from_output(str(at), kw.optional_number()) for at, kw in enumerate(call["outputs_kw"], 1)]
    if not 1 <= len(hours) <= 25:
        raise call.refuse("must have from 1 to 25 hours")
    return rule.Performance(f"Call {number} ({kind})", kind == "test", declared.number(), hours)


def _performance_factor(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    calls = [_call(given, call, number, in_force) for number, call in enumerate(given["calls"], 1)]
    if not calls:
        raise given["calls"].refuse("must have at least one event or test")
    answer = rule._FROM_LOAD.named(rule.factor(calls, in_force))
    return Answer({"performance_factor": answer.result}, answer.working)


PERFORMANCE_FACTOR = Calculator(
    name="performance-factor",
    title="SCR performance factor",
    section=rule.SECTION,
    fields={
        "acl_kw": "The Net ACL, from which a load's reduction is measured",
        "declared_kw": "The declared value",
        "calls": "One object for each mandatory event and required test",
        "calls[].kind": "event or test",
        "calls[].loads_kw": "Metered load in each hour; null if not reported",
        "calls[].outputs_kw": "In place of loads_kw, for a Local Generator: its output in each hour",
        "calls[].acl_kw": "Optional: the Net ACL in this call, if it differs",
        "calls[].declared_kw": "Optional: the declared value in this call, if it differs",
    },
    rule=_performance_factor,
)
