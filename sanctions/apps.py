from collections.abc import Iterator

from django.db.models import Count, Min
from django.urls import reverse
from django.utils import timezone

from core.registry import REVIEWER, SETTLEMENT, Link, NewRule, PortalApp, Queue, Verified


class SanctionsConfig(PortalApp):
    name = "sanctions"
    default = True
    participant_links = (Link("SCR data owed", "scr-data-owed", ("rip",)),)
    staff_permissions = dict.fromkeys((REVIEWER, SETTLEMENT), ("change_case",))

    def queues(self) -> Iterator[Queue]:
        from sanctions.models import Case, Proposal, Stall

        cases = reverse("admin:sanctions_case_changelist")
        ripe = Case.objects.filter(status=Case.Status.NOTICED, respond_by__lte=timezone.now())
        for title, rows, dated_by, url in (
            (
                "Sanctions to decide",
                ripe.exclude(proposals__status="pending"),
                "respond_by",
                f"{cases}?status__exact=noticed",
            ),
            (
                "Disputes to resolve",
                Case.objects.filter(status="disputed"),
                "respond_by",
                f"{cases}?status__exact=disputed",
            ),
            (
                "Sanctions to confirm",
                Proposal.objects.filter(status="pending"),
                "proposed_at",
                f"{cases}?proposals__status=pending",
            ),
            ("Cases waiting for an input", Stall.objects.all(), "since", reverse("admin:sanctions_stall_changelist")),
        ):
            yield Queue(title, url=url, **rows.aggregate(count=Count("pk"), oldest=Min(dated_by)))

    def new_rules(self) -> Iterator[NewRule]:
        from sanctions.finders import FINDERS

        return (NewRule(each.rule, each.title, each.since, by_period=False) for each in FINDERS.values() if each.is_new)

    def verify(self) -> Iterator[Verified]:
        from sanctions.services import verification

        yield verification.verify()
