from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import REVIEWERS

RULES, ADMIN = merged(
    register(
        "cris-rounds",
        "imports.crisround",
        public=True,
        staff_acts={"amend": REVIEWERS, "award": REVIEWERS},
        staff_tools={"open": REVIEWERS},
    ),
    kind("cris-requests", "imports.crisrequest", keyed=False),
    register("cris-awards", "imports.crisaward", staff_acts={"terminate": REVIEWERS}),
    register("cris-offer-caps", "imports.crisoffercap", staff_tools={"enter": REVIEWERS}),
)
