from core.models import Approval, SecondPersonSum
from tests.role_matrix.roles import *

_BOTH = REVIEWERS | SETTLEMENT


def _for_staff(slug, model, acts=(), tools=()):
    def row():
        return [model.objects.first().pk]

    rules = {f"api:{slug}-list": Rule(get=SIGNED_IN)}
    rules |= {f"api:{slug}-{page}": Rule(row, get=STAFF) for page in ("detail", "working")}
    for args, names in ((row, acts), (list, tools)):
        for name in names:
            rules[f"api:{slug}-{name}"] = Rule(args, post=_BOTH)
            rules[f"admin:core_{model._meta.model_name}_{name}"] = Rule(args, get=_BOTH, post=_BOTH)
    return rules


RULES = {
    **_for_staff("approvals", Approval, acts=("approve", "decline", "withdraw")),
    **_for_staff("second-person-sums", SecondPersonSum, tools=("set",)),
}
ADMIN = dict.fromkeys(("core.approval", "core.secondpersonsum"), (NOBODY, NOBODY, NOBODY))
