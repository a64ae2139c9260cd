"""Who is affiliated with whom (MST 5.12.1)."""

from django.db.models import Q, QuerySet

from core.models import Participant
from suppliers.models import Affiliate


def current() -> QuerySet[Affiliate]:
    return Affiliate.objects.filter(status__in=Affiliate.LIVE, ended=False)


def are_affiliated(a: Participant, b: Participant) -> bool:
    """Either side's filing counts, confidential or not."""
    return current().filter(Q(participant=a, affiliate=b) | Q(participant=b, affiliate=a)).exists()
