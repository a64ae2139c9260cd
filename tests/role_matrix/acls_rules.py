from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import *

_SUSPECTS, _ADMIN = register(
    "possible-changes-of-status",
    "enrollments.suspectedchange",
    staff_acts={"determine": REVIEWERS},
    staff_tools={"search": REVIEWERS},
)
_FOR_STAFF = {name: rule for name, rule in _SUSPECTS.items() if ":" in name}
for _name in ("detail", "working"):
    _name = f"api:possible-changes-of-status-{_name}"
    _FOR_STAFF[_name] = Rule(_SUSPECTS[_name].args, get=STAFF)

RULES, ADMIN = merged(
    kind("acl-verifications", "enrollments.aclverification", tabular=True),
    kind("changes-of-load", "enrollments.changeofload", tabular=True),
    kind("changes-of-status", "enrollments.changeofstatus", tabular=True),
    register("corrected-meter-dates", "enrollments.meterdate", staff_tools={"accept": REVIEWERS}),
    (_FOR_STAFF, _ADMIN),
    register(
        "unreported-changes-of-status",
        "enrollments.unreportedchange",
        staff_acts={"rescind": REVIEWERS},
        staff_tools={"determine": REVIEWERS},
    ),
    register(
        "monthly-peak-hours",
        "market.monthlypeaklist",
        public=True,
        downloads=["hours"],
        staff_tools={"compute": REVIEWERS, "upload": REVIEWERS},
    ),
)
