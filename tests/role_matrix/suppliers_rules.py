from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import REVIEWERS

RULES, ADMIN = merged(
    register(
        "resources",
        "suppliers.resource",
        staff_tools={"correct": REVIEWERS},
        where={"code": "FARAWAY-1"},
        staff_acts={"mitigation": REVIEWERS},
    ),
    kind("resource-registrations", "suppliers.registration", tabular=True, where={"code": "FARAWAY-1"}),
    kind("external-qualifications", "suppliers.externalqualification"),
    kind("external-operating-histories", "suppliers.externalhistory"),
    kind("affiliates", "suppliers.affiliate", tabular=True, reviewed=False, acts=("end",)),
    kind("affiliate-statements", "suppliers.affiliatestatement", reviewed=False),
    register("affiliations", "suppliers.affiliate", where={"confidential": False}, public=True, in_admin=False),
)
