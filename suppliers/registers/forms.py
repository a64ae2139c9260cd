"""Forms of staff's tools, which have no subject to narrow their choices."""

from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Model

from core.inputs import ActForm, RowChoiceField, model_form


def tool_form(model: type[Model], names: Iterable[str], **offers: Callable[[], Iterable[Model]]) -> type[ActForm]:
    """``offers`` gives each relation's choices, which are read whenever the form is made."""

    def start(form: ActForm, *args: Any, **kwargs: Any) -> None:
        ActForm.__init__(form, *args, **kwargs)
        for name, field in form.fields.items():
            if isinstance(field, RowChoiceField):
                field.offer(offers[name]())

    return model_form(model, names, __init__=start)
