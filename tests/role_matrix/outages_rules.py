from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import *

RULES, ADMIN = merged(
    kind(
        "outages",
        "suppliers.outage",
        tabular=True,
        tools=["none-planned"],
        staff_acts=dict.fromkeys(("request-move", "force-move", "agree"), REVIEWERS),
        staff_tools={"record-agreed": REVIEWERS},
    ),
    register("district-outages", "suppliers.outage", owner="resource__transmission_owner", in_admin=False),
    register(
        "outage-reschedulings",
        "suppliers.rescheduling",
        acts=["accept", "refuse"],
        staff_acts=dict.fromkeys(("record-silence", "withdraw"), REVIEWERS),
    ),
    kind("limited-resource-hours", "suppliers.limitedhour", tabular=True, staff_acts={"approve-receipt": REVIEWERS}),
    register("limited-resource-days", "suppliers.limitedday"),
)
RULES["admin:suppliers_reserveweek_import_file"] = Rule(get=REVIEWERS, post=REVIEWERS)
RULES["admin:suppliers_reserveweek_assessment"] = Rule(get=STAFF, post=STAFF)
ADMIN["suppliers.reserveweek"] = (REVIEWERS, REVIEWERS, NOBODY)
