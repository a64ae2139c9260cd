"""The triggers that note each change to a record that a calculation reads, by whatever route it is made.

Like those of ``core.frozen``, they are lifted for a migration and installed after it.
"""

from collections.abc import Iterator

from django.db import connection, transaction

from settlement.models import Change
from settlement.resettling.calculations import CALCULATIONS
from settlement.resettling.reads import Reads

_SIDES = {"insert": ("new",), "update": ("old", "new"), "delete": ("old",)}
_INSERT = f"INSERT INTO {Change._meta.db_table} (watch, place, record_id, transaction_id)"


def wanted() -> dict[str, tuple[Reads, str]]:
    watches = {reads.watch: reads for each in CALCULATIONS.values() for reads in each.reads}
    return {f"{watch}_{verb}": (reads, verb) for watch, reads in watches.items() for verb in _SIDES}


def installed() -> set[str]:
    listing = {
        "postgresql": "SELECT tgname FROM pg_trigger WHERE tgenabled IN ('O', 'A')",
        "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
    }
    with connection.cursor() as cursor:
        cursor.execute(listing[connection.vendor])
        return {name for (name,) in cursor.fetchall() if name.startswith("watch_")}


def install() -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        have, want = installed(), wanted()
        _drop(have - want.keys())
        statements = _on_postgresql if connection.vendor == "postgresql" else _on_sqlite
        for name in sorted(want.keys() - have):
            for statement in statements(name, *want[name]):
                cursor.execute(statement)


def remove() -> None:
    _drop(installed())


def _drop(names: set[str]) -> None:
    drop = "DROP FUNCTION {}() CASCADE" if connection.vendor == "postgresql" else "DROP TRIGGER {}"
    with connection.cursor() as cursor:
        for name in sorted(names):
            cursor.execute(drop.format(name))


def _on_postgresql(name: str, reads: Reads, verb: str) -> Iterator[str]:
    """Once for a statement, so that a COPY of 50,000 rows costs one further insert."""
    columns = ", ".join(f'"{column}"' for column in reads.columns)
    old, new = (f"SELECT {columns} FROM {side}_rows r WHERE {_matches(reads, 'r')}" for side in ("old", "new"))
    rows = {"insert": new, "delete": old, "update": f"({old} EXCEPT {new}) UNION ALL ({new} EXCEPT {old})"}[verb]
    place, record = f"json_build_array({_place(reads, 'r')})::text", f'r."{reads.id_column}"::text'
    select = f"SELECT '{reads.watch}', {place}, {f'min({record})' if reads.many else record}, txid_current()"
    body = f"{_INSERT} {select} FROM ({rows}) r GROUP BY 2{'' if reads.many else ', 3'}"
    tables = " ".join(f"{side} TABLE AS {side}_rows" for side in _SIDES[verb])
    yield f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN {body}; RETURN NULL; END$$"
    when = f"AFTER {verb} ON {reads.table} REFERENCING {tables}"
    yield f"CREATE OR REPLACE TRIGGER {name} {when} EXECUTE FUNCTION {name}()"


def _on_sqlite(name: str, reads: Reads, verb: str) -> Iterator[str]:
    differs = " OR ".join(f'old."{column}" IS NOT new."{column}"' for column in reads.columns)
    steps = []
    for side in _SIDES[verb]:
        place, record = f"json_array({_place(reads, side)})", f'CAST({side}."{reads.id_column}" AS TEXT)'
        same = f"watch = '{reads.watch}' AND place = {place}" + ("" if reads.many else f" AND record_id = {record}")
        is_new = f"NOT EXISTS (SELECT 1 FROM {Change._meta.db_table} WHERE {same} AND made_by = '')"
        steps.append(
            f"{_INSERT} SELECT '{reads.watch}', {place}, {record}, 0 WHERE {_matches(reads, side)} AND {is_new};"
        )
    when = " OR ".join(_matches(reads, side) for side in _SIDES[verb])
    when = f"({when}) AND ({differs})" if verb == "update" else when
    yield f"CREATE TRIGGER {name} AFTER {verb} ON {reads.table} WHEN {when} BEGIN {' '.join(steps)} END"


def _place(reads: Reads, row: str) -> str:
    return ", ".join(f'{row}."{field.column}"' for field in reads.placed_by)


def _matches(reads: Reads, row: str) -> str:
    tests = [f"""{row}."{column}" IN ({", ".join(map(repr, values))})""" for column, values in reads.only.items()]
    return f"({' AND '.join(tests) or '1 = 1'})"
