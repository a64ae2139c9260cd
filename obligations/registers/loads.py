"""The yearly filings of Transmission Owners and municipal utilities."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

from django import forms

from core.models import Participant, Role, Submission, User
from core.registers.inputs import model_form
from core.registers.kinds import Kind, Problem
from core.registers.spec import Act, ActForm, register
from obligations.models import SERIES, Disputable, Forecast, LseLoad
from obligations.services import allocation, disputes
from tariff.clock import market_day
from tariff.exact import plain
from tariff.locations import areas_of

DISPUTE_FIELDS = ("standing", "dispute", "disputed_at", "finding", "found_mw")


class DisputeForm(ActForm):
    dispute = forms.CharField(
        label="Grounds", max_length=2000, widget=forms.Textarea({"rows": 4}), help_text="The other parties read this."
    )


class DisputableKind(Kind):
    series = SERIES
    roles = (Role.TRANSMISSION_OWNER, Role.LSE)
    tabular = True
    # What staff may put in place of the filed figures.
    findings: tuple[str, ...] = ("found_mw",)

    def dispute_act(self, party: str, slug: str = "dispute", label: str = "Dispute") -> Act:
        intro = "The figure stands until the dispute is resolved (MST 5.17), and is then corrected backward."
        perform = partial(disputes.dispute, self, party)
        return Act(slug, label, perform, DisputeForm, intro, disputes.is_open_to_dispute, party=party)

    def finding_act(self, slug: str, label: str, perform: Any, offered: Any, intro: str) -> Act:
        reason = forms.CharField(label="Reason", max_length=2000, widget=forms.Textarea({"rows": 3}))
        form = model_form(self.model, self.findings, finding=reason)
        return Act(slug, label, partial(perform, self), form, intro, offered, self.review_permission)

    def all_acts(self) -> tuple[Act, ...]:
        intro = "Give only the figures that change. Every month that they touch is corrected."
        resolve = self.finding_act("resolve", "Record the outcome", disputes.resolve, disputes.can_resolve, intro)
        return (*super().all_acts(), resolve)

    def notes(self, row: Any) -> Iterator[str]:
        if row.standing == Disputable.Standing.DISPUTED and row.status in Submission.LIVE:
            yield "This is in dispute. It stands until ISO staff record the outcome."
        if row.found_mw is not None:
            yield f"Staff's figure of {plain(row.found_mw)} MW takes the place of the one filed."


@register
class Forecasts(DisputableKind):
    model = Forecast
    slug = "peak-forecasts"
    title = "Peak load forecasts"
    intro = (
        "Each year a Transmission Owner, or a municipal utility that makes its own forecast, files its adjusted peak "
        "load and growth factor for every location that it serves (MST 5.10). No load may be in two forecasts."
    )
    empty = "No forecast is filed. An LSE files one only if it is a municipal utility."
    fields = (
        *("capability_year", "location", "adjusted_load_mw", "growth_factor", "customers_as_of"),
        *("gj_load_mw", "locality_load_mw", "not_weather_adjusted"),
    )
    key = filters = ("capability_year", "location")
    columns = ("capability_year", "location", "adjusted_load_mw", "growth_factor", "standing")
    findings = ("found_mw", "found_growth_factor")
    shown = (*DISPUTE_FIELDS, "found_growth_factor")

    def all_acts(self) -> tuple[Act, ...]:
        intro = "Staff's figure binds unless a dispute decides otherwise (MST 5.10)."
        act = self.finding_act("substitute", "Substitute a figure", disputes.substitute, disputes.is_approved, intro)
        return (*super().all_acts(), act, self.dispute_act("participant"))

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if row.not_weather_adjusted and participant.is_transmission_owner:
                message = "A Transmission Owner must file weather-adjusted load (MST 5.10)."
                yield Problem(row, "not_weather_adjusted", "weather", message)
            if row.gj_load_mw is not None and "G-J" not in areas_of(row.location):
                yield Problem(row, "gj_load_mw", "outside", "This location is not in G-J.", "Leave it blank.")
            if row.locality_load_mw is not None and row.location not in ("NYC", "LI"):
                yield Problem(row, "locality_load_mw", "outside", "This is for NYC and LI only.", "Leave it blank.")
            first, last = date(row.capability_year - 1, 5, 1), date(row.capability_year, 4, 30)
            if not first <= row.customers_as_of <= last:
                yield Problem(row, "customers_as_of", "as-of", f"It must be from {first} to {last}.")

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        allocation.revise(user, (row.capability_year for row in rows))

    def meets(self, row: Any) -> list[str]:
        return [str(row.capability_year)]

    def notes(self, row: Any) -> Iterator[str]:
        yield from super().notes(row)
        if row.not_weather_adjusted and row.found_mw is None:
            yield "ISO staff must substitute the weather-adjusted load before the year can be allocated."
        own = {name: getattr(row, name) for name in ("participant", "capability_year", "location")}
        loads = LseLoad.objects.filter(status=Submission.Status.APPROVED, **own)
        total = sum(load.mw for load in loads)
        if row.participant.is_transmission_owner and total != row.mw:
            yield f"The approved LSE loads here come to {plain(total)} MW. They are scaled to {plain(row.mw)} MW."


@register
class LseLoads(DisputableKind):
    model = LseLoad
    slug = "lse-loads"
    title = "LSE loads"
    intro = (
        "Each year a Transmission Owner files each LSE's load in the hour of the NYCA peak (MST 5.11.1). "
        "An LSE sees its own, and may dispute it."
    )
    empty = "No LSE load is filed."
    filer_roles = (Role.TRANSMISSION_OWNER,)
    fields = ("capability_year", "location", "lse", "load_mw", "provided_on")
    key = ("capability_year", "location", "lse")
    columns = ("capability_year", "participant", "location", "lse", "load_mw", "standing")
    filters = ("capability_year", "location", "standing")
    search = ("lse__code", "lse__name")
    shown = DISPUTE_FIELDS

    def all_acts(self) -> tuple[Act, ...]:
        return (*super().all_acts(), self.dispute_act("lse"))

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if row.provided_on > market_day(now):
                yield Problem(row, "provided_on", "future", "The LSE must already have been given its data.")

    def on_filed(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        subject = f"{rows[0].participant} has filed your coincident load"
        disputes.tell_lses(
            self, rows, subject, "Your share of the requirements rests on it. Dispute it if it is wrong."
        )

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        allocation.revise(user, (row.capability_year for row in rows))

    def meets(self, row: Any) -> list[str]:
        return [str(row.capability_year)]
