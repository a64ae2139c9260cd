"""Writing many rows without building a model instance for each."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection, models

# SQLite takes 32,766 values in a statement.
_IDS_PER_QUERY = 30_000


def insert_rows(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert values that are already in the database's form: an ExactField takes its whole count of units.

    Call it inside a transaction, and write the audit event yourself.
    """
    quote = connection.ops.quote_name
    column_of = {field.name: str(field.column) for field in model._meta.concrete_fields}
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(column_of[name]) for name in fields)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {target} VALUES ({', '.join(['%s'] * len(fields))})", rows)  # type: ignore[arg-type]


def update_rows(model: type[models.Model], ids: Sequence[int], **values: Any) -> None:
    for at in range(0, len(ids), _IDS_PER_QUERY):
        model._base_manager.filter(pk__in=ids[at : at + _IDS_PER_QUERY]).update(**values)


def units(lookup: str) -> models.Expression:
    """An ExactField as its stored whole count, for reading many rows without making Decimals."""
    return models.ExpressionWrapper(models.F(lookup), models.BigIntegerField())
