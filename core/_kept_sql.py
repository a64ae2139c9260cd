"""Small reads on the 8:00 path, whose SQL takes Django longer to build than the database to run."""

from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from typing import TypeVar

from django.db import connection
from django.db.models import Model, QuerySet
from django.db.models.query import ModelIterable
from django.db.models.sql.compiler import SQLCompiler

_Row = TypeVar("_Row")
_Of = TypeVar("_Of", bound=Model)


def kept_sql(build: Callable[..., QuerySet[_Of, _Row]]) -> Callable[..., list[_Row]]:
    """The SQL is kept for each set of arguments. The rows are not: every call reads them afresh.

    ``build`` gives whole rows of one table, or a ``values_list``.
    """

    @lru_cache(maxsize=1024)
    def compiled(*args: Hashable) -> tuple[QuerySet[_Of, _Row], SQLCompiler, tuple[str, tuple]]:
        compiler = (rows := build(*args)).query.get_compiler(connection.alias)
        return rows, compiler, compiler.as_sql()

    @wraps(build)
    def read(*args: Hashable) -> list:
        rows, compiler, statement = compiled(*args)
        with connection.cursor() as cursor:
            cursor.execute(*statement)
            found = compiler.results_iter([cursor.fetchall()], tuple_expected=True)
        if rows._iterable_class is not ModelIterable:
            return list(found)
        names = [field.attname for field in rows.model._meta.concrete_fields]
        return [rows.model.from_db(connection.alias, names, row) for row in found]

    return read
