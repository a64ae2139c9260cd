from collections.abc import Iterable

from django.db.models import Q, QuerySet

from core.models import Participant, Role
from core.registers import Act, Register, register
from enrollments.models import PerformanceFactor, ScrTestDuty
from enrollments.services import standings

_COMPUTE = Act[Participant](
    "compute",
    "Work out now",
    standings.request,
    intro="The portal does this by itself whenever a call, its data or an enrollment changes, or a deadline passes.",
    permission=standings.PERMISSION,
)


@register
class ScrTestDuties(Register[ScrTestDuty]):
    model = ScrTestDuty
    slug = "scr-test-obligations"
    title = "SCR tests owed"
    intro = (
        "An SCR with no mandatory event in a Capability Period owes one test. It owes a second if, after the first, "
        "it reports a Change of Status or raises its ICAP with an Incremental ACL. Staff call the tests."
    )
    empty = "No SCR of yours has an approved enrollment yet."
    roles = (Role.RIP,)
    columns = ("scr_id", "name", "zone", "period_start", "first_test", "second_test", "explanation")
    shown = ("participant", *columns)
    search = ("scr_id", "name")
    filters = ("period_start", "first_test", "second_test")
    tools = (_COMPUTE,)


@register
class PerformanceFactors(Register[PerformanceFactor]):
    model = PerformanceFactor
    slug = "scr-performance-factors"
    title = "SCR performance factors"
    intro = (
        "A period's factors come from the mandatory events and required tests of its Prior Equivalent Capability "
        "Period and the period before that. An enrollment takes the SCR's own factor, else yours, else the program's. "
        "In an aggregation's UCAP, the SCRs with a history take the factor that they earned together."
    )
    empty = "No factors yet. They appear once response data is approved, or its deadline passes."
    roles = (Role.RIP,)
    columns = ("name", "level", "period_start", "factor")
    shown = ("participant", *columns)
    search = ("name",)
    filters = ("period_start", "level")
    tools = (_COMPUTE,)

    def rows_of(self, participant_ids: Iterable[object]) -> QuerySet[PerformanceFactor]:
        """Every RIP also sees the program's."""
        readable = Q(participant__in=participant_ids)
        if Participant.objects.filter(Q(pk__in=participant_ids), is_rip=True).exists():
            readable |= Q(level=PerformanceFactor.Level.PROGRAM)
        return self.loaded(self.queryset().filter(readable))
