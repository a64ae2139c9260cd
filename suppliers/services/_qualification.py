"""Filing what registers a resource and qualifies it (MST 5.12.1, Manual 4.9.1)."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import TypeVar

from django.db.models import QuerySet

from core.display import field_at
from core.models import Participant, Submission, User
from core.services._rules import Problem, Rules
from market.services import parameters
from readers.findings import WARNING
from suppliers.models import ExternalHistory, ExternalQualification, Registration, Resource
from suppliers.models.resources import QualifyingItem
from suppliers.services import _corrections, _history, _life_effects, _lives, ratings, registration
from suppliers.services._resource_rules import RESOURCE_OWNERS
from tariff.clock import add_months, market_day

_DESCRIPTION = ("name", "kind", "location", "zone", "transmission_owner", "control_area", "nameplate_mw", "in_service")
_KEPT = (*_DESCRIPTION, "duration_hours", "ten_minute_mw")

M = TypeVar("M", bound=QualifyingItem)


class _ItemRules(Rules[M]):
    series = registration.SERIES
    filer_roles = RESOURCE_OWNERS

    def check(self, rows: Sequence[M], participant: Participant, now: datetime) -> Iterable[Problem]:
        # Of any owner, since a resource's papers pass with it.
        in_force = ratings.approved(self.model).order_by("pk")
        approved = {row.subject: row for row in in_force.filter(subject__in=[row.subject for row in rows])}
        for row in rows:
            row.provided_at = approved[row.subject].provided_at if row.subject in approved else now
        return list(self.problems(rows, approved, now))

    def problems(self, rows: Sequence[M], approved: Mapping[str, M], now: datetime) -> Iterable[Problem]:
        return ()


class RegistrationRules(_ItemRules[Registration]):
    model = Registration
    slug = "resource-registrations"
    title = "Resource registrations"
    fields = ("code", *_DESCRIPTION, "units", "corrects", "duration_hours", "ten_minute_mw")
    key = ("code",)

    def problems(
        self, rows: Sequence[Registration], approved: Mapping[str, Registration], now: datetime
    ) -> Iterator[Problem]:
        for row in rows:
            row.code = row.code.upper()
        yield from _corrections.date_statements(rows, now, about="code", first_is_dated=False)
        known = Resource.objects.in_bulk([row.code for row in rows], field_name="code")
        in_force, owners = parameters.in_force(market_day(now)), _lives.Owners.of(known.values())
        for row in rows:
            yield from registration.problems(row, in_force)
            resource, month = known.get(row.code), _corrections.own_month(row)
            if resource and not owners.owns(row.participant_id, resource, date.min, date.max):
                mend = "Choose another. If you have bought this resource, ask its seller to file a change of owner."
                yield Problem(row, "code", "code-taken", f"The code {row.code} is taken.", mend)
            elif resource and month and not owners.owns(row.participant_id, resource, month):
                yield _lives.other_owners_month(row, "code", resource, month)
            elif resource and row.subject in approved:
                yield from _move_problems(row, resource)

    def on_filed(self, user: User, rows: Sequence[Registration], now: datetime) -> None:
        _corrections.let_stand(Registration, rows)
        # The resource exists from its first filing, so that the other items need not wait for the review.
        approved = Registration.objects.filter(status=Submission.Status.APPROVED, code__in=[row.code for row in rows])
        settled = set(approved.values_list("code", flat=True))
        _describe([row for row in rows if row.code not in settled])

    def on_approved(self, user: User, rows: Sequence[Registration], now: datetime) -> None:
        _lives.require_still_theirs(rows, _corrections.own_month)
        # A correction of an earlier version leaves today's description alone.
        versions = _history.statements(Registration).filter(code__in=[row.code for row in rows])
        moved = _life_effects.of_registrations(rows)
        _describe(list({row.code: row for row in versions}.values()))
        for prospect in moved:
            _life_effects.announce(prospect, f"Corrected: the zone or kind of {prospect.resource}", but=rows)


REGISTRATIONS = RegistrationRules()


def _move_problems(row: Registration, resource: Resource) -> Iterator[Problem]:
    """A resource does not move. Only a mistyped Load Zone can be put right, and then for every month."""
    if (row.zone, row.control_area) == (resource.zone, resource.control_area):
        return
    place = resource.control_area or f"zone {resource.zone}"
    message = f"{row.code} is approved in {place}, and its rights and sales depend on that."
    if row.control_area != resource.control_area:
        yield Problem(row, "control_area", "area-fixed", message, "Register a new resource instead.")
    elif not row.replaces_id or _is_followed(row):
        mend = "If that was a mistake, correct its latest registration by naming the receipt, or ask ISO staff to."
        yield Problem(row, "control_area", "area-fixed", message, mend)
    elif resource.mitigated:
        yield Problem(
            row, "zone", "mitigated", f"{row.code} is a mitigated In-City unit.", "Ask ISO staff to lift that."
        )


def _is_followed(row: Registration) -> bool:
    later = _history.statements(Registration).filter(code=row.code, first_month__gt=row.first_month or date.min)
    return later.exists()


def _describe(rows: Sequence[Registration]) -> None:
    names = [field_at(Resource, name).attname for name in ("participant", "code", *_KEPT)]
    resources = [Resource(**{name: getattr(row, name) for name in names}) for row in rows]
    Resource.objects.bulk_create(resources, update_conflicts=True, unique_fields=["code"], update_fields=_KEPT)


class _ExternalItemRules(_ItemRules[M]):
    key = ("resource",)

    def choices(self, name: str, participant: Participant) -> QuerySet:
        return super().choices(name, participant).exclude(control_area="")

    def check(self, rows: Sequence[M], participant: Participant, now: datetime) -> Iterable[Problem]:
        return [*_lives.sold_by_now(rows, now), *super().check(rows, participant, now)]


class ExternalQualificationRules(_ExternalItemRules[ExternalQualification]):
    model = ExternalQualification
    slug = "external-qualifications"
    title = "External qualifications"
    fields = ("resource", "assurance", "assurance_document", "dmnc_document", "maintenance_document", "outage_returns")

    def problems(
        self, rows: Sequence[ExternalQualification], approved: Mapping[str, ExternalQualification], now: datetime
    ) -> Iterator[Problem]:
        for row in rows:
            if row.assurance == row.Assurance.SAME_PRIORITY and not row.resource.is_external_system:
                message = "The same priority qualifies only a System Resource (MST 5.12.1, 5.12.2.1)."
                mend = "ISO staff may reject it. Show that the exports will not be recalled or curtailed."
                yield Problem(row, "assurance", "priority-alone", message, mend, WARNING)


QUALIFICATIONS = ExternalQualificationRules()


class ExternalHistoryRules(_ExternalItemRules[ExternalHistory]):
    model = ExternalHistory
    slug = "external-operating-histories"
    title = "External operating histories"
    fields = ("resource", "last_month", "data_document")

    def problems(
        self, rows: Sequence[ExternalHistory], approved: Mapping[str, ExternalHistory], now: datetime
    ) -> Iterator[Problem]:
        latest = add_months(market_day(now), -1)
        for row in rows:
            if row.last_month > latest:
                message = f"{row.last_month:%B %Y} is not over."
                yield Problem(row, "last_month", "not-over", message, f"End with {latest:%B %Y} or earlier.")


HISTORIES = ExternalHistoryRules()
