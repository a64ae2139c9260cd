from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import REVIEWERS

_STAFFS = {"staff_acts": {"annul": REVIEWERS}, "staff_tools": {"record": REVIEWERS}}

RULES, ADMIN = merged(
    kind("operating-limitations", "suppliers.limitation"),
    kind("municipal-statements", "suppliers.municipalterms"),
    kind("reserve-exemptions", "suppliers.reserveexemption"),
    kind(
        "bidding-designations",
        "suppliers.biddingdesignation",
        reviewed=False,
        acts=(("accept", "entity"), ("decline", "entity")),
    ),
    kind("resource-status-changes", "suppliers.statuschange", keyed=False, **_STAFFS),
    kind(
        "owner-changes",
        "suppliers.ownerchange",
        keyed=False,
        acts=(("accept", "buyer"), ("decline", "buyer")),
        **_STAFFS,
    ),
    kind("cris-records", "suppliers.crisgrant", tabular=True),
    kind("cris-transfers", "suppliers.cristransfer", keyed=False, tools=("none",)),
    kind("dmnc-tests", "suppliers.dmnctest", keyed=False, tabular=True),
    register("udr-lines", "suppliers.udrline", staff_tools={"record": REVIEWERS}),
    kind("udr-holdings", "suppliers.udrholding"),
    kind("udr-elections", "suppliers.udrelection", keyed=False),
    kind("udr-confirmations", "suppliers.udrconfirmation", reviewed=False),
    kind("udr-outage-reports", "suppliers.udroutage", tabular=True),
)
