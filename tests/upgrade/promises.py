"""Whether one surface keeps another's promises.

A surface is a tree of dicts. Every key of the released tree must still be there and every leaf must be equal, so
anything may be added. These keys have a rule of their own:

- ``@required``: an input may become optional. None may become required, and no new one may be.
- ``@order``: the released items keep their order, with new ones anywhere.
- ``@positions``: the released items keep their places, with new ones after them.
- ``@layouts``: the tables that can be uploaded, each with its columns. Its name is internal, so a layout may move.
"""

from collections.abc import Iterable, Iterator
from typing import Any

Tree = dict[str, Any]


def breaks(released: Tree, today: Tree, *path: str) -> Iterator[str]:
    def at(*more: str) -> str:
        return " > ".join((*path, *more))

    for key, old in released.items():
        new = today.get(key)
        if key == "@required":
            if new and not old:
                yield f"{at()} is now required"
        elif key in ("@order", "@positions"):
            yield from (f"{at()}: {fault}" for fault in misplaced(old, new or [], fixed=key == "@positions"))
        elif key == "@layouts":
            for name, columns in old.items():
                yield from breaks(columns, new.get(name) or _most_like(columns, new.values()), *path, name)
        elif key not in today:
            yield f"{at(key)} is gone"
        elif isinstance(old, dict) and isinstance(new, dict):
            yield from breaks(old, new, *path, key)
        elif old != new:
            yield f"{at(key)} was {old!r} and is now {new!r}"
    for key, new in today.items():
        if key not in released and isinstance(new, dict) and new.get("@required"):
            yield f"{at(key)} is new and required"


def misplaced(released: list[str], today: list[str], *, fixed: bool = False) -> list[str]:
    if gone := [item for item in released if item not in today]:
        return [f"{item} is gone" for item in gone]
    remaining = iter(today)
    kept = today[: len(released)] == released if fixed else all(item in remaining for item in released)
    return [] if kept else [f"the order was {', '.join(released)} and is now {', '.join(today)}"]


def _most_like(columns: Tree, layouts: Iterable[Tree]) -> Tree:
    return max(layouts, key=lambda each: (len(each.keys() & columns.keys()), each == columns, -len(each)))


def promised(probed: Tree) -> Tree:
    """A release's surface, without the Python names that a module only imports for its own use."""
    surface = probed["surface"]
    python = {
        module: {name: surface["Python"][module][name] for name in names} for module, names in probed["own"].items()
    }
    return {**surface, "Python": python}


def own_names(probed: Tree) -> set[str]:
    return {f"{module}.{name}" for module, names in probed["own"].items() for name in names}


def new_names(today: Tree, releases: Iterable[Tree]) -> set[str]:
    """Public names that no release has. A new parameter is public by design, and is not counted."""
    added = own_names(today).difference(*map(own_names, releases))
    return {name for name in added if not (name.startswith("tariff.parameters.") and name.split(".")[-1].isupper())}
