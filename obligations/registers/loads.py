"""The yearly filings of Transmission Owners and municipal utilities."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

from django import forms

from core.inputs import model_form
from core.models import Role, Submission
from core.registers.kinds import Kind
from core.registers.spec import Act, ActForm, register
from obligations.models import Disputable, Forecast, LseLoad
from obligations.services import _loads, disputes
from tariff.exact import plain

D = TypeVar("D", bound=Disputable)
DISPUTE_FIELDS = ("standing", "dispute", "disputed_at", "finding", "found_mw")


class DisputeForm(ActForm):
    dispute = forms.CharField(
        label="Grounds", max_length=2000, widget=forms.Textarea({"rows": 4}), help_text="The other parties read this."
    )


class DisputableKind(Kind[D]):
    roles = (Role.TRANSMISSION_OWNER, Role.LSE)
    tabular = True
    # What staff may put in place of the filed figures.
    findings: tuple[str, ...] = ("found_mw",)

    def dispute_act(self, party: str, slug: str = "dispute", label: str = "Dispute") -> Act[D]:
        intro = "The figure stands until the dispute is resolved (MST 5.17), and is then corrected backward."
        perform = partial(disputes.dispute, self.rules, party)
        return Act(slug, label, perform, DisputeForm, intro, disputes.is_open_to_dispute, party=party)

    def finding_act(
        self, slug: str, label: str, perform: Callable[..., str], offered: Callable[[D], bool], intro: str
    ) -> Act[D]:
        reason = forms.CharField(label="Reason", max_length=2000, widget=forms.Textarea({"rows": 3}))
        form = model_form(self.model, self.findings, finding=reason)
        return Act(slug, label, partial(perform, self.rules), form, intro, offered, self.review_permission)

    def all_acts(self) -> tuple[Act[D], ...]:
        intro = "Give only the figures that change. Every month that they touch is corrected."
        resolve = self.finding_act("resolve", "Record the outcome", disputes.resolve, disputes.can_resolve, intro)
        return (*super().all_acts(), resolve)

    def notes(self, row: D) -> Iterator[str]:
        if row.standing == Disputable.Standing.DISPUTED and row.status in Submission.LIVE:
            yield "This is in dispute. It stands until ISO staff record the outcome."
        if row.found_mw is not None:
            yield f"Staff's figure of {plain(row.found_mw)} MW takes the place of the one filed."


@register
class Forecasts(DisputableKind[Forecast]):
    rules = _loads.FORECASTS
    intro = (
        "Each year a Transmission Owner, or a municipal utility that makes its own forecast, files its adjusted peak "
        "load and growth factor for every location that it serves (MST 5.10). No load may be in two forecasts."
    )
    empty = "No forecast is filed. An LSE files one only if it is a municipal utility."
    filters = ("capability_year", "location", "standing")
    columns = ("capability_year", "location", "adjusted_load_mw", "growth_factor", "standing")
    findings = ("found_mw", "found_growth_factor")
    shown = (*DISPUTE_FIELDS, "found_growth_factor")

    def all_acts(self) -> tuple[Act[Forecast], ...]:
        intro = "Staff's figure binds unless a dispute decides otherwise (MST 5.10)."
        act = self.finding_act("substitute", "Substitute a figure", disputes.substitute, disputes.is_approved, intro)
        return (*super().all_acts(), act, self.dispute_act("participant"))

    def notes(self, row: Forecast) -> Iterator[str]:
        yield from super().notes(row)
        if row.not_weather_adjusted and row.found_mw is None:
            yield "ISO staff must substitute the weather-adjusted load before the year can be allocated."
        own = {name: getattr(row, name) for name in ("participant", "capability_year", "location")}
        loads = LseLoad.objects.filter(status=Submission.Status.APPROVED, **own)
        total = sum(load.mw for load in loads)
        if row.participant.is_transmission_owner and total != row.mw:
            yield f"The approved LSE loads here come to {plain(total)} MW. They are scaled to {plain(row.mw)} MW."


@register
class LseLoads(DisputableKind[LseLoad]):
    rules = _loads.LSE_LOADS
    intro = (
        "Each year a Transmission Owner files each LSE's load in the hour of the NYCA peak (MST 5.11.1). "
        "An LSE sees its own, and may dispute it."
    )
    empty = "No LSE load is filed."
    columns = ("capability_year", "participant", "location", "lse", "load_mw", "standing")
    filters = ("capability_year", "location", "standing")
    search = ("lse__code", "lse__name")
    shown = DISPUTE_FIELDS

    def all_acts(self) -> tuple[Act[LseLoad], ...]:
        return (*super().all_acts(), self.dispute_act("lse"))
