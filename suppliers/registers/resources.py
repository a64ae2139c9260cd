"""A supplier's resources, each with what it still lacks."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date

from django import forms
from django.db.models import Prefetch, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst

from core.display import Link
from core.models import Participant
from core.registers import Act, ActForm, Register, Section, register
from core.registers.spec import Shortcut
from core.services._rules import Rules
from suppliers.models import ExternalHistory, ReserveExemption, Resource, ResourceKind
from suppliers.models.operating import METHODS
from suppliers.registers import lives
from suppliers.services import (
    _bid_terms,
    _classes,
    _conditions,
    _cris,
    _dmnc,
    _life_steps,
    _lives,
    _outages,
    _qualification,
    _sight,
    bidding,
    outages,
    qualification,
    ratings,
    registration,
)
from suppliers.services._life_effects import Life
from suppliers.services._operating import RULES_OF
from suppliers.services._resource_rules import RESOURCE_OWNERS
from tariff.clock import add_months, market_day
from tariff.locations import LOCATION_TITLES
from tariff.periods import CapabilityPeriod
from tariff.resource_rules import CITY_ZONE, EAST_OF_CENTRAL_EAST, capability_year_start
from tariff.ucap_windows import hours_in_service, last_due


class _MitigationForm(ActForm[Resource]):
    mitigated = forms.BooleanField(label="It is a mitigated In-City unit", required=False)
    reason = forms.CharField(max_length=2000, help_text="The supplier reads this.")
    corrects = forms.BooleanField(
        label="This mends a mistake",
        required=False,
        help_text="It then reaches back to where the last finding began. Otherwise it holds from next month.",
    )

    def fit(self, subject: Resource) -> None:
        self.initial["mitigated"] = subject.mitigated


def _known(name: str) -> Callable[[Resource], object]:
    return lambda row: getattr(_sight.as_known(row), name)


@register
class Resources(Register[Resource]):
    model = Resource
    slug = "resources"
    title = "Resources"
    intro = "Open a resource to see its ratings, and what it still needs before it can supply capacity."
    empty = "You have no resource yet. Register one to begin."
    roles = RESOURCE_OWNERS
    columns = ("code", "name", "kind", "zone", "control_area", "nameplate_mw")
    shown = (
        "participant",
        *columns,
        "location",
        "transmission_owner",
        "in_service",
        "bidding_entity",
        "mitigated",
        "owned_from",
        "duration_hours",
        "ten_minute_mw",
    )
    not_facts = ("owned_from",)
    stand_ins = {name: _known(name) for name in ("participant", "owned_from", "bidding_entity", "mitigated")}
    search = ("code", "name")
    filters = ("kind", "zone", "control_area")
    list_template = "suppliers/resources.html"
    acts = (
        Act(
            "mitigation",
            "Set In-City mitigation",
            registration.set_mitigated,
            _MitigationForm,
            offered=lambda row: row.zone == CITY_ZONE,
            permission=registration.MITIGATION_PERMISSION,
        ),
    )

    tools = (
        Act(
            "correct",
            "Correct a zone or kind",
            _life_steps.correct_description,
            lives.DescriptionForm,
            "For a mistake in an approved registration. MW that are sold stay sold in their old location.",
            permission=_qualification.REGISTRATIONS.review_permission,
            shows=_life_steps.foresee_description,
        ),
    )

    def rows_of(self, participant_ids: Iterable[object]) -> QuerySet[Resource]:
        return self.loaded(_sight.resources(participant_ids))

    def loaded(self, rows: QuerySet[Resource]) -> QuerySet[Resource]:
        changes = Prefetch("status_changes", _lives.status_changes(), "approved_changes")
        return super().loaded(rows).prefetch_related(None).prefetch_related(changes)

    def of_participant(self, rows: QuerySet[Resource], code: str) -> QuerySet[Resource]:
        return _sight.read_by(rows, code)

    def mark(self, row: Resource) -> str:
        approved = getattr(row, "approved_changes", ())
        if not (row.owned_from or approved):
            return ""
        today, reader = market_day(timezone.now()), _sight.reader_of(row)
        tenure, marks = _sight.last_tenure(row, reader, today), []
        if reader is None and row.owned_from and row.owned_from > today:
            marks.append(f"sold from {row.owned_from:%B %Y}")
        if tenure.first_month > today:
            marks.append(f"yours from {tenure.first_month:%B %Y}")
        changes = [each for each in approved if each.first_month < tenure.end]
        marks += (each.told for each in _lives.from_on(changes, today) if today < tenure.end)
        if tenure.end != date.max:
            marks.append(f"sold from {tenure.end:%B %Y}")
        return capfirst("; ".join(marks))

    def shortcuts(self, row: Resource) -> Iterator[Shortcut]:
        tenure = _tenure(row)
        if tenure.end == date.max and ratings.registered().filter(pk=row.pk).exists():
            for kind, label in (
                (lives.StatusChanges, "Retire, mothball or return"),
                (lives.OwnerChanges, "Change its owner"),
            ):
                yield Shortcut(label, f"{reverse(f'{kind.slug}-new', args=[tenure.owner.code])}?resource={row.code}")

    def notes(self, row: Resource) -> Iterator[str]:
        tenure = _tenure(row)
        month = max(_coming(), tenure.first_month)
        if tenure.end != date.max:
            yield f"It is sold from {tenure.end:%B %Y}. You still file for your own months, and can correct them."
        elif tenure.first_month != date.min:
            yield f"It is yours from {tenure.first_month:%B %Y}, with the ratings and history that it had."
        if month >= tenure.end:
            return
        if out := _lives.Service().out(row.pk, month):
            yield f"It is {out.told}, so it supplies no capacity and owes no data."
            return
        if rating := ratings.ratings(month, [row]).get(row.pk):
            yield "\n".join(rating.missing) or f"It is qualified to supply in {month:%B %Y}."
        else:
            yield "It cannot supply until its registration is approved."
        if barred := [each for each in outages._barred_months(row, month) if each < tenure.end]:
            yield f"It is {outages._bar_told(barred)}."
        if not row.control_area:
            return
        items = qualification.checklist(row)
        yield "\n".join(qualification.lead_gaps(items, timezone.now())) or "It can be named in an import request."
        for item in items:
            if item.model is ExternalHistory and item.provided_at is None:
                yield f"The {item.title} {item.standing}. It is due by the tenth of the month before you first supply."

    def sections(self, row: Resource) -> Iterator[Section]:
        tenure, coming = _tenure(row), _coming()
        is_active = coming < tenure.end and not _lives.Service().has_left(row.pk, coming)
        if is_active:
            yield Section(
                "Qualification checklist", ("Item", "Standing", "Next step"), list(_checklist(row, tenure.owner))
            )
        usual = (add_months(coming, -1), coming, CapabilityPeriod.containing(coming).shifted(1).first_day)
        months = dict.fromkeys(min(max(month, tenure.first_month), add_months(tenure.end, -1)) for month in usual)
        lines = [
            (
                f"{month:%B %Y}",
                LOCATION_TITLES[rating.location],
                rating.cris_mw,
                rating.dmnc_mw,
                " ".join(rating.missing),
            )
            for month in months
            for rating in ratings._parts(month, [row]).get(row.pk, ())
        ]
        yield Section("Ratings", ("Month", "Counts in", "CRIS or UDRs (MW)", "DMNC to offer (MW)", "Missing"), lines)
        if is_active:
            yield Section("Bidding duties", ("Duty", "Standing"), list(_duties(row, max(coming, tenure.first_month))))
        if (history := lives.timeline(Life.of(row), tenure.end)).rows:
            yield history


def _tenure(row: Resource) -> _lives.Tenure:
    """The page shows its reader's own months."""
    return _sight.last_tenure(row, _sight.reader_of(row), _coming())


