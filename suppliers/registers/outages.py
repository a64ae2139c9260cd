"""Outage schedules (MST 5.12.1.3, 5.12.1.4 and 5.12.3), for the supplier and for the unit's Transmission Owner."""

from collections.abc import Iterator
from functools import partial

from django import forms
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from core.inputs import model_form
from core.models import Participant, Role
from core.registers import Act, ActForm, Kind, Register, Section, register
from core.services._brought_in import LONGEST_SOURCE
from suppliers.models import Outage, Rescheduling
from suppliers.registers.lives import staff_form
from suppliers.services import _coordination, _outages, outages, rescheduling
from suppliers.services._outages import state_none_planned
from suppliers.services._resource_rules import RESOURCE_OWNERS
from tariff.clock import market_day

_TERMS = ("first_day", "return_day", "answer_by", "reason")


class _YearForm(ActForm[Participant]):
    first_year = forms.IntegerField(min_value=1990, max_value=2140, help_text="The first calendar year it covers.")

    def fit(self, subject: Participant) -> None:
        self.fields["first_year"].initial = market_day(timezone.now()).year + 1


class _AgreementForm(model_form(Outage, ("first_day", "return_day"))):  # type: ignore[misc]
    source = forms.CharField(
        max_length=LONGEST_SOURCE, help_text="The Control Area's letter or reference. The receipt shows this."
    )

    def fit(self, subject: Outage) -> None:
        self.initial = {"first_day": subject.first_day, "return_day": subject.return_day}


def _can_be_moved(row: Outage) -> bool:
    return _outages.is_scheduled(row) and not row.resource.is_external_system


@register
class Outages(Kind[Outage]):
    rules = _outages.RULES
    intro = (
        "By 1 July, file each resource's outages for the next three calendar years, or state that none is planned. "
        "Revise an outage whenever its return date moves. Only you, ISO staff and the unit's Transmission Owner see "
        "them (MST 5.12.3). They count as declared in the daily bids, so a bidding entity learns the MW that are out."
    )
    empty = "You have filed no outage schedule."
    roles = RESOURCE_OWNERS
    columns = rules.fields[:-1]
    search = ("resource__code", "reference")
    filters = ("extent",)
    tabular = True
    list_template = "suppliers/outages.html"
    tools = (
        Act(
            "none-planned",
            "State that none is planned",
            state_none_planned,
            _YearForm,
            intro="It covers each of your resources that has no outage on file in a schedule's years.",
        ),
        Act(
            "record-agreed",
            "Record a Control Area's outage",
            _coordination.record,
            staff_form(Outage, rules.fields[1:]),
            intro="For a System Resource outside the NYCA. It is approved at once, in its supplier's name.",
            permission=rescheduling.PERMISSION,
        ),
    )
    admin_lookups = (
        *("resource__kind__in", "resource__control_area__gt", "extent__in", "status__in"),
        *("filing__source", "return_day__gt"),
    )
    acts = (
        Act(
            "agree",
            "Record the dates agreed with its Control Area",
            _coordination.agree,
            _AgreementForm,
            intro="The outage takes them, approved, and its supplier gets a receipt.",
            offered=_coordination.is_coordinated_abroad,
            permission=rescheduling.PERMISSION,
        ),
        Act(
            "request-move",
            "Request voluntary rescheduling",
            partial(rescheduling.ask, forced=False),
            model_form(Rescheduling, _TERMS),
            intro="For an outage in a week that is projected short of reserves. The supplier is free to refuse.",
            offered=_can_be_moved,
            permission=rescheduling.PERMISSION,
        ),
        Act(
            "force-move",
            "Force rescheduling",
            partial(rescheduling.ask, forced=True),
            model_form(Rescheduling, (*_TERMS, "newcomer")),
            intro="For when a voluntary request did not mend the shortage. A refusal bars the unit in those months.",
            offered=_can_be_moved,
            permission=rescheduling.PERMISSION,
        ),
    )

    def listed(self, rows: QuerySet[Outage]) -> QuerySet[Outage]:
        return super().listed(rows).order_by("-first_day", "-pk")

    def notes(self, row: Outage) -> Iterator[str]:
        if _coordination.is_coordinated_abroad(row):
            agreed = "have agreed" if row.filing.source else "have yet to agree"
            yield f"The ISO and {row.resource.control_area} {agreed} these dates. A revision is agreed anew."

    def staff_notes(self, row: Outage) -> Iterator[str]:
        if _outages.is_scheduled(row):
            for week in outages.short_weeks(row)[:10]:
                yield f"The week of {week.forecast.monday} is projected {week.short_mw:,} MW short of reserves."
        if _can_be_moved(row) and (doubt := rescheduling._not_supplying(row, timezone.now())):
            yield doubt

    def sections(self, row: Outage) -> Iterator[Section]:
        orders = Rescheduling.objects.filter(participant=row.participant_id, outage__subject=row.subject)
        lines = [(each.forced, each.first_day, each.return_day, each.get_status_display()) for each in orders]
        yield Section("Rescheduling", ("Forced", "New first day", "New return date", "Status"), lines)


@register
class DistrictOutages(Register[Outage]):
    model = Outage
    slug = "district-outages"
    title = "Outages in your district"
    intro = "The newest outage schedules of the units on your system. They are confidential (MST 5.12.3)."
    empty = "No unit on your system has filed an outage schedule."
    roles = (Role.TRANSMISSION_OWNER,)
    owners = ("resource__transmission_owner",)
    in_admin = False
    columns = (*Outages.columns, "status")
    shown = ("resource", "reference", "extent", "first_day", "return_day", "out_mw", "cause", "filed_on", "status")
    search = Outages.search
    filters = ("extent", "status")

    def listed(self, rows: QuerySet[Outage]) -> QuerySet[Outage]:
        newer = Outage.objects.filter(subject=OuterRef("subject"), status__in=Outage.LIVE, pk__gt=OuterRef("pk"))
        return rows.filter(~Exists(newer), status__in=Outage.LIVE).order_by("-first_day", "-pk")
