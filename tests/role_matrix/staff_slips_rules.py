from enrollments.models import Enrollment
from suppliers.models import DataUpload
from tests.role_matrix.core_rules import RECORD, first, rip
from tests.role_matrix.registers import merged, register
from tests.role_matrix.roles import REVIEWERS, SIGNED_IN, STAFF, Rule


def _held():
    return [DataUpload.objects.first().pk]


_ADMIN = "admin:suppliers_dataupload"
_ACTS, _DOWNLOADS = ("save", "discard", "take-back"), ("findings", "marked")
_BY_HAND = {
    "api:data-uploads-list": Rule(get=SIGNED_IN),
    **{f"api:data-uploads-{name}": Rule(_held, get=STAFF) for name in ("detail", "working", *_DOWNLOADS)},
    **{f"api:data-uploads-{name}": Rule(_held, post=REVIEWERS) for name in _ACTS},
    "api:data-uploads-upload": Rule(post=REVIEWERS),
    "api:data-uploads-template": Rule(get=REVIEWERS, query="kind=daily-bids"),
    **{f"{_ADMIN}_{name}": Rule(get=REVIEWERS, post=REVIEWERS) for name in ("upload", "template")},
    **{f"{_ADMIN}_{name.replace('-', '_')}": Rule(_held, get=REVIEWERS, post=REVIEWERS) for name in _ACTS},
    **{f"{_ADMIN}_{name}": Rule(_held, get=STAFF) for name in _DOWNLOADS},
    "api:enrollment-rescind": Rule(lambda: [first(Enrollment)], post=REVIEWERS, data=lambda: {"reason": "A slip"}),
    "api:participant-correct-code": Rule(rip, post=REVIEWERS),
}

RULES, ADMIN = merged(
    (_BY_HAND, {"suppliers.dataupload": RECORD}),
    register("extensions", "market.extension", staff_tools={"grant": REVIEWERS}, staff_acts={"withdraw": REVIEWERS}),
    register("rescinded-scrs", "enrollments.rescission", staff_acts={"reinstate": REVIEWERS}),
)
