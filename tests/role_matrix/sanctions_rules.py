from django.utils import timezone

from sanctions.models import Stall
from tests.role_matrix.core_rules import RECORD
from tests.role_matrix.registers import kind, merged, register
from tests.role_matrix.roles import *

_DECIDERS = REVIEWERS | SETTLEMENT


def stall():
    return [Stall.objects.create(kind="any", why="No price.", since=timezone.now()).pk]


RULES, ADMIN = merged(
    register(
        "dues",
        "market.due",
        staff_tools={"request": REVIEWERS},
        staff_acts=dict.fromkeys(("extend", "cancel", "reinstate"), REVIEWERS),
    ),
    kind("answers-to-staff", "market.information"),
    register(
        "sanctions",
        "sanctions.case",
        acts=["respond", "dispute"],
        tools=["respond-to-several", "dispute-several"],
        downloads=["pdf"],
        staff_tools={"find": _DECIDERS},
        staff_acts=dict.fromkeys(("propose", "propose-share", "waive", "confirm", "decline", "extend"), _DECIDERS),
    ),
    register("sanction-notices", "sanctions.notice", acts=["respond"]),
)
ADMIN |= {"sanctions.stall": RECORD}
# A healthy market has no stalled case, so the demo has none to show.
RULES["admin:sanctions_stall_history"] = Rule(stall, get=STAFF)
RULES["admin:sanctions_stall_delete"] = Rule(stall, get=NOBODY)
RULES["admin:sanctions_stall_change"] = Rule(stall, get=STAFF, post=NOBODY)
