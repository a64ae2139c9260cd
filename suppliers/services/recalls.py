"""Curtailing an export within the hour (MST 5.12.10), and paying for the energy recalled."""

from datetime import UTC, datetime
from decimal import Decimal

from django.core.exceptions import ValidationError

from core.models import Job, User
from core.services import access, audit, filings, jobs
from settlement.resettling import month_of, runner
from suppliers.models import Commitment, EnergyExport, OperatingNotice, Recall
from suppliers.services import _lives, _recall_payments
from suppliers.services._recall_payments import CALCULATION, Payment
from tariff.clock import HOUR, clock_text, market_day
from tariff.errors import Refused
from tariff.exact import plain

# The receipts of bids and exports, and the lock over them, the notices and the recalls.
SERIES = "BID"
PERMISSION = "suppliers.add_recall"
CHARGE_TYPE = _recall_payments.CHARGE_TYPE

Status = Recall.Status

# Each receiver answers with the (resource's id, month) for which the bidding sanction was waived or overturned.
asking_for_waivers = _recall_payments.asking_for_waivers


def record(user: User, export: EnergyExport, hour: datetime, recalled_mw: Decimal) -> str:
    """A second recall of the same hour corrects the first. The hour also becomes a curtailed one."""
    access.require_staff(user, PERMISSION)
    hour = hour.astimezone(UTC)
    with filings.desk(SERIES) as desk:
        recall = _write(user, export, hour, recalled_mw, desk.now)
        runner.settle_now(CALCULATION, [month_of(hour)], user)
        recall.refresh_from_db()
    return f"{recall}. {Payment.stored(recall)}"


def _write(user: User, export: EnergyExport, hour: datetime, recalled_mw: Decimal, now: datetime) -> Recall:
    """The caller holds the lock, and settles the month."""
    export = EnergyExport.objects.select_related("resource__participant").get(pk=export.pk)
    _check(export, hour, recalled_mw, now)
    recall = export.recalls.filter(hour=hour).first()
    if recall is None and not recalled_mw:
        raise ValidationError({"recalled_mw": "Nothing is recalled in this hour, so there is nothing to cancel."})
    before = audit.snapshot(recall) if recall else None
    recall = recall or Recall(participant=export.supplier or export.resource.participant, export=export, hour=hour)
    recall.recalled_mw = recalled_mw
    recall.save()
    audit.record_save(user, recall, before)
    curtailed = {"type": OperatingNotice.Type.CURTAILMENT, "location": export.control_area, "cancelled": False}
    covering = OperatingNotice.objects.filter(starts_at__lt=hour + HOUR, ends_at__gt=hour, **curtailed)
    if recalled_mw and not covering.exists():
        notice = OperatingNotice.objects.create(starts_at=hour, ends_at=hour + HOUR, **curtailed)
        audit.record_save(user, notice, None)
    return recall


def settle() -> int:
    """Bring every payment into line with today's prices and filings. Returns how many changed."""
    with filings.desk(SERIES):
        before = {recall: Payment.stored(recall) for recall in Recall.objects.all()}
        runner.settle_now(CALCULATION, {month_of(recall.hour) for recall in before})
        return sum(Payment.stored(recall) != before[recall] for recall in Recall.objects.all())


def settle_soon() -> None:
    runner.request()


@jobs.handler("suppliers.settle_recalls")
def _settle_all(job: Job) -> str:
    return f"Months worked out again: {runner.catch_up():,}."


def _check(export: EnergyExport, hour: datetime, mw: Decimal, now: datetime) -> None:
    if export.status != EnergyExport.Status.APPROVED:
        raise Refused(f"This export is {export.status}, so it cannot be recalled.")
    if hour not in export.hours or hour > now:
        span = f"{clock_text(export.starts_at)} to {clock_text(export.ends_at)}"
        raise ValidationError({"hour": f"Give the start of an hour that has begun, within the export: {span}."})
    if mw and export.supplier not in (None, _lives.owner_in(export.resource, market_day(hour))):
        raise Refused(f"{export.resource.code} has another owner in that hour than the one that this export is of.")
    if mw > export.export_mw:
        raise ValidationError({"recalled_mw": f"The export is only {plain(export.export_mw)} MW."})
    commitment = Commitment.objects.filter(resource=export.resource, month=market_day(hour).replace(day=1)).first()
    committed = commitment.icap_equivalent_mw if commitment else Decimal(0)
    others = Recall.objects.filter(export__resource=export.resource, hour=hour).exclude(export=export)
    if mw and (total := sum(others.values_list("recalled_mw", flat=True), mw)) > committed:
        message = (
            f"That would curtail {plain(total)} MW of {export.resource.code} in this hour, above the ICAP Equivalent "
            f"of {plain(committed)} MW that it has committed to the NYCA (MST 5.12.10)."
        )
        raise ValidationError({"recalled_mw": message})
