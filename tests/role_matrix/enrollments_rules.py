from enrollments.models import Draft, Enrollment, Line
from tests import factories
from tests.role_matrix.core_rules import RIP, first, rip
from tests.role_matrix.roles import *


def month():
    return [RIP, first(Enrollment, "month")]


def draft():
    return [RIP, first(Draft)]


def scr():
    return [RIP, first(Enrollment)]


def for_month():
    return {"participant": RIP, "month": f"{first(Enrollment, 'month'):%Y-%m}"}


def with_file():
    return {**for_month(), "file": factories.file("a")}


def with_entry():
    entry = Line.objects.values("scr_id", "name", "account", "zone", "transmission_owner", "response_type")[0]
    return {**for_month(), "scrs": [{**entry, "aggregation": "A", "hours": []}]}


_FILED = Rule(get=FILERS, post=FILERS)

RULES = {
    "enrollment": Rule(rip, get=READERS),
    "enrollment-month": Rule(month, get=READERS),
    "enrollment-template": Rule(lambda: [*month(), "csv"], get=READERS),
    "enrollment-upload": _FILED._replace(args=month),
    "enrollment-carry-forward": Rule(month, post=FILERS),
    "scr-enter": _FILED._replace(args=month, query="zone=J"),
    "aggregations": Rule(month, get=READERS),
    "aggregation": Rule(month, get=READERS, query="name=CITY-1&in_zone=J"),
    **dict.fromkeys(("draft", "draft-findings", "draft-marked"), Rule(draft, get=READERS)),
    "draft-line": Rule(lambda: [*draft(), Line.objects.filter(draft=first(Draft))[0].pk], get=READERS),
    **dict.fromkeys(("draft-submit", "draft-check-again", "draft-discard"), Rule(draft, post=FILERS)),
    "scr": Rule(scr, get=READERS),
    **dict.fromkeys(("scr-correct", "scr-withdraw"), _FILED._replace(args=scr)),
    "api:draft-list": Rule(get=SIGNED_IN, post=FILERS, data=with_file),
    "api:draft-carry-forward": Rule(post=FILERS, data=for_month),
    "api:draft-entries": Rule(post=FILERS, data=with_entry),
    "api:draft-template": Rule(get=READERS, data=for_month),
    **{
        f"api:draft-{name}": Rule(lambda: draft()[1:], get=READERS)
        for name in ("detail", "lines", "findings", "marked")
    },
    **{f"api:draft-{name}": Rule(lambda: draft()[1:], post=FILERS) for name in ("submit", "check-again", "discard")},
    **dict.fromkeys(("api:enrollment-list", "api:enrollment-aggregations"), Rule(get=SIGNED_IN)),
    **dict.fromkeys(("api:enrollment-detail", "api:enrollment-working"), Rule(lambda: scr()[1:], get=READERS)),
    "api:enrollment-withdraw": Rule(lambda: scr()[1:], post=FILERS),
    "api:enrollment-approve": Rule(lambda: scr()[1:], post=REVIEWERS),
    "api:enrollment-reject": Rule(lambda: scr()[1:], post=REVIEWERS, data=lambda: {"reason": "No"}),
    "admin:enrollments_durationfactor_import_file": Rule(get=REVIEWERS, post=REVIEWERS),
}

ADMIN = {
    "enrollments.enrollment": (NOBODY, REVIEWERS, NOBODY),
    "enrollments.durationfactor": (REVIEWERS, REVIEWERS, NOBODY),
}
