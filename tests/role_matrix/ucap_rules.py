from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import REVIEWERS

RULES, ADMIN = merged(
    kind(
        "operating-reports", "suppliers.operatingreport", tabular=True, staff_tools={"accept-nonconforming": REVIEWERS}
    ),
    kind("carl-reports", "suppliers.carlreport", tabular=True),
    kind("output-reports", "suppliers.outputreport", tabular=True),
    register("ucap-values", "suppliers.seasonalucap", staff_tools={"compute": REVIEWERS}),
    register("ucap-factors", "suppliers.ucapfactor", staff_tools={"set": REVIEWERS}),
    kind("fuel-elections", "suppliers.fuelelection", tabular=True),
    register("accreditation-classes", "suppliers.classassignment", staff_tools={"assign": REVIEWERS}),
    register(
        "accreditation-factors",
        "market.accreditationfactor",
        public=True,
        staff_tools=dict.fromkeys(("upload", "enter"), REVIEWERS),
        staff_acts=dict.fromkeys(("date", "remove"), REVIEWERS),
    ),
)
