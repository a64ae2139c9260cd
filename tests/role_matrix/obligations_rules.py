from tests.role_matrix.core_rules import RECORD
from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import *

_RESOLVE, _ENTER = {"resolve": REVIEWERS}, {"enter": REVIEWERS}

RULES, ADMIN = merged(
    kind(
        "peak-forecasts",
        "obligations.forecast",
        tabular=True,
        acts=["dispute"],
        staff_acts={**_RESOLVE, "substitute": REVIEWERS},
    ),
    kind("lse-loads", "obligations.lseload", tabular=True, acts=[("dispute", "lse")], staff_acts=_RESOLVE),
    kind(
        "load-shifts",
        "obligations.loadshift",
        tabular=True,
        where={"standing": "verified"},
        acts=[("verify", "losing_lse"), ("dispute", "losing_lse"), ("dispute-gain", "gaining_lse")],
        staff_acts=_RESOLVE,
    ),
    kind("locational-exports", "obligations.exportnotice", tabular=True),
    register("obligations", "obligations.share"),
    register("requirements", "obligations.requirement", public=True, staff_tools={"allocate": REVIEWERS}),
    register(
        "reserve-margins",
        "obligations.margin",
        public=True,
        staff_acts={"date": REVIEWERS},
        staff_tools={**_ENTER, "upload": REVIEWERS},
    ),
    register("requirement-factors", "obligations.areafactors", public=True, staff_tools=_ENTER),
    register("locality-exchange-factors", "obligations.exchangefactor", public=True, staff_tools=_ENTER),
)
ADMIN |= {"obligations.allocation": RECORD}
