"""The audit trail. Record an event in the transaction that makes the change."""

from collections.abc import Iterable, Mapping

from django.db import models

from core.models import AuditEvent, Participant, User

_SECRET_FIELDS = {"password"}


def record(
    actor: User | None,
    action: str,
    subject: models.Model | type[models.Model],
    summary: str,
    *,
    participant: Participant | None = None,
    **details: object,
) -> AuditEvent:
    """``subject`` is a row, or the model for a bulk write. With ``participant``, its users see the event too."""
    return AuditEvent.objects.create(
        actor=actor,
        action=action,
        object_type=subject._meta.label_lower,
        object_id=str(subject.pk) if isinstance(subject, models.Model) else "",
        summary=summary,
        participant=participant,
        details=details,
    )


def snapshot(instance: models.Model) -> dict[str, object]:
    fields = (field for field in instance._meta.concrete_fields if field.name not in _SECRET_FIELDS)
    return {field.name: field.value_from_object(instance) for field in fields}


def record_save(
    actor: User | None, instance: models.Model, before: Mapping[str, object] | None, **details: object
) -> None:
    """Record a row's creation, or how it differs from its earlier snapshot."""
    after = snapshot(instance)
    changes = {name: [(before or {}).get(name), new] for name, new in after.items() if new != (before or {}).get(name)}
    if changes:
        verb = "added" if before is None else "changed"
        summary = f"{verb.capitalize()} {instance._meta.verbose_name}: {instance}"
        owner = instance if isinstance(instance, Participant) else getattr(instance, "participant", None)
        record(actor, verb, instance, summary, participant=owner, changes=changes, **details)


def id_ranges(ids: Iterable[int]) -> list[list[int]]:
    """[[first, last], ...], so that an event over 50,000 rows stays small."""
    ranges: list[list[int]] = []
    for number in sorted(ids):
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    return ranges
