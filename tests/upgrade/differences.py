"""How what today's code holds or answers differs from what a release did. It may add, and nothing else."""

from collections.abc import Iterator
from typing import Any

from tests.upgrade.promises import misplaced

Rows = list[list[str]]


def in_database(before: dict[str, Any], after: dict[str, Any]) -> Iterator[str]:
    """Tables, columns and rows may be added."""
    for name, old in before.items():
        new = after.get(name)
        if new is None:
            yield f"The table {name} is gone"
        elif gone := [column for column in old["columns"] if column not in new["columns"]]:
            yield from (f"The column {name}.{column} is gone" for column in gone)
        else:
            key = old["columns"].index(old["key"])
            kept = {row[key]: row for row in _narrowed(new["rows"], new["columns"], old["columns"])}
            for row in old["rows"]:
                if row[key] in kept:
                    yield from _in_row(f"{name} {row[key]}", old["columns"], row, kept[row[key]])
                else:
                    yield f"{name} {row[key]} is gone"


def in_sheets(where: str, released: dict[str, Rows], today: dict[str, Rows]) -> Iterator[str]:
    """Sheets and columns may be added. A release left the order of rows that tie to the database."""
    for sheet, (columns, *rows) in released.items():
        new_columns, *new_rows = today.get(sheet, [[]])
        if faults := misplaced(columns, new_columns):
            yield from (f"{where}: {fault}" for fault in faults)
        elif len(rows) != len(new_rows):
            yield f"{where} had {len(rows)} rows and now has {len(new_rows)}"
        else:
            kept = _narrowed(new_rows, new_columns, columns)
            for at, (old, new) in enumerate(zip(rows, kept, strict=True) if sorted(rows) != sorted(kept) else (), 2):
                yield from _in_row(f"{where} row {at}", columns, old, new)


def in_json(where: str, released: Any, today: Any) -> Iterator[str]:
    """Fields may be added. Records are matched by id, since a release left the order of ties to the database."""
    if isinstance(released, dict) and isinstance(today, dict):
        for name, value in released.items():
            yield from in_json(f"{where} {name}", value, today[name]) if name in today else [f"{where} {name} is gone"]
    elif isinstance(released, list) and isinstance(today, list) and len(released) == len(today):
        for at, (old, new) in enumerate(zip(_by_id(released), _by_id(today), strict=True)):
            yield from in_json(f"{where}[{at}]", old, new)
    elif released != today:
        yield f"{where} was {released!r:.200} and is now {today!r:.200}"


def in_workings(where: str, released: dict[str, Any], today: dict[str, Any]) -> Iterator[str]:
    """A working may be reworded and gain steps. It reaches the same figures, from the same parameter values."""

    def figures(working: dict[str, Any]) -> list[str]:
        return [f"{step['value']} {step['unit']}".strip() for step in working.get("steps", ())]

    def used(working: dict[str, Any]) -> dict[str, str]:
        return {each["key"]: each["value"] for each in working.get("parameters", ())}

    for name, old in released.items():
        if old:
            new = today.get(name) or {}
            yield from (f"{where} {name}: {fault}" for fault in misplaced(figures(old), figures(new)))
            yield from in_json(f"{where} {name}", used(old), used(new))


def _by_id(items: list[Any]) -> list[Any]:
    are_records = all(isinstance(each, dict) and "id" in each for each in items)
    return sorted(items, key=lambda each: each["id"]) if are_records else items


def _narrowed(rows: Rows, columns: list[str], wanted: list[str]) -> Rows:
    if columns == wanted:
        return rows
    places = [columns.index(name) for name in wanted]
    return [[row[at] for at in places] for row in rows]


def _in_row(where: str, columns: list[str], old: list[str], new: list[str]) -> Iterator[str]:
    if old != new:
        for column, was, now in zip(columns, old, new, strict=True):
            if was != now:
                yield f"{where}: {column} was {was:.200} and is now {now:.200}"
