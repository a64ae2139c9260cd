from certifications.models import Closing
from tests.role_matrix.core_rules import RECORD
from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import *

RULES, ADMIN = merged(
    kind(
        "trades",
        "certifications.trade",
        keyed=False,
        tabular=True,
        reviewed=False,
        acts=[("confirm", "buyer"), ("decline", "buyer")],
        staff_acts={"void": REVIEWERS},
    ),
    kind("capacity-exports", "certifications.export", keyed=False, tabular=True),
    register("transfers", "certifications.transfer", owner="seller", where={"seller__isnull": False}),
    kind("supplier-certifications", "certifications.suppliercertification", downloads=["pdf"]),
    kind("lse-certifications", "certifications.lsecertification", downloads=["pdf"]),
    kind("sales-allocations", "certifications.salesallocation", tabular=True, reviewed=False),
)


def month():
    return {"month": f"{Closing.objects.first().month:%Y-%m}"}


RULES |= {
    "position": Rule(lambda: ["DEMO-GEN"], get=READERS, data=month),
    "api:position-statement": Rule(get=READERS, data=lambda: {"participant": "DEMO-GEN", **month()}),
    "api:position-standing": Rule(get=STAFF, data=month),
    "admin:certifications_closing_standing": Rule(get=STAFF),
}
ADMIN |= {"certifications.closing": RECORD}
