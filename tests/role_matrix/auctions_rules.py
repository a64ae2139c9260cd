from auctions.models import Auction
from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import *

_BOTH = REVIEWERS | SETTLEMENT


def _unposted():
    return [Auction.objects.exclude(status="posted").first().pk]


RULES, ADMIN = merged(
    kind("offers", "auctions.offer", keyed=False, tabular=True, reviewed=False),
    kind("bids", "auctions.bid", keyed=False, tabular=True, reviewed=False),
    register("awards", "auctions.award"),
    register("demand-curves", "auctions.demandcurve", public=True, in_admin=False, staff_tools={"enter": REVIEWERS}),
    register(
        "auction-results",
        "auctions.auction",
        public=True,
        where={"status": "posted"},
        staff_tools=dict.fromkeys(("clear", "cancel", "rebate", "rules"), _BOTH),
        staff_acts=dict.fromkeys(("post", "spend", "close-out", "correct", "reinstate"), _BOTH),
    ),
    register(
        "auction-corrections", "auctions.correction", public=True, staff_acts=dict.fromkeys(("post", "discard"), _BOTH)
    ),
    register("corrected-awards", "auctions.correctedawards"),
)
RULES |= {
    "api:unposted-auctions-list": Rule(get=SIGNED_IN),
    **{f"api:unposted-auctions-{page}": Rule(_unposted, get=STAFF) for page in ("detail", "working")},
    "admin:auctions_demandcurve_import_file": Rule(get=REVIEWERS, post=REVIEWERS),
    "admin:auctions_creditstanding_import_file": Rule(get=_BOTH, post=_BOTH),
}
ADMIN |= {"auctions.demandcurve": (REVIEWERS, REVIEWERS, NOBODY), "auctions.creditstanding": (_BOTH, _BOTH, NOBODY)}
