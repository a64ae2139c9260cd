"""Frequent reads, whose SQL takes Django longer to build than the database to run."""

from collections.abc import Callable, Hashable, Iterable
from functools import lru_cache, wraps
from typing import TypeVar, cast

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import Model, QuerySet

_Row = TypeVar("_Row")
_Of = TypeVar("_Of", bound=Model)

# None stands for all.
Ids = frozenset[int] | None


def as_ids(ids: Iterable[int] | None) -> Ids:
    """In the form that an argument must have."""
    return None if ids is None else frozenset(ids)


def kept_sql(build: Callable[..., QuerySet[_Of, _Row]]) -> Callable[..., list[_Row]]:
    """The SQL is kept for each set of arguments. The rows are not: every call reads them afresh.

    ``build`` must depend on nothing but its arguments, and so not on the clock. It cannot prefetch.
    """

    @wraps(build)
    def read(*args: Hashable) -> list[_Row]:
        return list(_reader(build, *args))

    return read


@lru_cache(maxsize=2048)
def _reader(build: Callable[..., QuerySet], *args: Hashable) -> Iterable:
    """Each pass over it runs the statement again, on the connection of the thread that makes the pass."""
    rows = build(*args).all()
    compiler = rows.query.get_compiler(connection.alias)
    try:
        statement = compiler.as_sql()
    except EmptyResultSet:
        return ()
    converters = compiler.get_converters([column for column, *_ in compiler.select[: compiler.col_count]])
    vars(compiler).update(connection=connection, as_sql=lambda: statement, get_converters=lambda _: converters)
    vars(rows.query).update(get_compiler=lambda *_, **__: compiler)
    return cast(Iterable, rows._iterable_class(rows))
