from settlement.models import Comparison
from tests.role_matrix.registers import merged, register
from tests.role_matrix.roles import *

_COMPARERS = REVIEWERS | SETTLEMENT


def _of_staff():
    return [Comparison.objects.get(participant=None).pk]


def _failed():
    """The demo's files have no errors."""
    row = Comparison.objects.exclude(participant=None).earliest("pk")
    row.pk, row.status = None, Comparison.Status.FAILED
    row.save()
    row.upload.findings.create(severity="error", sheet="", row=2, position=0, rule="made-up", message="Made up")
    return [row.participant.code, row.pk]


RULES, ADMIN = merged(
    register(
        "comparisons",
        "settlement.comparison",
        where={"participant__isnull": False, "status": "compared"},
        tools=["compare"],
        acts=["again"],
        downloads=["csv", "xlsx"],
        staff_tools={"compare-all": _COMPARERS},
    ),
    register("comparison-differences", "settlement.difference", where={"comparison__participant__isnull": False}),
)
RULES |= {
    "comparison-template": Rule(lambda: ["xlsx"], get=SIGNED_IN),
    "api:comparisons-template": Rule(get=SIGNED_IN),
    "comparisons-marked": Rule(_failed, get=READERS),
    "api:comparisons-marked": Rule(lambda: _failed()[1:], get=READERS),
    "admin:settlement_comparison_marked": Rule(lambda: _failed()[1:], get=STAFF),
    "api:comparisons-all-again": Rule(_of_staff, post=_COMPARERS),
    "admin:settlement_comparison_all_again": Rule(_of_staff, get=_COMPARERS, post=_COMPARERS),
}
