"""The records behind a resettlement, and what a participant may be told of them."""

from collections.abc import Iterable
from typing import TypedDict

from django.apps import apps
from django.utils.text import capfirst

from core.models import Participant, Submission
from core.services._seeing import seen_by

# A model's label and a row's id, which is "" for rows written in bulk.
Cause = tuple[str, str]
_MOST = 20


class Told(TypedDict):
    """``record_id`` and the model are for staff, unless ``visible`` says that the participant may see the record."""

    model: str
    record_id: str
    visible: bool
    text: str


def merged(*groups: Iterable[Iterable[str]]) -> list[Cause]:
    """The latest, each once."""
    return list(dict.fromkeys((label, pk) for group in groups for label, pk in group))[-_MOST:]


def told_to(participant: Participant, causes: Iterable[Cause]) -> list[Told]:
    told = [_tell(participant, *cause) for cause in causes]
    # A correction changes two rows, and the new one says enough.
    corrected = {each["model"] for each, is_superseded in told if not is_superseded}
    return [each for each, is_superseded in told if not (is_superseded and each["model"] in corrected)]


def _tell(participant: Participant, label: str, pk: str) -> tuple[Told, bool]:
    model = apps.get_model(label)
    noun, row = str(model._meta.verbose_name), model._base_manager.filter(pk=pk).first() if pk else None
    visible = row is not None and seen_by(participant, model).filter(pk=pk).exists()
    if row is None:
        text = f"A deleted {noun}" if pk else f"Changes to {model._meta.verbose_name_plural}"
    elif visible:
        text = f"{capfirst(noun)}: {row}" + (f", receipt {row.filing}" if isinstance(row, Submission) else "")
    else:
        text = f"Another participant's {noun}"
    is_superseded = getattr(row, "status", "") == Submission.Status.SUPERSEDED
    return Told(model=label, record_id=pk, visible=visible, text=text), is_superseded
