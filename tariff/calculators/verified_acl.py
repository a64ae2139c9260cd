from tariff import verified_acl
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.parameters import InForce
from tariff.working import Answer


def _verified(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    months = {str(number): kw.optional_number() for number, kw in enumerate(given["monthly_acl_kw"], 1)}
    if not 1 <= len(months) <= 6:
        raise given["monthly_acl_kw"].refuse(f"must have 1 to 6 months of one Capability Period, not {len(months)}")
    answer = verified_acl.incremental(months, in_force)
    return Answer({"verified_acl_kw": answer.result}, answer.working)


VERIFIED_INCREMENTAL_ACL = Calculator(
    name="verified-incremental-acl",
    title="Verified ACL after an Incremental ACL",
    section=verified_acl.INCREMENTAL_SECTION,
    fields={"monthly_acl_kw": "The Monthly ACL of each month with an Incremental ACL, in kW; null if not reported"},
    rule=_verified,
)
