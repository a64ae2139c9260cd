"""Staff's record of what external resources were scheduled to deliver, and delivered (Manual 4.9.3)."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db.models import QuerySet

from core import inputs
from core.models import User
from core.services import access, audit, filings, uploads
from readers.records import Field, Problem, read_records
from suppliers.models import Delivery, Resource
from tariff import _date_limits

PERMISSION = "suppliers.add_delivery"
_LOCK = "DELIVERY"
_FIGURES = ("scheduled_mw", "delivered_mw", "tie_full")
_FIELDS = (
    Field("resource", "text"),
    Field("hour", "instant", ("hour beginning",), within=_date_limits.NEAR),
    Field("scheduled_mw", "decimal", ("scheduled (MW)",)),
    Field("delivered_mw", "decimal", ("delivered (MW)",)),
    Field("tie_full", "boolean", required=False),
)


def external_resources() -> QuerySet[Resource]:
    return Resource.objects.exclude(control_area="")


def enter(user: User, resource: Resource, hour: datetime, **figures: Decimal | bool) -> Delivery:
    access.require_staff(user, PERMISSION)
    with filings.desk(_LOCK) as desk:
        if not resource.control_area:
            raise ValidationError({"resource": f"{resource.code} is not an external resource."})
        if fault := _hour_fault(hour, desk.now):
            raise ValidationError({"hour": fault})
        _save(user, [{"resource": resource, "hour": hour, **figures}], "an entry")
    return Delivery.objects.get(resource=resource, hour=hour)


def upload(user: User, file: File) -> str:
    """All of the file or none."""
    access.require_staff(user, PERMISSION)
    cleaners = {name: inputs.form_field(Delivery._meta.get_field(name)) for name in _FIGURES}
    cleaners["resource"] = inputs.RowChoiceField(external_resources())
    with filings.desk(_LOCK) as desk:

        def check(values: dict[str, Any]) -> list[Problem]:
            fault = _hour_fault(values["hour"], desk.now)
            problems = [Problem("hour", fault, "")] if fault else []
            for name, cleaner in cleaners.items():
                try:
                    values[name] = cleaner.clean(values.get(name))
                except ValidationError as error:
                    problems.append(Problem(name, " ".join(error.messages), "Correct the cell."))
            return problems

        stored = uploads.store(user, None, "external-deliveries", file)
        read = read_records(uploads.source_of(stored), _FIELDS, ("resource", "hour"), check=check)
        return " ".join([_save(user, [record.values for record in read.rows], stored.name), *read.notes])


def _hour_fault(hour: datetime, now: datetime) -> str:
    if hour.minute or hour.second or hour.microsecond:
        return "Give the start of an hour."
    return "This hour has not begun." if hour > now else ""


def _save(user: User, given: Sequence[Mapping[str, object]], source: str) -> str:
    rows = [Delivery(**values) for values in given]
    for row in rows:
        row.hour = row.hour.astimezone(UTC)
    stored = Delivery.objects.filter(resource__in={row.resource_id for row in rows})
    earlier = {(row.resource_id, row.hour): row for row in stored}
    new, corrected = [], []
    for row in rows:
        if (old := earlier.get((row.resource_id, row.hour))) is None:
            new.append(row)
        elif any(getattr(old, name) != getattr(row, name) for name in _FIGURES):
            row.pk = old.pk
            corrected.append((row, [str(getattr(old, name)) for name in ("pk", *_FIGURES)]))
    Delivery.objects.bulk_create(new, batch_size=2000)
    Delivery.objects.bulk_update([row for row, _ in corrected], _FIGURES, batch_size=200)
    summary = f"Hours added: {len(new):,}. Corrected: {len(corrected):,}."
    added, replaced = audit.id_ranges(row.pk for row in new), [was for _, was in corrected]
    audit.record(user, "recorded", Delivery, f"Deliveries from {source}. {summary}", rows=added, replaced=replaced)
    return summary
