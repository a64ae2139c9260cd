"""Registers only show, services check and write, and types stay real."""

import ast
import re
import tomllib
from functools import partial
from pathlib import Path

import pytest

from core.registers import REGISTERS, Kind
from core.registers.kinds import RULED

ROOT = Path(__file__).parents[2]
PACKAGES = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["root_packages"]
SOURCES = [path.relative_to(ROOT) for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]
# Lower it as the count falls.
MOST_ANY = 175

CHECKS = {"Problem", "ValidationError", "add_error"}
WRITES = {
    *("save", "create", "update", "delete", "get_or_create", "update_or_create", "bulk_create", "bulk_update"),
    *("insert_rows", "insert_frame", "update_rows", "desk", "atomic", "select_for_update"),
    *("record", "record_save", "notify", "send", "send_robust", "send_receipt", "enqueue", "enqueue_all"),
}


def sources_in(room):
    return [path for path in SOURCES if room in (path.parts[1], path.stem)]


def checks_and_writes(source):
    """A register may catch a refusal to show it, but raises none."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Raise) and node.exc and "Refused" in ast.unparse(node.exc):
            yield node.lineno, "Refused"
        elif isinstance(node, ast.Call):
            name = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
            if name in CHECKS | WRITES and ast.unparse(node.func) != "form.initial.update":
                yield node.lineno, name


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("yield Problem(row, 'mw', 'rule', 'Too much.')", ["Problem"]),
        ("raise Refused('No.')", ["Refused"]),
        ("raise forms.ValidationError('No.')", ["ValidationError"]),
        ("with filings.desk('POS'): row.save()", ["desk", "save"]),
        ("Row.objects.filter(pk=1).update(mw=0)", ["update"]),
        ("audit.record(user, 'did', row, ''); changed.send(Row)", ["record", "send"]),
        ("form.initial.update(mw=0)", []),
        ("try: rows = Row.objects.all()\nexcept Refused as refusal: note = str(refusal)", []),
    ],
)
def test_checks_and_writes_are_told_from_reads(source, found):
    assert [name for _, name in checks_and_writes(source)] == found


def test_no_register_checks_or_writes():
    registers = [path for path in sources_in("registers") if path.parts[0] != "core"]
    assert {path.parts[0] for path in registers} == {type(each).__module__.split(".")[0] for each in REGISTERS.values()}
    found = [f"{path}:{at} {name}" for path in registers for at, name in checks_and_writes((ROOT / path).read_text())]
    assert found == [], "Move these to the subject's service."


def test_every_kind_has_rules_of_its_own_in_a_service():
    kinds = [type(each) for each in REGISTERS.values() if isinstance(each, Kind)]
    assert [kind.__name__ for kind in kinds if "rules" not in vars(kind)] == []
    assert [kind.__name__ for kind in kinds if "services" not in type(kind.rules).__module__.split(".")] == []
    bases = {base for kind in kinds for base in kind.__mro__[1:] if not base.__module__.startswith("core.")}
    assert [(base.__name__, name) for base in bases for name in RULED if name in vars(base)] == []


def test_every_button_calls_a_service():
    def home(perform):
        return home(perform.func) if isinstance(perform, partial) else perform.__module__

    acts = [(slug, act) for slug, each in REGISTERS.items() for act in (*each.all_acts(), *each.tools)]
    assert [(slug, act.slug) for slug, act in acts if "services" not in home(act.perform).split(".")] == []


def test_no_model_helper_returns_any():
    """Such a helper hides every field that it makes from mypy."""
    modules = [*sources_in("models"), *sources_in("fields")]
    helpers = {
        f"{path}:{node.name}": ast.unparse(node.returns) if node.returns else "Any"
        for path in modules
        for node in ast.parse((ROOT / path).read_text()).body
        if isinstance(node, ast.FunctionDef)
    }
    assert {"core/fields.py:amount", "enrollments/models/enrollments.py:_kw"} <= helpers.keys()
    assert [name for name, returns in helpers.items() if returns == "Any"] == []


def test_any_does_not_spread():
    assert sum(len(re.findall(r"\bAny\b", (ROOT / path).read_text())) for path in SOURCES) <= MOST_ANY
