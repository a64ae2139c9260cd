from datetime import date

from django.utils import timezone

from core.models import GoLive, Participant
from sanctions.models import TrialCase
from tests.role_matrix.core_rules import RECORD
from tests.role_matrix.roles import *


# The demo has always been live, so it has neither of these.
def go_live():
    terms = {"month": date(2020, 5, 1), "went_live_at": timezone.now()}
    return [GoLive.objects.get_or_create(pk=1, defaults=terms)[0].pk]


def trial_case():
    terms = {"title": "Made up", "working": {}, "maximum": 0, "found_at": timezone.now()}
    return [TrialCase.objects.create(participant=Participant.objects.first(), **terms).pk]


RULES = {
    "api:go-live-set-month": Rule(post=REVIEWERS),
    "admin:core_golive_set_month": Rule(get=REVIEWERS, post=REVIEWERS),
    **{f"api:go-live-{act}": Rule(go_live, post=REVIEWERS) for act in ("let-in", "go-live")},
    **{f"admin:core_golive_{act}": Rule(go_live, get=REVIEWERS, post=REVIEWERS) for act in ("let_in", "go_live")},
}
for _slug, _name, _row in (("go-live", "core_golive", go_live), ("trial-cases", "sanctions_trialcase", trial_case)):
    RULES |= {
        f"api:{_slug}-list": Rule(get=SIGNED_IN),
        **{f"api:{_slug}-{page}": Rule(_row, get=STAFF) for page in ("detail", "working")},
        f"admin:{_name}_change": Rule(_row, get=STAFF, post=NOBODY),
        f"admin:{_name}_history": Rule(_row, get=STAFF),
        f"admin:{_name}_delete": Rule(_row, get=NOBODY),
    }
ADMIN = dict.fromkeys(("core.golive", "sanctions.trialcase"), RECORD)
