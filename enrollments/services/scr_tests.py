from enrollments.models import CalledScr, Enrollment, ScrCall


def owing(call: ScrCall) -> set[str]:
    """The account keys of the SCRs for which this test would be a required one."""
    earlier = CalledScr.objects.filter(
        required=True, call__state=ScrCall.State.CALLED, call__start__gte=call.period.start, call__start__lt=call.start
    )
    enrolled = Enrollment.objects.filter(month=call.month, status=Enrollment.Status.APPROVED)
    return set(enrolled.exclude(account_key__in=earlier.values("account_key")).values_list("account_key", flat=True))
