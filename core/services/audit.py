"""The audit trail. Record an event in the transaction that makes the change."""

from collections.abc import Iterable, Mapping, Sequence

from django.db import models

from core import signatures
from core.models import AuditEvent, Participant, User

# A draft's prepared checks could show how a rival's resource stands.
_SECRET_FIELDS = {"password", "sign_outs", "prepared"}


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
    event = _event(actor, action, subject, summary, participant, details)
    event.save(force_insert=True)
    return event


def _record_all(events: Sequence[AuditEvent]) -> None:
    """Many that ``_event`` made, in one statement."""
    AuditEvent.objects.bulk_create(_signed(events))


def _signed(events: Sequence[AuditEvent]) -> Sequence[AuditEvent]:
    for event in events:
        event.signature = signatures.sign(event.signed_values())
    return events


def _event(
    actor: User | None,
    action: str,
    subject: models.Model | type[models.Model],
    summary: str,
    participant: Participant | None,
    details: dict[str, object],
) -> AuditEvent:
    return AuditEvent(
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
    AuditEvent.objects.bulk_create(_of_saves(actor, [(instance, before)], **details))


def _of_saves(
    actor: User | None, saved: Iterable[tuple[models.Model, Mapping[str, object] | None]], **details: object
) -> Sequence[AuditEvent]:
    """Signed, and unsaved."""
    events = []
    for instance, before in saved:
        old = before or {}
        if changes := {name: [old.get(name), new] for name, new in snapshot(instance).items() if new != old.get(name)}:
            verb = "added" if before is None else "changed"
            summary = f"{verb.capitalize()} {instance._meta.verbose_name}: {instance}"
            owner = instance if isinstance(instance, Participant) else getattr(instance, "participant", None)
            events.append(_event(actor, verb, instance, summary, owner, {"changes": changes, **details}))
    return _signed(events)


def id_ranges(ids: Iterable[int]) -> list[list[int]]:
    """[[first, last], ...], so that an event over 50,000 rows stays small."""
    ranges: list[list[int]] = []
    for number in sorted(ids):
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    return ranges
