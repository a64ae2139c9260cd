"""Reading and writing many rows without building a model instance for each."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import polars as pl
from django.db import connection, connections, models, transaction

# SQLite takes 32,766 values in a statement.
_IDS_PER_QUERY = 30_000
# The database takes in one slice while the next is made.
_ROWS_PER_SLICE = 5_000
_Row = TypeVar("_Row", bound=models.Model)


def insert_rows(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Insert values that are already in the database's form: an ExactField takes its whole count of units.

    Call it inside a transaction, and write the audit event yourself.
    """
    target = _target(model, fields)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", rows)  # type: ignore[arg-type]


def insert_frame(model: type[models.Model], frame: pl.DataFrame) -> None:
    """As ``insert_rows``, from columns that are named as the fields and hold text, whole numbers or dates."""
    if connection.vendor != "postgresql":
        insert_rows(model, frame.columns, frame.cast({pl.Date: pl.String}).iter_rows())
        return
    statement = f"COPY {_target(model, frame.columns)} FROM STDIN (FORMAT csv)"
    with connection.cursor() as cursor, connection.wrap_database_errors, cursor.copy(statement) as copy:
        for rows in frame.iter_slices(_ROWS_PER_SLICE):
            copy.write(rows.write_csv(include_header=False, quote_style="non_numeric"))


class Ready:
    """New rows in the database's form, so that the transaction which inserts them does nothing else."""

    def __init__(self, model: type[_Row], rows: Sequence[_Row], *, given_later: Sequence[str] = ()) -> None:
        left_out = [*given_later, *([model._meta.pk.name] if rows and rows[0].pk is None else [])]
        fields = [field for field in model._meta.concrete_fields if field.name not in left_out]
        database = connections[connection.alias]
        self._model, self._names = model, [field.name for field in fields]
        self._rows = [[each.get_db_prep_save(each.pre_save(row, True), database) for each in fields] for row in rows]

    def insert(self, **later: int) -> None:
        if self._rows:
            insert_rows(self._model, [*self._names, *later], ([*row, *later.values()] for row in self._rows))


def reserve_ids(model: type[models.Model], count: int) -> Sequence[int]:
    """For rows that others must name before they are inserted. Those that go unused are skipped."""
    table = model._meta.db_table
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            drawn = "SELECT nextval(pg_get_serial_sequence(%s, %s)) FROM generate_series(1, %s)"
            cursor.execute(drawn, [table, model._meta.pk.column, count])
            return [number for (number,) in cursor.fetchall()]
        cursor.execute("SELECT seq FROM sqlite_sequence WHERE name = %s", [table])
        (last,) = cursor.fetchone() or (0,)
        cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
        cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last + count])
        return range(last + 1, last + count + 1)


def read_frame(
    rows: models.QuerySet[models.Model, object], schema: Mapping[str, pl.DataType | type[pl.DataType]]
) -> pl.DataFrame:
    """A ``values_list`` of text, whole numbers and dates as columns. Select an ExactField through ``units``."""
    with connection.cursor() as cursor:
        cursor.execute(*rows.query.sql_with_params())
        return pl.DataFrame(cursor.fetchall(), schema, orient="row")


def _target(model: type[models.Model], fields: Sequence[str]) -> str:
    quote = connection.ops.quote_name
    column_of = {field.name: str(field.column) for field in model._meta.concrete_fields}
    return f"{quote(model._meta.db_table)} ({', '.join(quote(column_of[name]) for name in fields)})"


def update_rows(model: type[models.Model], ids: Sequence[int], **values: object) -> None:
    for at in range(0, len(ids), _IDS_PER_QUERY):
        model._base_manager.filter(pk__in=ids[at : at + _IDS_PER_QUERY]).update(**values)


def units(lookup: str) -> models.Expression:
    """An ExactField as its stored whole count, for reading many rows without making Decimals."""
    return models.ExpressionWrapper(models.F(lookup), models.BigIntegerField())


def in_stable_order(rows: models.QuerySet[_Row]) -> models.QuerySet[_Row]:
    """Ties fall back on the key, so that no row skips a page and both databases agree."""
    if rows.query.group_by or rows.query.is_sliced or rows.query.distinct:
        return rows
    return rows.order_by(*(rows.query.order_by or rows.model._meta.ordering or ()), "pk")
