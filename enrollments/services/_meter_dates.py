"""Staff accept a corrected installation date for the meter of an SCR with a Provisional ACL (MST 5.12.11.1.2)."""

from datetime import date

from django.core.exceptions import ValidationError

from core.models import Participant, User
from core.services import access, audit, filings, notifications
from core.services._rules import page_url
from enrollments.models import Enrollment, MeterDate
from enrollments.services import _histories, _verification_dues
from enrollments.services.basis import SERIES
from tariff.clock import add_months
from tariff.periods import CapabilityPeriod

PERMISSION, SLUG = "enrollments.change_enrollment", "corrected-meter-dates"


def accept(
    user: User, participant: Participant, scr_id: str, period: CapabilityPeriod, installed: date, reason: str
) -> MeterDate:
    access.require_staff(user, PERMISSION)
    if not reason.strip():
        raise ValidationError({"reason": "The RIP reads this, so it cannot be empty."})
    with filings.desk(SERIES) as desk:
        approved = Enrollment.objects.filter(participant=participant, month__in=period.months, status="approved")
        provisional = approved.filter(line__provisional_acl_kw__isnull=False)
        keys = _histories.by_name(provisional.values_list("line__scr_id", "account_key"))(scr_id.strip())
        if len(keys) != 1:
            found = f"several SCRs of this ID. Write {' or '.join(keys)}" if keys else "no SCR of this ID"
            raise ValidationError({"scr_id": f"With a Provisional ACL in {period}, {participant.code} has {found}."})
        first = provisional.filter(account_key=keys[0]).earliest("month").month
        if installed >= add_months(first, 1):
            raise ValidationError({"installed": f"It is enrolled for {first:%B %Y}, which that meter cannot measure."})
        row = MeterDate.objects.create(
            participant=participant,
            scr_id=scr_id.strip(),
            account_key=keys[0],
            period_start=period.first_day,
            installed=installed,
            reason=reason,
            accepted_at=desk.now,
            accepted_by=user,
        )
        summary = f"Corrected meter date for {period}: {row}"
        audit.record(user, "accepted", row, summary, participant=participant, reason=reason)
        notifications.notify(participant, summary, reason, page_url(SLUG, participant, row))
        _verification_dues.follow(period, desk.now, "Staff accepted a corrected meter date")
    return row
