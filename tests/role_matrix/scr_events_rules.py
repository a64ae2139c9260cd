from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import NOBODY, REVIEWERS, SIGNED_IN, STAFF, Rule

_COMPUTE = {"compute": REVIEWERS}
_CALL_RULES, _CALL_ADMIN = register(
    "scr-calls",
    "enrollments.scrcall",
    public=True,
    staff_acts=dict.fromkeys(("activate", "cancel"), REVIEWERS),
    staff_tools=dict.fromkeys(("advise", "call-now", "record"), REVIEWERS),
)


def _staff_only(rules):
    reads = {
        f"api:scr-calls-{name}": Rule(rules[f"api:scr-calls-{name}"].args, get=STAFF) for name in ("detail", "working")
    }
    return (
        {name: rule for name, rule in rules.items() if ":" in name}
        | reads
        | {"api:scr-calls-list": Rule(get=SIGNED_IN)}
    )


RULES, ADMIN = merged(
    kind("scr-responses", "enrollments.response", tabular=True, staff_acts={"audit": REVIEWERS}),
    kind("scr-limited-hours", "enrollments.scravailability", keyed=False, tabular=True),
    kind("scr-equipment-failures", "enrollments.equipmentfailure", tabular=True, staff_acts={"revoke": REVIEWERS}),
    register(
        "scr-call-notices",
        "enrollments.callnotice",
        acts=["acknowledge"],
        downloads=["scrs", "response-template"],
        where={"call__state": "called"},
    ),
    register("scr-test-obligations", "enrollments.scrtestduty", staff_tools=_COMPUTE),
    register("scr-performance-factors", "enrollments.performancefactor", where={"level": "scr"}, staff_tools=_COMPUTE),
    (_staff_only(_CALL_RULES), _CALL_ADMIN),
)
RULES["admin:enrollments_operatinglimit_import_file"] = Rule(get=REVIEWERS, post=REVIEWERS)
ADMIN["enrollments.operatinglimit"] = (REVIEWERS, REVIEWERS, NOBODY)
