"""Correcting the code of a participant that nothing has been recorded for. After that, a code is permanent."""

from collections.abc import Iterator

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import IntegrityError, models, transaction
from django.db.models import Value
from django.db.models.functions import Replace

from core.models import Participant, User
from core.registry import PortalApp, portal_apps
from core.services import _arrivals, access, audit, notifications
from readers.findings import some
from tariff.errors import Refused

PERMISSION = "core.change_participant"


def correct(user: User, participant: Participant, code: str, reason: str) -> Participant:
    access.require_staff(user, PERMISSION)
    if not reason.strip():
        raise Refused("Give the reason: the participant's members read it.")
    # A filing that is on its way names the old code in its links.
    _arrivals.let_earlier_pass()
    try:
        with transaction.atomic():
            return _correct(user, Participant.objects.select_for_update().get(pk=participant.pk), code.strip(), reason)
    except IntegrityError:
        raise ValidationError({"code": "Another participant has just taken this code."}) from None


def uses(participant: Participant) -> list[str]:
    """The kinds of record that make its code permanent. Any table counts, unless its app says that it need not."""
    harmless = {model for app in portal_apps() for model in _setup_records(app)}
    found = {
        str(model._meta.verbose_name_plural)
        for model, name in _references()
        if model not in harmless and model._base_manager.filter(**{name: participant}).exists()
    }
    return sorted(found.union(*(app.naming(participant.code) for app in portal_apps())))


def _correct(user: User, participant: Participant, code: str, reason: str) -> Participant:
    if code == (old := participant.code):
        raise ValidationError({"code": "That is its code already."})
    before, participant.code = audit.snapshot(participant), code
    participant.full_clean()
    if used := uses(Participant.objects.get(pk=participant.pk)):
        raise Refused(f"The code {old} is permanent, since these records name it: {some(used, 8)}.")
    participant.save(update_fields=["code"])
    for model in (model for app in portal_apps() for model in _setup_records(app)):
        if {"link", "participant"} <= {field.name for field in model._meta.concrete_fields}:
            moved = Replace("link", Value(f"/p/{old}/"), Value(f"/p/{code}/"))
            model._base_manager.filter(participant=participant).update(link=moved)
    audit.record_save(user, participant, before, reason=reason)
    body = f"It was {old}. Use the new one in files, programs and bookmarks.\nReason: {reason}"
    notifications.notify(participant, f"Your participant code is now {code}", body, participant.get_absolute_url())
    return participant


def _setup_records(app: PortalApp) -> Iterator[type[models.Model]]:
    return map(app.get_model, app.setup_records)


def _references() -> Iterator[tuple[type[models.Model], str]]:
    for model in apps.get_models(include_auto_created=True):
        yield from ((model, field.name) for field in model._meta.concrete_fields if field.related_model is Participant)
