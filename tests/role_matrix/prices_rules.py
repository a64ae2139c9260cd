from tests.role_matrix.registers import merged, register
from tests.role_matrix.roles import REVIEWERS, SETTLEMENT

_KEEPERS = REVIEWERS | SETTLEMENT

RULES, ADMIN = merged(
    register("spot-prices", "market.spotprice", public=True, staff_tools={"upload": _KEEPERS, "enter": _KEEPERS}),
    register("lbmps", "market.lbmp", public=True, staff_tools={"upload": _KEEPERS}),
)
