"""Exports and their recall, the ISO's operating notices, and external deliveries."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from django import forms
from django.db.models import QuerySet

from core.fields import ExactFormField
from core.inputs import model_form
from core.registers import Act, ActForm, Kind, Register, Section, register
from core.registers.kinds import ReasonForm
from suppliers.models import Delivery, EnergyExport, OperatingNotice, Recall
from suppliers.registers.forms import tool_form
from suppliers.services import _exports, _least_cost, _sight, deliveries, operating_notices, recalls
from suppliers.services._daily_bids import BIDDERS


@register
class EnergyExports(Kind[EnergyExport]):
    rules = _exports.RULES
    intro = (
        "Energy from committed capacity may be sold outside the NYCA, but the ISO can recall it within the hour "
        "(MST 5.12.10). File each export with its recall bid before it starts. From then on it cannot be changed."
    )
    empty = "No export is scheduled."
    roles = BIDDERS
    in_menu = False
    columns = rules.fields
    search = ("resource__code", "resource__name")
    filters = ("control_area",)
    tabular = True
    acts = (
        Act(
            "recall",
            "Record a recall",
            recalls.record,
            model_form(Recall, ("hour", "recalled_mw")),
            "The hour becomes a curtailed hour. Recording it again corrects the MW and the payment.",
            offered=lambda row: row.status == EnergyExport.Status.APPROVED,
            permission=recalls.PERMISSION,
        ),
    )

    def sections(self, row: EnergyExport) -> Iterator[Section]:
        if lines := [(r.hour, r.recalled_mw, r.get_status_display(), r.payment_usd) for r in row.recalls.all()]:
            yield Section("Recalls", ("Hour beginning", "Recalled (MW)", "Status", "Payment ($)"), lines)


_NeedForm = model_form(
    Recall,
    ("hour",),
    needed_mw=ExactFormField(
        label="Needed (MW)",
        min_value=Decimal("0.1"),
        max_value=100_000,
        decimal_places=1,
        help_text="For the whole hour, with whatever is already recalled in it.",
    ),
    left_out=forms.CharField(
        max_length=300,
        required=False,
        help_text="Codes of resources, or External Control Areas, whose exports must go on for reliability.",
    ),
    reason=forms.CharField(max_length=2000, required=False, help_text="Why those are left out. Only staff read this."),
    **{
        name: ExactFormField(
            label=f"Expected LBMP for {area} ($/MWh)",
            required=False,
            min_value=-100_000,
            max_value=100_000,
            decimal_places=2,
            help_text="It sets the order until the hour's LBMP is loaded, and never the payment.",
        )
        for area, name in _least_cost.EXPECTED.items()
    },
)


@register
class Recalls(Register[Recall]):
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
    tools = (
        Act(
            "cheapest",
            "Recall the cheapest exports",
            _least_cost.recall,
            _NeedForm,
            "For a shortage of reserves that no other bid can meet. Each export is ranked by what it would be paid.",
            permission=recalls.PERMISSION,
            shows=_least_cost.foresee,
        ),
    )

    def notes(self, row: Recall) -> Iterator[str]:
        return filter(None, [row.why])

    def waiting(self) -> tuple[str, dict[str, object], str]:
        return "Recall payments waiting for an input", {"status": "waiting"}, "hour"


@register
class OperatingNotices(Register[OperatingNotice]):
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


DeliveryForm = tool_form(
    Delivery, ("resource", "hour", "scheduled_mw", "delivered_mw", "tie_full"), resource=deliveries.external_resources
)


@register
class Deliveries(Register[Delivery]):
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

    def rows_of(self, participant_ids: Iterable[object]) -> QuerySet[Delivery]:
        return self.loaded(_sight.deliveries(participant_ids))