def _coming() -> date:
    return add_months(market_day(timezone.now()), 1)


def _checklist(row: Resource, reader: Participant) -> Iterator[tuple[str, str, Link | str]]:
    month = last_due(market_day(timezone.now()))
    data = f"Operating data for {month:%B %Y} (MST 5.12.1.7)"
    was_serving = hours_in_service(month, row.in_service) and not _lives.Service().out(row.pk, month)
    is_owed = was_serving and _lives.owner_in(row, month) == reader
    year = capability_year_start(add_months(_coming(), 6)).year
    needs: list[tuple[Rules, str, dict[str, object], object]] = [
        (_qualification.REGISTRATIONS, "Registration (MST 5.12.1.1)", {}, True),
        (_qualification.QUALIFICATIONS, "External qualification (Manual 4.9.1)", {}, row.control_area),
        (_qualification.HISTORIES, "Operating history (Manual 4.9.1)", {}, row.control_area),
        (_cris.GRANTS, "CRIS (MST 5.12.1)", {}, not row.control_area),
        (_dmnc.RULES, "Summer DMNC (MST 5.12.1.2)", {"period_start__month": 5}, row.kind not in ratings.UNTESTED),
        (_dmnc.RULES, "Winter DMNC (MST 5.12.1.2)", {"period_start__month": 11}, row.kind not in ratings.UNTESTED),
        (_conditions.LIMITATIONS, "Operating limitation (MST 5.12.11.3)", {}, row.kind in ratings.LIMITED),
        (
            _conditions.MUNICIPAL_STATEMENTS,
            "Municipal statement (MST 5.12.11.2)",
            {},
            row.kind == ResourceKind.MUNICIPAL,
        ),
        (
            _classes.FUEL_ELECTIONS,
            f"Fuel election from May {year}, if it burns fuel",
            {"capability_year": year},
            row.kind in _classes.BURNING_FUEL,
        ),
        (_outages.RULES, "Outage schedule (MST 5.12.1.3)", {}, row.kind != ResourceKind.CONTROL_AREA_SYSTEM_RESOURCE),
        (RULES_OF[METHODS[row.kind]], data, {"month": month}, is_owed),
    ]
    owner = [reader.code]
    for kind, title, conditions, is_needed in needs:
        if not is_needed:
            continue
        field, named = ("code", row.code) if kind is _qualification.REGISTRATIONS else ("resource", row)
        filed = kind.model.objects.filter(**{field: named}, **conditions)
        standing, is_live = qualification.standing(
            list(filed.filter(participant=reader).values_list("status", flat=True))
        )
        if not is_live and kind is not _outages.RULES and filed.filter(status=kind.model.Status.APPROVED).exists():
            yield title, "It is approved.", "None: it came with the resource"
            continue
        if is_live:
            step = Link("See what is filed", f"{reverse(kind.slug, args=owner)}?search={row.code}")
        else:
            step = Link("File it", f"{reverse(f'{kind.slug}-new', args=owner)}?{field}={row.code}")
        yield title, f"It {standing}.", step


def _duties(row: Resource, month: date) -> Iterator[tuple[str, str]]:
    daily = f"{bidding.Record([row.pk], [month]).answerable(row, month)} answers for it."
    yield "Daily bidding (MST 5.12.7)", daily if ratings.must_bid_daily(row) else "Its kind is exempt (MST 5.12.11)."
    if row.zone not in EAST_OF_CENTRAL_EAST:
        reserve = "Not required: it is not east of Central-East."
    elif exemption := ratings.approved(ReserveExemption, [row.pk]).first():
        reserve = f"{exemption.exempt_mw} MW are exempt. {exemption.get_ground_display()}."
    else:
        reserve = "Required, for all capacity that can supply it."
    if owed := _bid_terms.Terms([row]).reserve(row.pk, month):
        reserve += f" Its daily bids are checked for {owed.mw} MW."
    elif row.zone in EAST_OF_CENTRAL_EAST:
        reserve += " It has registered no 10-minute capability. If it has any, register it again with that."
    yield "10-minute reserve bidding (MST 5.12.1.11)", reserve
