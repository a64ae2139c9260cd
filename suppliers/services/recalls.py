"""Curtailing an export within the hour (MST 5.12.10), and paying for the energy recalled."""

from collections.abc import Mapping
from datetime import UTC, datetime
from decimal import Decimal
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.dispatch import Signal
from django.urls import reverse

from core.models import Job, User
from core.services import access, audit, filings, jobs, notifications
from market.services import parameters, prices
from settlement import charge_types
from settlement.services import ledger
from suppliers.models import Commitment, EnergyExport, OperatingNotice, Recall
from suppliers.services import bidding
from suppliers.services.ratings import must_bid_daily
from tariff.bidding import RECALL_SECTION, hours_of, recall_payment
from tariff.clock import HOUR, clock_text, market_day
from tariff.errors import Refused
from tariff.exact import dollars, plain
from tariff.parameters import InForce

# The receipts of bids and exports, and the lock over them, the notices and the recalls.
SERIES = "BID"
PERMISSION = "suppliers.add_recall"
CHARGE_TYPE = charge_types.define("recall-payment", "Payment for recalled energy")

Status = Recall.Status

# Each receiver answers with the (resource's id, month) for which the bidding sanction was waived or overturned.
asking_for_waivers = Signal()


class _Outcome(NamedTuple):
    status: str
    why: str = ""
    payment_usd: Decimal | None = None
    working: Mapping[str, object] | None = None


def record(user: User, export: EnergyExport, hour: datetime, recalled_mw: Decimal) -> str:
    """A second recall of the same hour corrects the first. The hour also becomes a curtailed one."""
    access.require_staff(user, PERMISSION)
    hour = hour.astimezone(UTC)
    with filings.desk(SERIES) as desk:
        export = EnergyExport.objects.select_related("resource__participant").get(pk=export.pk)
        _check(export, hour, recalled_mw, desk.now)
        recall = export.recalls.filter(hour=hour).first()
        if recall is None and not recalled_mw:
            raise ValidationError({"recalled_mw": "Nothing is recalled in this hour, so there is nothing to cancel."})
        before = audit.snapshot(recall) if recall else None
        recall = recall or Recall(participant=export.resource.participant, export=export, hour=hour)
        recall.recalled_mw = recalled_mw
        recall.save()
        audit.record_save(user, recall, before)
        curtailed = {"type": OperatingNotice.Type.CURTAILMENT, "location": export.control_area, "cancelled": False}
        covering = OperatingNotice.objects.filter(starts_at__lt=hour + HOUR, ends_at__gt=hour, **curtailed)
        if recalled_mw and not covering.exists():
            notice = OperatingNotice.objects.create(starts_at=hour, ends_at=hour + HOUR, **curtailed)
            audit.record_save(user, notice, None)
        _settle(user, Recall.objects.filter(pk=recall.pk), desk.now)
        recall.refresh_from_db()
    return f"{recall}. {_standing(recall)}"


def settle() -> int:
    """Bring every payment into line with today's prices and filings. Returns how many changed."""
    with filings.desk(SERIES) as desk:
        return _settle(None, Recall.objects.all(), desk.now)


def settle_soon() -> None:
    if Recall.objects.exists():
        jobs.enqueue(_settle_all, "Updating recall payments")


@jobs.handler("suppliers.settle_recalls")
def _settle_all(job: Job) -> str:
    return f"Recall payments changed: {settle():,}."


def _check(export: EnergyExport, hour: datetime, mw: Decimal, now: datetime) -> None:
    if export.status != EnergyExport.Status.APPROVED:
        raise Refused(f"This export is {export.status}, so it cannot be recalled.")
    if hour not in export.hours or hour > now:
        span = f"{clock_text(export.starts_at)} to {clock_text(export.ends_at)}"
        raise ValidationError({"hour": f"Give the start of an hour that has begun, within the export: {span}."})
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


def _settle(user: User | None, rows: QuerySet[Recall], now: datetime) -> int:
    recalls = list(rows.select_related("participant", "export__resource"))
    resource_ids = {recall.export.resource_id for recall in recalls}
    months = {market_day(recall.hour).replace(day=1) for recall in recalls}
    filed, committed = bidding.Record(resource_ids, months), bidding.commitments_by_month(resource_ids, months)
    lbmps, book, changed = prices.lbmps(recall.hour for recall in recalls), parameters.book(), 0
    waived = {each for _, answer in asking_for_waivers.send(Recall) for each in answer or ()}
    for recall in recalls:
        day = market_day(recall.hour)
        duty = committed.get((recall.export.resource_id, day.replace(day=1)))
        short: list[Decimal] | None = [Decimal(0)] * len(hours_of(day))
        if duty and must_bid_daily(duty.resource) and (duty.resource_id, duty.month) not in waived:
            short = filed.short(duty, day, now)
        state = _outcome(recall, short, lbmps, book.on(day))._asdict()
        if any(getattr(recall, name) != value for name, value in state.items()):
            for name, value in state.items():
                setattr(recall, name, value)
            recall.save()
            _post(user, recall)
            changed += 1
    return changed


def _outcome(recall: Recall, short: list[Decimal] | None, lbmps: prices.Lbmps, in_force: InForce) -> _Outcome:
    export, day = recall.export, market_day(recall.hour)
    if not recall.recalled_mw:
        return _Outcome(Status.CANCELLED)
    if short is None:
        return _Outcome(Status.WAITING, f"The schedules and bids of {day} are not filed yet.")
    if missing := short[hours_of(day).index(recall.hour)]:
        why = f"{export.resource.code} was {plain(missing)} MW short of its duty to schedule or bid in this hour."
        return _Outcome(Status.WITHHELD, why)
    try:
        lbmp = lbmps.at(export.control_area, recall.hour)
    except prices.MissingPrice as refusal:
        return _Outcome(Status.WAITING, str(refusal))
    answer = recall_payment(recall.recalled_mw, export.recall_bid_per_mwh, lbmp, in_force)
    return _Outcome(Status.PAID, payment_usd=answer.result, working=answer.working.as_json())


def _post(user: User | None, recall: Recall) -> None:
    link, charges = reverse("recalls-detail", args=[recall.participant.code, recall.pk]), []
    if recall.payment_usd:
        month = market_day(recall.hour).replace(day=1)
        terms = (CHARGE_TYPE, -recall.payment_usd, RECALL_SECTION, str(recall), recall, recall.working or {})
        charges.append(ledger.Charge(recall.participant, month, *terms, link=link))
    ledger.post(user, f"recall:{recall.pk}", charges)
    notifications.notify(recall.participant, str(recall), f"{plain(recall.recalled_mw)} MW. {_standing(recall)}", link)


def _standing(recall: Recall) -> str:
    return f"{Status(recall.status).label}. {recall.why or dollars(recall.payment_usd or 0)}"
