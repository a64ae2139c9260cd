from collections.abc import Iterator

from django.db.models import Count, Min, Q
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

    def naming(self, code: str) -> Iterator[str]:
        from enrollments.models import Line

        if Line.objects.filter(Q(transmission_owner=code) | Q(lse=code)).exists():
            yield "SCRs in enrollment files"

    def queues(self) -> Iterator[Queue]:
        from enrollments.models import Enrollment, ScrPayment
        from market.models import MonthlyPeakList, PeakHourList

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
        for title, lists, model in (
            ("Posted peak-hour lists that are out of date", PeakHourList.objects.filter(status="posted"), PeakHourList),
            (
                "Monthly peak hours that are out of date",
                MonthlyPeakList.objects.filter(is_current=True),
                MonthlyPeakList,
            ),
        ):
            outdated = lists.exclude(outdated="").aggregate(count=Count("pk"), oldest=Min("posted_at"))
            yield Queue(title, url=reverse(f"admin:market_{model._meta.model_name}_changelist"), **outdated)

        from enrollments.services import _availability

        url, count = reverse("admin:enrollments_durationfactor_changelist"), _availability.permits_without_derate()
        yield Queue("SCRs under a permit's limit that have no duration factor", url=url, count=count, oldest=None)

        differing = ScrPayment.objects.filter(meter_check=ScrPayment.MeterCheck.DIFFERS)
        url = reverse("admin:enrollments_scrpayment_changelist") + "?meter_check__exact=differs"
        waiting = differing.aggregate(count=Count("pk"), oldest=Min("call__end"))
        yield Queue("SCR payments whose meter data differs from the response", url=url, **waiting)

    def verify(self) -> Iterator[Verified]:
        from enrollments.services import _verifying

        yield _verifying.verify()
