"""A receipt's rows against what it states, or against the file that it keeps.

This names what differs, and is the whole check for a receipt that has no digest. Such a receipt may be older than a
field, or than its label, so each field is also tried as the first release had it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation
from functools import cache

from django.db import models
from django.db.migrations.loader import MigrationLoader
from django.db.models import QuerySet
from django.utils.text import capfirst

from core import display
from core.models import Filing, Upload
from core.services import uploads
from core.services._rules import M, Rules
from readers.records import Scan
from tariff.errors import Refused


def differences(kind: Rules[M], filing: Filing, rows: QuerySet[M]) -> Iterator[str]:
    loaded = list(rows.select_related(*display.relations(kind.model, kind.fields)).order_by("pk"))
    if filing.upload is None:
        yield from _from_receipt(kind, filing, loaded[0]) if len(loaded) == 1 else ()
        return
    try:
        scan = kind.scan(uploads.source_of(filing.upload), filing.participant)
    except (OSError, Refused):
        yield f"its file, {filing.upload}, can no longer be read"
    else:
        strays = _not_in(scan, kind, loaded)
        # A row that was filed, but that today's reader turns down, cannot be compared.
        left_out = int(dict(filing.contents).get("Left out for errors", "0").replace(",", ""))
        if len(strays) > scan.unreadable - left_out:
            yield from (f"no row of {filing.upload} gives {row}" for row in strays)


@cache
def _first_fields() -> dict[str, dict[str, models.Field]]:
    loader = MigrationLoader(None)
    state = loader.project_state(
        [key for key, migration in loader.graph.nodes.items() if migration and migration.initial]
    )
    return {".".join(key): model.fields for key, model in state.models.items()}


def _from_receipt(kind: Rules[M], filing: Filing, row: M) -> Iterator[str]:
    stated: dict[str, str] = dict(filing.contents)
    first = _first_fields().get(kind.model._meta.label_lower, {})
    forms = {name: [display.field_at(kind.model, name), *filter(None, [first.get(name)])] for name in kind.fields}
    labels = {
        name: [str(capfirst(field.verbose_name or name.replace("_", " "))) for field in fields]
        for name, fields in forms.items()
    }
    texts = {name: next((stated[each] for each in own if each in stated), "") for name, own in labels.items()}
    # A service that files for its user may word the receipt in its own way.
    for name, text in texts.items() if any(texts.values()) else ():
        value = getattr(row, name)
        if (text or name in first) and not _agrees(text, value, forms[name]):
            now = display.text(value, forms[name][0])
            yield f"{labels[name][0]} was filed as {text or 'empty'}, and is now {now or 'empty'}"


def _agrees(text: str, value: object, forms: Sequence[models.Field]) -> bool:
    if isinstance(value, Upload):
        return value.sha256 in text
    if text in (display.text(value, field) for field in forms):
        return True
    # A related record may have been renamed since. It is the wrong one if the receipt names another.
    return bool(text) and isinstance(value, models.Model) and text not in map(str, type(value)._base_manager.all())


def _not_in(scan: Scan, kind: Rules[M], rows: Sequence[M]) -> list[M]:
    """Those that no row of the file gives. A cell that was left empty says nothing, since checks fill such in."""
    first = _first_fields().get(kind.model._meta.label_lower, {})
    fields = {
        name: display.field_at(kind.model, name) for name in kind.fields if name in first and name not in kind.respelled
    }
    meanings = {name: _meanings(field) for name, field in fields.items()}
    cells = [
        {name: _gist(cell, meanings[name]) for name in fields if (cell := record.values.get(name)) not in (None, "")}
        for record in scan.rows
    ]
    given: dict[tuple[str, ...], set[tuple[object, ...]]] = defaultdict(set)
    for values in cells:
        # A code that names nothing has been changed since.
        known = {name: gist for name, gist in values.items() if gist is not None or not fields[name].is_relation}
        given[tuple(known)].add(tuple(known.values()))

    def is_given(row: M) -> bool:
        stored = {name: _gist(_code(getattr(row, name)), meanings[name]) for name in fields}
        return any(tuple(stored[name] for name in names) in values for names, values in given.items())

    return [row for row in rows if not is_given(row)]


def _code(value: object) -> object:
    return getattr(value, display.natural_key(type(value))) if isinstance(value, models.Model) else value


def _meanings(field: models.Field) -> dict[str, str]:
    """Each way to spell a choice or a related record, and what it stands for."""
    if field.is_relation:
        target = display.target_of(field)
        codes = target._base_manager.values_list(display.natural_key(target), flat=True)
        return {str(code).casefold(): str(code).casefold() for code in codes}
    return {str(text).casefold(): str(key).casefold() for key, label in field.flatchoices for text in (label, key)}


def _gist(value: object, meanings: Mapping[str, str]) -> object:
    """A value less what a check may tidy: case, spacing, idle zeros and the order of words."""
    if meanings:
        return meanings.get(str(_code(value)).strip().casefold())
    if not isinstance(value, str):
        return value.astimezone(UTC) if isinstance(value, datetime) else value
    words = value.replace(",", " ").casefold().split()
    return tuple(sorted(words)) if all(word[0].isalpha() for word in words) else tuple(map(_number, words))


def _number(word: str) -> Decimal | str:
    try:
        return number if (number := Decimal(word)).is_finite() else word
    except InvalidOperation:
        return word
