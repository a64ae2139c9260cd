"""A service's arguments as JSON, so that the call can be made later."""

from collections.abc import Iterator, Mapping
from copy import copy
from datetime import date, datetime
from decimal import Decimal
from uuid import UUID

from django.apps import apps
from django.core.files import File
from django.core.files.base import ContentFile
from django.db.models import Model, QuerySet

from core import display
from core.models import Upload, User
from core.services import uploads
from core.services._rules import KINDS, Rules
from readers.findings import some
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod

_PURPOSE = "second-person"
_PARSERS = {
    "decimal": Decimal,
    "instant": datetime.fromisoformat,
    "date": date.fromisoformat,
    "uuid": UUID,
    "period": CapabilityPeriod.parse,
    "kind": KINDS.__getitem__,
}
# A sort, the value, and how people read it.
Packed = tuple[str, object, str]


def pack(value: object) -> Packed:
    match value:
        case Model():
            return "row", [value._meta.label_lower, str(value.pk)], str(value)
        case QuerySet():
            rows = list(value.order_by("pk"))
            return "rows", [value.model._meta.label_lower, [str(row.pk) for row in rows]], some(rows)
        case File():
            return "file", uploads.sha256_of(value), value.name or "upload"
        case Rules():
            return "kind", value.slug, value.title
        case Mapping():
            return "mapping", {name: pack(each) for name, each in value.items()}, ""
        case list() | tuple():
            return "list", [pack(each) for each in value], ""
        case Decimal():
            return "decimal", str(value), f"{value:,f}"
        case date():
            return "instant" if isinstance(value, datetime) else "date", value.isoformat(), display.text(value)
        case UUID():
            return "uuid", str(value), str(value)
        case CapabilityPeriod():
            return "period", value.slug, str(value)
    return "plain", value, display.text(value)


def unpack(packed: Packed) -> object:
    match packed:
        case "row", [str(label), pk], text:
            if (row := apps.get_model(label)._default_manager.filter(pk=pk).first()) is None:
                raise Refused(f"{text} is no longer there.")
            return row
        case "rows", [str(label), pks], _:
            return apps.get_model(label)._default_manager.filter(pk__in=pks)
        case "file", _, name:
            return ContentFile(uploads.source_of(upload_of(packed)).data, name)
        case "mapping", dict(values), _:
            return {name: unpack(each) for name, each in values.items()}
        case "list", list(values), _:
            return [unpack(each) for each in values]
        case sort, str(text), _ if sort in _PARSERS:
            return _PARSERS[sort](text)  # type: ignore[operator]
    return packed[1]


def keep_files(user: User, values: Mapping[str, object]) -> None:
    for file in _files(values):
        uploads.store(user, None, _PURPOSE, file)


def upload_of(packed: Packed) -> Upload:
    return Upload.objects.filter(purpose=_PURPOSE, sha256=str(packed[1])).latest("uploaded_at")


def spare(values: Mapping[str, object]) -> dict[str, object]:
    """For a trial, which must leave the caller's rows as they were."""
    return {
        name: copy(each) if isinstance(each, Model) else each.all() if isinstance(each, QuerySet) else each
        for name, each in values.items()
    }


def _files(values: Mapping[str, object]) -> Iterator[File]:
    return (each for each in values.values() if isinstance(each, File))
