from collections.abc import Iterator
from datetime import date
from importlib import import_module

from django.urls import reverse
from django.utils import timezone

from core.registry import Link, PortalApp, Queue, Verified
from tariff.calendar import Event

_POSITION = Link("Position", "position", ("supplier", "rip", "lse", "marketer"))


class CertificationsConfig(PortalApp):
    name = "certifications"
    default = True
    verbose_name = "Position and certification"
    participant_links = (_POSITION,)
    calendar_links = {Event.CERTIFICATION: _POSITION}

    def ready(self) -> None:
        import_module("certifications.services._balances")

    def queues(self) -> Iterator[Queue]:
        from market.models import Due
        from market.services import calendar

        if deadline := calendar.upcoming(timezone.now(), Event.CERTIFICATION).first():
            kinds = ("supplier-certifications", "lse-certifications")
            missing = Due.objects.filter(kind__in=kinds, subject=deadline.month.isoformat(), status=Due.Status.OPEN)
            yield Queue(
                "Certifications not yet filed",
                missing.count(),
                deadline.due_at,
                reverse("admin:certifications_closing_standing"),
            )

    def verify(self) -> Iterator[Verified]:
        from certifications.services import _verifying

        return _verifying.verify()

    def last_month_sold(self) -> date | None:
        from certifications.models import Transfer

        sales = Transfer.objects.exclude(status=Transfer.Status.VOID)
        return sales.order_by("-month").values_list("month", flat=True).first()
