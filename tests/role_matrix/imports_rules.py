from tests.role_matrix.core_rules import RECORD
from tests.role_matrix.registers import merged, register
from tests.role_matrix.roles import *

RULES, ADMIN = merged(
    register(
        "import-drafts", "imports.requestdraft", in_admin=False, tools=["draft"], acts=["send", "edit", "discard"]
    ),
    register(
        "import-requests",
        "imports.importrequest",
        acts=["resubmit", "withdraw"],
        staff_acts={"complete": REVIEWERS, "return": REVIEWERS, "revoke": REVIEWERS},
    ),
    register(
        "import-limits",
        "imports.limit",
        public=True,
        staff_tools=dict.fromkeys(("post", "post-file", "revoke"), REVIEWERS),
    ),
    register("standing-rights", "imports.hold", staff_tools={"record": REVIEWERS}, staff_acts={"release": REVIEWERS}),
)
RULES |= {
    **dict.fromkeys(("import-tally", "api:import-tally-list", "api:clock-list"), Rule(get=EVERYONE)),
    "admin:imports_interface_import_file": Rule(get=REVIEWERS, post=REVIEWERS),
}
ADMIN |= {"imports.interface": (REVIEWERS, REVIEWERS, NOBODY), "imports.step": RECORD}
