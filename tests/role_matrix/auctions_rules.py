from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import *

_BOTH = REVIEWERS | SETTLEMENT

RULES, ADMIN = merged(
    kind("offers", "auctions.offer", keyed=False, tabular=True, reviewed=False),
    kind("bids", "auctions.bid", keyed=False, tabular=True, reviewed=False),
    register("awards", "auctions.award"),
    register("demand-curves", "auctions.demandcurve", public=True, in_admin=False),
    register(
        "auction-results",
        "auctions.auction",
        public=True,
        where={"status": "posted"},
        staff_tools=dict.fromkeys(("clear", "cancel", "rebate", "rules"), _BOTH),
        staff_acts=dict.fromkeys(("post", "spend", "close-out"), _BOTH),
    ),
)
RULES |= {
    "admin:auctions_demandcurve_import_file": Rule(get=REVIEWERS, post=REVIEWERS),
    "admin:auctions_creditstanding_import_file": Rule(get=_BOTH, post=_BOTH),
}
ADMIN |= {"auctions.demandcurve": (REVIEWERS, REVIEWERS, NOBODY), "auctions.creditstanding": (_BOTH, _BOTH, NOBODY)}
