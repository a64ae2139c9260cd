"""Comparing computed rows with stored ones, to write only what differs or to say what does."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Generic, NamedTuple, TypeVar

from django.db.models import Model, Q, QuerySet

from tariff.exact import plain

_DELETED_AT_ONCE = 10_000
_MOST_NAMED = 20
_ROWS_A_STEP = 3_000
_Row = TypeVar("_Row", bound=Model)


class Written(NamedTuple):
    ids: list[int]
    removed: int


class Rows(NamedTuple, Generic[_Row]):
    """Computed rows, and which of the stored ones they replace."""

    fresh: list[_Row]
    among: Q = Q()


def as_stored(document: object) -> object:
    """What the database gives back for a JSON value: a tuple becomes a list."""
    return json.loads(json.dumps(document))


def delete_rows(model: type[Model], ids: Sequence[int]) -> None:
    for at in range(0, len(ids), _DELETED_AT_ONCE):
        model._base_manager.filter(pk__in=ids[at : at + _DELETED_AT_ONCE]).delete()


def replace(stored: QuerySet[_Row], fresh: Iterable[_Row], identity: Callable[[_Row], object]) -> Written:
    """A row keeps its id, so that links to it last."""
    written, removed = _compared(stored, fresh, identity)
    delete_rows(stored.model, [row.pk for row in (*removed, *written) if row.pk])
    stored.model._base_manager.bulk_create(written, batch_size=1000)
    return Written([row.pk for row in written], len(removed))


def in_steps(
    stored: QuerySet[_Row], fresh: Sequence[_Row], identity: Callable[[_Row], object], by: str
) -> list[Rows[_Row]]:
    """Only what differs, in one or more short steps. Rows that share the field ``by`` stay together."""
    written, removed = _compared(stored, fresh, identity)
    keys = list(dict.fromkeys(getattr(row, by) for row in (*written, *removed)))
    parts = [set(keys[at : at + _ROWS_A_STEP]) for at in range(0, len(keys) or 1, _ROWS_A_STEP)]
    return [Rows([row for row in fresh if getattr(row, by) in part], Q(**{f"{by}__in": part})) for part in parts]


def _compared(
    stored: QuerySet[_Row], fresh: Iterable[_Row], identity: Callable[[_Row], object]
) -> tuple[list[_Row], list[_Row]]:
    """Those to write, and those to remove."""
    names = [field.attname for field in stored.model._meta.concrete_fields]
    old = {identity(row): row for row in stored.order_by()}
    written = []
    for row in fresh:
        before = old.pop(identity(row), None)
        row.pk = before.pk if before else None
        if before is None or not all(_is_same(getattr(before, name), getattr(row, name)) for name in names):
            written.append(row)
    return written, list(old.values())


def unlike(
    model: type[Model], stored: Mapping[str, Mapping[str, object]], due: Mapping[str, Mapping[str, object]]
) -> Iterator[str]:
    """Each side has its rows' fields under what the row is called."""
    labels = {field.name: field.verbose_name for field in model._meta.concrete_fields}

    def found() -> Iterator[str]:
        for what in sorted(stored.keys() ^ due.keys()):
            yield f"{what} {'is missing' if what in due else 'is not in the records'}."
        for what in sorted(stored.keys() & due.keys()):
            for name, has in stored[what].items():
                if isinstance(has, Decimal) and isinstance(given := due[what][name], Decimal) and has != given:
                    yield f"{what} has {plain(has)} as its {labels[name]}, and the records give {plain(given)}."
                elif not _is_same(has, due[what][name]):
                    yield f"{what} differs from the records in “{labels[name]}”."

    return first_of(list(found()))


def first_of(differences: Sequence[str]) -> Iterator[str]:
    yield from differences[:_MOST_NAMED]
    if len(differences) > _MOST_NAMED:
        yield f"{len(differences) - _MOST_NAMED:,} more differences are not listed."


def _is_same(stored: object, fresh: object) -> bool:
    return stored == fresh or (isinstance(fresh, dict | list) and stored == as_stored(fresh))
