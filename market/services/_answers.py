"""Filing the information that staff have requested (MST 5.12.1.1)."""

from django.db.models import CharField, QuerySet
from django.db.models.functions import Cast

from core.models import Participant
from core.services._rules import Rules
from market.models import Due, Information
from market.services import dues


class AnswerRules(Rules[Information]):
    model = Information
    slug = dues.REQUEST_KIND
    series = "INF"
    title = "Answers to staff"
    fields = ("request", "answer", "attachment")
    key = ("request",)

    def choices(self, name: str, participant: Participant) -> QuerySet[Due]:
        asked = Due.objects.of(participant).filter(kind=self.slug).exclude(status=Due.Status.CANCELLED)
        # A request that a rejection made due again has a second row, which still names the first.
        return asked.filter(subject=Cast("pk", CharField()))


RULES = AnswerRules()
