from collections.abc import Iterator

from django.db.models import Count, Min
from django.urls import reverse
from django.utils import timezone

from core.registry import REVIEWER, SETTLEMENT, Link, PortalApp, Queue, Verified, editing
from tariff.calendar import Event

_ENROLLMENT = Link("SCR enrollment", "enrollment", ("rip",))


class EnrollmentsConfig(PortalApp):
    name = "enrollments"
    default = True
    verbose_name = "Special Case Resources"
    participant_links = (_ENROLLMENT,)
    calendar_links = {Event.ENROLLMENT: _ENROLLMENT}
    staff_permissions = {
        SETTLEMENT: ("change_callsettlement", "change_scrpayment"),
        REVIEWER: (
            "change_enrollment",
            "add_unreportedchange",
            "change_scrcall",
            "change_response",
            *editing("operatinglimit"),
            *editing("durationfactor"),
        ),
    }

    def queues(self) -> Iterator[Queue]:
        from enrollments.models import Enrollment

        pending = Enrollment.objects.filter(status=Enrollment.Status.PENDING)
        waiting = pending.aggregate(count=Count("pk"), oldest=Min("filing__received_at"))
        url = reverse("admin:enrollments_enrollment_changelist") + "?status__exact=pending"
        yield Queue("SCR enrollments to review", url=url, **waiting)

        from enrollments.services import verification

        missing = verification.lists_to_post(timezone.now())
        url = reverse("admin:market_monthlypeaklist_changelist")
        yield Queue(
            "Peak-hour lists that ACL verification waits for",
            url=url,
            count=len(missing),
            oldest=min(missing, default=None),
        )

    def verify(self) -> Iterator[Verified]:
        from enrollments.services import _verifying

        yield _verifying.verify()
