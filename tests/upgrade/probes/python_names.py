"""The public Python names of the code on the path, as a part of its surface."""

import ast
import dataclasses
import enum
import inspect
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

ROOT = Path.cwd()
_PLAIN = (type(None), bool, int, str, bytes, Decimal, date, timedelta)
_PROTOCOLS = {"__call__", "__getitem__", "__iter__", "__len__", "__contains__", "__enter__", "__exit__"}


def modules(*patterns: str) -> Iterator[ModuleType]:
    for path in sorted({path.relative_to(ROOT) for pattern in patterns for path in ROOT.glob(pattern)}):
        if path.parts[0] not in ("tests", "benchmarks") and not path.parts[0].startswith("."):
            yield import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))


def all_rule_modules() -> list[ModuleType]:
    return list(modules("tariff/**/*.py", "readers/**/*.py", "*/services/**/*.py"))


def public_modules() -> list[ModuleType]:
    return [module for module in all_rule_modules() if "._" not in module.__name__]


def own_names(module: ModuleType) -> list[str]:
    """Those that it defines or lists in ``__all__``."""
    names = {*_defined(_syntax(module.__name__)), *getattr(module, "__all__", ())}
    return sorted(name for name in names if not name.startswith("_") and hasattr(module, name))


def reachable(module: ModuleType) -> dict:
    """Every public name, since one that a release defined may now be imported from elsewhere."""
    names = {*dir(module), *getattr(module, "__all__", ())}
    return {name: _describe(getattr(module, name)) for name in sorted(names) if not name.startswith("_")}


def arguments(function, skip: int = 0) -> dict:
    try:
        given = list(inspect.signature(function).parameters.values())[skip:]
    except (TypeError, ValueError):
        return {}
    described, positions = {}, []
    for at, each in enumerate(given):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            described["*arguments" if each.kind is each.VAR_POSITIONAL else "**keywords"] = {}
            continue
        name = f"argument {at + 1 if each.kind is each.POSITIONAL_ONLY else each.name}"
        described[name] = {"@required": each.default is each.empty}
        if isinstance(each.default, _PLAIN):
            described[name]["default"] = repr(each.default)
        if each.kind is not each.KEYWORD_ONLY:
            positions.append(name)
    return {**described, "@positions": positions}


@cache
def _syntax(module_name: str) -> ast.Module:
    return ast.parse(Path(sys.modules[module_name].__file__).read_text(encoding="utf-8"))


def _defined(node: ast.AST) -> Iterator[str]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield child.name
        elif isinstance(child, ast.Name) and isinstance(child.ctx, ast.Store):
            yield child.id
        elif not isinstance(child, ast.comprehension | ast.Lambda):
            yield from _defined(child)


def _is_ours(thing) -> bool:
    file = getattr(sys.modules.get(getattr(thing, "__module__", None)), "__file__", None)
    return file is not None and Path(file).is_relative_to(ROOT) and "site-packages" not in file


def _describe(thing) -> dict:
    kind = type(thing)
    if issubclass(kind, type):
        return {"class": _class(thing)} if _is_ours(thing) else {}
    if issubclass(kind, tuple | list) and not hasattr(kind, "_fields") and all(type(item) is str for item in thing):
        return {"@order": list(thing)}
    if issubclass(kind, dict | set | frozenset):
        return {f"key {key}": {} for key in thing if isinstance(key, str)}
    return {"call": arguments(thing)} if callable(thing) else {}


@cache
def _class(cls: type) -> dict:
    described = {f"base {base.__name__}": {} for base in cls.__mro__[1:] if _is_promised_base(base)}
    for owner in filter(_is_ours, reversed(cls.__mro__)):
        described |= {name: {} for name in (*vars(owner).get("__annotations__", ()), *_set_on_self(owner))}
        described |= {name: _member(cls, name, member) for name, member in vars(owner).items() if _is_public(name)}
    described = {name: member for name, member in described.items() if _is_public(name)}
    if issubclass(cls, enum.Enum):
        return described | {name: {"value": repr(member.value)} for name, member in cls.__members__.items()}
    if dataclasses.is_dataclass(cls):
        described |= {field.name: {} for field in dataclasses.fields(cls) if _is_public(field.name)}
    if issubclass(cls, tuple):
        described["tuple fields"] = {"@positions": list(getattr(cls, "_fields", ()))}
    return {**described, "constructor call": arguments(cls)}


def _is_promised_base(base: type) -> bool:
    """What a caller may name in ``except``."""
    return issubclass(base, Exception) and _is_public(base.__name__)


def _is_public(name: str) -> bool:
    return not name.startswith("_") or name in _PROTOCOLS


def _member(cls: type, name: str, member) -> dict:
    if isinstance(member, classmethod | staticmethod):
        return {"call": arguments(getattr(cls, name))}
    return {"call": arguments(member, skip=1)} if inspect.isfunction(member) else {}


def _set_on_self(cls: type) -> Iterator[str]:
    for statement in _syntax(cls.__module__).body:
        if isinstance(statement, ast.ClassDef) and statement.name == cls.__name__:
            for node in ast.walk(statement):
                stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                if stored and getattr(node.value, "id", "") == "self":
                    yield node.attr
