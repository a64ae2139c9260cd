"""Exports and their recall, the ISO's operating notices, and external deliveries."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils import timezone

from core.models import Participant
from core.registers import Act, ActForm, Kind, Problem, Register, Section, register
from core.registers.inputs import RowChoiceField, model_form
from core.registers.kinds import ReasonForm
from readers.findings import WARNING
from suppliers.models import Delivery, EnergyExport, OperatingNotice, Recall
from suppliers.registers.bidding import BIDDERS
from suppliers.services import bidding, deliveries, operating_notices, recalls
from tariff.bidding import hours_of
from tariff.clock import DAY, clock_text, market_day
from tariff.exact import plain

_MOST_DAYS = 31


@register
class EnergyExports(Kind):
    model = EnergyExport
    slug = "energy-exports"
    title = "Energy exports"
    intro = (
        "Energy from committed capacity may be sold outside the NYCA, but the ISO can recall it within the hour "
        "(MST 5.12.10). File each export with its recall bid before it starts. From then on it cannot be changed."
    )
    empty = "No export is scheduled."
    roles = BIDDERS
    in_menu = False
    series = recalls.SERIES
    columns = fields = ("resource", "control_area", "starts_at", "ends_at", "export_mw", "recall_bid_per_mwh")
    key = ("resource", "control_area", "starts_at")
    search = ("resource__code", "resource__name")
    filters = ("control_area",)
    tabular = True
    reviewed = False
    acts = (
        Act(
            "recall",
            "Record a recall",
            recalls.record,
            model_form(Recall, ("hour", "recalled_mw")),
            "The hour becomes a curtailed hour. Recording it again corrects the MW and the payment.",
            offered=lambda row: bool(row.status == EnergyExport.Status.APPROVED),
            permission=recalls.PERMISSION,
        ),
    )

    def choices(self, name: str, participant: Participant) -> QuerySet:
        return bidding.resources_bid_by(participant)

    def may_withdraw(self, row: EnergyExport) -> bool:
        return row.status == EnergyExport.Status.APPROVED and timezone.now() < row.starts_at

    def check(self, rows: Sequence[EnergyExport], participant: Participant, now: datetime) -> Iterator[Problem]:
        months = {market_day(instant).replace(day=1) for row in rows for instant in (row.starts_at, row.ends_at)}
        record = bidding.Record({row.resource_id for row in rows}, months)
        for row in rows:
            if participant.pk not in (row.resource.participant_id, row.resource.bidding_entity_id):
                yield Problem(row, "resource", "not-yours", f"You do not bid for {row.resource.code}.")
            elif row.starts_at <= now:
                yield Problem(row, "starts_at", "begun", "An export and its recall bid are filed before it starts.")
            elif not row.starts_at < row.ends_at <= row.starts_at + _MOST_DAYS * DAY:
                yield Problem(row, "ends_at", "span", f"It must end after it starts, and within {_MOST_DAYS} days.")
            elif not row.export_mw:
                yield Problem(row, "export_mw", "zero", "An export must be above 0 MW.", "To end one, withdraw it.")
            elif message := _beyond_free_capacity(row, record):
                yield Problem(row, "export_mw", "not-free", message, "Check the export (MST 5.12.10).", WARNING)

    def sections(self, row: EnergyExport) -> Iterator[Section]:
        if lines := [(r.hour, r.recalled_mw, r.get_status_display(), r.payment_usd) for r in row.recalls.all()]:
            yield Section("Recalls", ("Hour beginning", "Recalled (MW)", "Status", "Payment ($)"), lines)


def _beyond_free_capacity(row: EnergyExport, record: bidding.Record) -> str:
    if (nameplate := row.resource.nameplate_mw) is None:
        return ""
    for hour in row.hours:
        day, free = market_day(hour), nameplate
        if filed := record.filed(row.resource_id, day):
            offer, at = filed.offer(day), hours_of(day).index(hour)
            free = max(free - offer.scheduled[at] - offer.unavailable[at], 0)
        if row.export_mw > free:
            return f"At {clock_text(hour)} only {plain(free)} MW are neither scheduled nor out of service."
    return ""


@register
class Recalls(Register):
    model = Recall
    slug = "recalls"
    title = "Recalls"
    intro = (
        "Recalled energy is paid the higher of its recall bid and the real-time LBMP at the proxy bus, except in an "
        "hour in which the resource missed its duty to schedule or bid."
    )
    empty = "No export has been recalled."
    roles = BIDDERS
    in_menu = False
    columns = ("hour", "export__resource", "recalled_mw", "status", "payment_usd")
    shown = ("participant", *columns, "export__control_area", "export__recall_bid_per_mwh", "why")
    search = ("export__resource__code",)
    filters = ("status",)

    def notes(self, row: Recall) -> Iterator[str]:
        return filter(None, [row.why])

    def waiting(self) -> tuple[str, dict[str, Any], str]:
        return "Recall payments waiting for an input", {"status": "waiting"}, "hour"


@register
class OperatingNotices(Register):
    model = OperatingNotice
    slug = "operating-notices"
    title = "Evaluations and curtailments"
    intro = (
        "Each hour of a supplemental resource evaluation needs an in-day bid (MST 5.12.1.10). A failure to schedule or "
        "bid in a curtailed hour is also sanctioned at the proxy bus LBMP (MST 5.12.12.2)."
    )
    empty = "The ISO has recorded none."
    public = True
    in_menu = False
    columns = shown = ("starts_at", "ends_at", "type", "location", "cancelled")
    filters = ("type", "location")
    tools = (
        Act(
            "record",
            "Record an evaluation or a curtailment",
            operating_notices.record,
            model_form(OperatingNotice, ("type", "starts_at", "ends_at", "location")),
            "Every hour that it touches counts. Those asked for in-day bids are told.",
            permission=operating_notices.PERMISSION,
        ),
    )
    acts = (
        Act(
            "cancel",
            "Cancel",
            operating_notices.cancel,
            ReasonForm,
            offered=lambda row: not row.cancelled,
            permission=operating_notices.PERMISSION,
        ),
    )


class DeliveryFileForm(ActForm):
    file = forms.FileField(help_text="CSV or Excel.")


class _NamesExternalResource(ActForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["resource"] = RowChoiceField(deliveries.external_resources())


class DeliveryForm(
    _NamesExternalResource,
    model_form(Delivery, ("resource", "hour", "scheduled_mw", "delivered_mw", "tie_full")),  # type: ignore[misc]
):
    pass


@register
class Deliveries(Register):
    model = Delivery
    slug = "external-deliveries"
    title = "External deliveries"
    intro = (
        "Energy scheduled and delivered to the NYCA border, as staff recorded it. Unless the tie was full, "
        "a failure is a deficiency from the last delivery until the ICAP Equivalent is next delivered (Manual 4.9.4)."
    )
    empty = "ISO staff have recorded no delivery."
    roles = BIDDERS
    in_menu = False
    columns = shown = ("hour", "resource", "scheduled_mw", "delivered_mw", "tie_full")
    search = ("resource__code", "resource__name")
    filters = ("tie_full",)
    tools = (
        Act(
            "upload",
            "Upload deliveries",
            deliveries.upload,
            DeliveryFileForm,
            "Give the columns resource, hour (its beginning), scheduled_mw, delivered_mw and, optionally, tie_full. "
            "Include the hours that were delivered: they bound a deficiency. The file corrects earlier hours.",
            permission=deliveries.PERMISSION,
        ),
        Act("enter", "Enter a delivery", deliveries.enter, DeliveryForm, permission=deliveries.PERMISSION),
    )
