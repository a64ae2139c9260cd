from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import REVIEWERS

RULES, ADMIN = merged(
    register("commitments", "suppliers.commitment"),
    kind("daily-bids", "suppliers.dailybid", tabular=True, reviewed=False),
    kind("energy-exports", "suppliers.energyexport", tabular=True, reviewed=False, staff_acts={"recall": REVIEWERS}),
    register("recalls", "suppliers.recall", staff_tools={"cheapest": REVIEWERS}),
    register(
        "operating-notices",
        "suppliers.operatingnotice",
        public=True,
        staff_tools={"record": REVIEWERS},
        staff_acts={"cancel": REVIEWERS},
    ),
    register(
        "external-deliveries",
        "suppliers.delivery",
        owner="resource__participant",
        staff_tools=dict.fromkeys(("upload", "enter"), REVIEWERS),
    ),
)
