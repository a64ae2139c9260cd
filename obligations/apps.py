from collections.abc import Iterator

from django.db.models import Count, Min
from django.urls import reverse
from django.utils import timezone

from core.registry import REVIEWER, Link, PortalApp, Queue, Verified
from tariff.calendar import Event


class ObligationsConfig(PortalApp):
    name = "obligations"
    default = True
    calendar_links = {
        Event.PEAK_LOADS: Link("Peak load forecasts", "peak-forecasts", ("transmission_owner",)),
        Event.LOAD_SHIFTS: Link("Load shifts", "load-shifts", ("transmission_owner",)),
    }
    staff_permissions = {REVIEWER: ("add_allocation", "add_margin", "add_areafactors", "add_exchangefactor")}

    def verify(self) -> Iterator[Verified]:
        from obligations.services import _verifying

        yield _verifying.findings()

    def queues(self) -> Iterator[Queue]:
        from obligations.models import Forecast, LoadShift, LseLoad
        from obligations.services import allocation, studies

        url = reverse("admin:obligations_requirement_changelist")
        yield Queue("Capability Periods to allocate", len(allocation.overdue(timezone.now())), None, url)
        now = timezone.now()
        if due := studies.exchange_factors_due(now):
            title = f"Locality Exchange Factors to post by {due.day} January"
            yield Queue(title, 1, due if due <= now else None, reverse("admin:obligations_exchangefactor_changelist"))
        for model in (Forecast, LseLoad, LoadShift):
            rows = model.objects.filter(standing=model.Standing.DISPUTED, status__in=model.LIVE)
            url = f"{reverse(f'admin:obligations_{model._meta.model_name}_changelist')}?standing__exact=disputed"
            title = f"Disputed {model._meta.verbose_name_plural}"
            yield Queue(title, url=url, **rows.aggregate(count=Count("pk"), oldest=Min("disputed_at")))
