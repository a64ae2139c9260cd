"""An enrollment column as people see it, from the field that stores it."""

from datetime import date
from decimal import Decimal

from django.db import models
from django.utils.text import capfirst

from enrollments.models import Line
from readers._enrollment_fields import BY_NAME
from readers._field_kinds import Amount
from tariff.exact import plain

_STORED = {field.name: field for field in Line._meta.concrete_fields}


def field_of(name: str) -> models.Field:
    return _STORED[name]


def label_of(name: str) -> str:
    return capfirst(str(_STORED[name].verbose_name))


def shown(line: Line, name: str) -> str | None:
    value: str | date | Decimal | None = getattr(line, name)
    kind = BY_NAME[name].kind
    if isinstance(value, Decimal) and isinstance(kind, Amount):
        return plain(value, 1 if kind.unit == "kW" else kind.stored_places, grouped=True)
    return None if value is None else str(dict(_STORED[name].flatchoices).get(value, value))
