"""Whether, and where, a participant may see a record of any model."""

from collections.abc import Iterable
from typing import Protocol

from django.db.models import Model, QuerySet

from core.models import Participant, Role, Scoped, Upload, User


class Shown(Protocol):
    """What is needed here of a register."""

    public: bool
    roles: tuple[Role, ...]

    def queryset(self) -> QuerySet: ...

    def rows_of(self, participant_ids: Iterable[object]) -> QuerySet: ...

    def url(self, participant: Participant | None, row: Model | None = None) -> str: ...


# The registers that have pages in the portal. A model may have several.
SHOWN: dict[type[Model], list[Shown]] = {}


def seen_by(participant: Participant, model: type[Model]) -> QuerySet[Model]:
    """Its own rows, and the public's. A row that leads to a participant is private unless a register shows it."""
    rows = model._base_manager.all()
    if register := _register_of(participant, model):
        return register.queryset() if register.public else register.rows_of([participant.pk])
    if model is Participant:
        return rows.filter(pk=participant.pk)
    if issubclass(model, Scoped):
        return rows.filter(model.owned_by([participant.pk]))
    return rows.none() if _leads_to_a_participant(model, set()) else rows


def page_of(participant: Participant, row: Model) -> str:
    """Where it opens a row that it may see, or "" if nowhere."""
    if register := _register_of(participant, type(row)):
        return register.url(participant, row)
    is_own = getattr(row, "participant_id", None) == participant.pk
    return str(row.get_absolute_url()) if is_own and hasattr(row, "get_absolute_url") else ""


def _register_of(participant: Participant, model: type[Model]) -> Shown | None:
    return next((each for each in SHOWN.get(model, ()) if each.public or participant.has_role(*each.roles)), None)


def _leads_to_a_participant(model: type[Model], passed: set[type[Model]]) -> bool:
    targets = {field.related_model for field in model._meta.concrete_fields if isinstance(field.related_model, type)}
    further = targets - passed - {User, Upload}
    return Participant in targets or any(_leads_to_a_participant(each, passed | further) for each in further)
