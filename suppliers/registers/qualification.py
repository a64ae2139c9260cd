"""What a supplier files to register a resource and qualify it (MST 5.12.1, Manual 4.9.1)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django.db.models import QuerySet

from core.models import Participant, Role, Submission, User
from core.registers import Kind, Problem, register
from market.services import parameters
from suppliers.models import ExternalHistory, ExternalQualification, Registration, Resource
from suppliers.services import registration
from tariff.clock import add_months, market_day

_DESCRIPTION = ("name", "kind", "location", "zone", "transmission_owner", "control_area", "nameplate_mw", "in_service")
# Capacity that has been sold depends on these.
_FIXED = ("zone", "control_area")


class _Item(Kind):
    series = registration.SERIES
    roles = (Role.SUPPLIER, Role.MARKETER, Role.LSE)
    in_menu = False
    shown = ("provided_at",)

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterable[Problem]:
        in_force = self.model.objects.filter(participant=participant, status=Submission.Status.APPROVED)
        approved = {row.subject: row for row in in_force.filter(subject__in=[row.subject for row in rows])}
        for row in rows:
            row.provided_at = approved[row.subject].provided_at if row.subject in approved else now
        return list(self.problems(rows, approved, now))

    def problems(self, rows: Sequence[Any], approved: dict[str, Any], now: datetime) -> Iterable[Problem]:
        return ()


@register
class Registrations(_Item):
    model = Registration
    slug = "resource-registrations"
    title = "Resource registrations"
    intro = "A resource's name, location and units (MST 5.12.1.1, Manual 4.9.1). Its page then lists what else to file."
    empty = "You have not registered a resource."
    tabular = True
    fields = ("code", *_DESCRIPTION, "units")
    key = ("code",)
    columns = ("code", "name", "kind", "zone", "control_area")
    search = ("code", "name")

    def problems(self, rows: Sequence[Any], approved: dict[str, Any], now: datetime) -> Iterator[Problem]:
        for row in rows:
            row.code = row.code.upper()
        owners = dict(Resource.objects.filter(code__in=[row.code for row in rows]).values_list("code", "participant"))
        in_force = parameters.in_force(market_day(now))
        for row in rows:
            yield from registration.problems(row, in_force)
            if owners.get(row.code, row.participant_id) != row.participant_id:
                yield Problem(row, "code", "code-taken", f"The code {row.code} is taken.", "Choose another.")
            earlier = approved.get(row.subject)
            if earlier and any(getattr(earlier, name) != getattr(row, name) for name in _FIXED):
                place = earlier.control_area or f"zone {earlier.zone}"
                message = f"{row.code} is approved in {place}, and its rights and sales depend on that."
                yield Problem(row, "control_area", "area-fixed", message, "Register a new resource instead.")

    def on_filed(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        # The resource exists from its first filing, so that the other items need not wait for the review.
        approved = Registration.objects.filter(status=Submission.Status.APPROVED, code__in=[row.code for row in rows])
        settled = set(approved.values_list("code", flat=True))
        _describe([row for row in rows if row.code not in settled])

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        _describe(rows)


def _describe(rows: Sequence[Registration]) -> None:
    names = [Resource._meta.get_field(name).attname for name in ("participant", "code", *_DESCRIPTION)]  # type: ignore[union-attr]
    resources = [Resource(**{name: getattr(row, name) for name in names}) for row in rows]
    Resource.objects.bulk_create(resources, update_conflicts=True, unique_fields=["code"], update_fields=_DESCRIPTION)


class _ExternalItem(_Item):
    key = ("resource",)
    search = ("resource__code", "resource__name")

    def choices(self, name: str, participant: Participant) -> QuerySet:
        return super().choices(name, participant).exclude(control_area="")


@register
class ExternalQualifications(_ExternalItem):
    model = ExternalQualification
    slug = "external-qualifications"
    title = "External qualifications"
    intro = "Items 2, 3, 5 and 6 of Manual 4.9.1. File them two business days or more before requesting import rights."
    empty = "Nothing filed yet. Register the resource first, under Resources."
    fields = ("resource", "assurance", "assurance_document", "dmnc_document", "maintenance_document", "outage_returns")
    columns = ("resource", "provided_at")


@register
class ExternalHistories(_ExternalItem):
    model = ExternalHistory
    slug = "external-operating-histories"
    title = "External operating histories"
    intro = "Twelve months of operating data (Manual 4.9.1, item 4), due by the tenth of the month before you supply."
    empty = ExternalQualifications.empty
    fields = ("resource", "last_month", "data_document")
    columns = ("resource", "last_month", "provided_at")

    def problems(self, rows: Sequence[Any], approved: dict[str, Any], now: datetime) -> Iterator[Problem]:
        latest = add_months(market_day(now), -1)
        for row in rows:
            if row.last_month > latest:
                message = f"{row.last_month:%B %Y} is not over."
                yield Problem(row, "last_month", "not-over", message, f"End with {latest:%B %Y} or earlier.")
