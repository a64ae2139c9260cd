"""Triggers by which the database itself refuses to change a record.

A model opts in with ``frozen = True``, or with ``frozen_when``, an SQL condition on the OLD row. Fields named in
``still_mutable`` stay open, for updates that name no other. The triggers are installed after each ``migrate`` rather
than by a migration, because SQLite drops them whenever it rebuilds a table.
"""

from collections.abc import Iterator

from django.apps import apps
from django.db import connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

_MESSAGE = "is a permanent record: it cannot be changed or deleted"
_FUNCTION = f"""
CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE applies boolean := true;
BEGIN
  IF TG_NARGS > 0 THEN
    EXECUTE 'SELECT ' || TG_ARGV[0] || ' FROM (SELECT ($1).*) AS "old"' INTO applies USING OLD;
  END IF;
  IF applies THEN
    RAISE EXCEPTION '% {_MESSAGE}', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';
  END IF;
  RETURN COALESCE(NEW, OLD);
END $$"""


def _frozen_tables(connection: BaseDatabaseWrapper) -> Iterator[tuple[str, str, str]]:
    existing = connection.introspection.table_names()
    for model in apps.get_models():
        condition = getattr(model, "frozen_when", "")
        if (
            (condition or getattr(model, "frozen", False))
            and not model._meta.proxy
            and model._meta.db_table in existing
        ):
            mutable = getattr(model, "still_mutable", ())
            fixed = (
                connection.ops.quote_name(str(f.column)) for f in model._meta.concrete_fields if f.name not in mutable
            )
            yield model._meta.db_table, condition, f"OF {', '.join(fixed)}" if mutable else ""


def install(using: str = "default") -> None:
    connection = connections[using]
    with transaction.atomic(using), connection.cursor() as cursor:
        remove(using)
        if connection.vendor == "postgresql":
            cursor.execute(_FUNCTION)
        for table, condition, columns in _frozen_tables(connection):
            for verb in _verbs(connection):
                head = f"CREATE TRIGGER {table}_no_{verb} BEFORE {verb} {columns * (verb == 'update')} ON {table}"
                if connection.vendor == "sqlite":
                    refuse = f"SELECT RAISE(ABORT, '{table} {_MESSAGE}')"
                    cursor.execute(f"{head} WHEN {condition or 1} BEGIN {refuse}; END")
                elif verb == "truncate":
                    cursor.execute(f"{head} EXECUTE FUNCTION refuse_change()")
                else:
                    argument = f"$when${condition}$when$" if condition else ""
                    cursor.execute(f"{head} FOR EACH ROW EXECUTE FUNCTION refuse_change({argument})")


def remove(using: str = "default") -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        for table, *_ in _frozen_tables(connection):
            on_table = f" ON {table}" if connection.vendor == "postgresql" else ""
            for verb in _verbs(connection):
                cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{verb}{on_table}")


def lacking(using: str = "default") -> dict[str, list[str]]:
    """For each frozen table, what it no longer refuses. A trigger that is disabled counts as missing."""
    connection = connections[using]
    listing = {
        "postgresql": "SELECT relname, tgname FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid "
        "WHERE tgenabled IN ('O', 'A')",
        "sqlite": "SELECT tbl_name, name FROM sqlite_master WHERE type = 'trigger'",
    }
    with connection.cursor() as cursor:
        cursor.execute(listing[connection.vendor])
        installed = set(cursor.fetchall())
    longest = connection.ops.max_name_length()
    return {
        table: [verb for verb in _verbs(connection) if (table, f"{table}_no_{verb}"[:longest]) not in installed]
        for table, *_ in _frozen_tables(connection)
    }


def _verbs(connection: BaseDatabaseWrapper) -> tuple[str, ...]:
    return ("update", "delete", "truncate") if connection.vendor == "postgresql" else ("update", "delete")


def lift_for_migration(using: str, plan: list[object] | None = None, **_: object) -> None:
    if plan:
        remove(using)


def restore_after_migration(using: str, **_: object) -> None:
    install(using)
