"""The project's own worked cases, in tests/cases. docs/cases.md says how to add one."""

import re
import shutil
import subprocess
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

from icap_portal.cli import main
from tariff._editions import formulas
from tariff.calculators import CALCULATORS, Calculator, _cases
from tariff.errors import Refused
from tariff.parameters import Book

ROOT = Path(__file__).parents[2]
CASES = [(calculator, case) for calculator in CALCULATORS.values() for case in calculator.cases]
EDITIONS = [(formula, edition.number) for formula in formulas() for edition in formula.all]
CASE = """
[[case]]
name = "A tenth more"
arithmetic = "1.1 × 2.00 = 2.20"
input = { curve_price = 2.00 }
result = { offer_cap = 2.2 }
"""


@pytest.mark.parametrize(("calculator", "case"), CASES, ids=[f"{each.name}: {case.name}" for each, case in CASES])
def test_a_case_gives_its_figures(calculator, case):
    assert calculator.faults(case) == []


def test_every_calculator_has_a_file_whose_first_case_is_its_example():
    assert sorted(path.name for path in _cases.FOLDER.iterdir()) == sorted(f"{name}.toml" for name in CALCULATORS)
    for calculator in CALCULATORS.values():
        assert calculator.cases[0].result
        assert calculator.example == calculator.cases[0].input


def under(formula, number, case):
    return replace(case, input=case.input | {"editions": case.input.get("editions", {}) | {formula.key: number}})


@pytest.fixture(scope="module")
def using():
    """The cases whose working names each edition."""
    found = {}
    for calculator, case in CASES:
        for each in () if case.refused else calculator.run(case.input, Book())["working"].get("editions", ()):
            found.setdefault((each["formula"], each["number"]), []).append((calculator, case))
    return found


@pytest.mark.parametrize(("formula", "number"), EDITIONS, ids=[f"{each.key} {number}" for each, number in EDITIONS])
def test_every_edition_has_a_case_that_the_one_before_would_fail(using, formula, number):
    cases = using.get((formula.title, number), [])
    advice = f'Add a case with editions = {{ "{formula.key}" = {number} }}, as docs/cases.md says.'
    assert cases, advice
    if number > 1:
        assert any(each.faults(under(formula, number - 1, case)) for each, case in cases), "None shows what changed."


@pytest.mark.parametrize(
    ("editions", "message"),
    [
        ({"baselines": 1}, "editions.baselines is not a formula. They are "),
        ({"baseline": 0}, "editions.baseline must be at least 1"),
        ({"baseline": 99}, "editions.baseline must be at most"),
        ({"load-shift": 1}, "editions.load-shift is a formula that this calculation does not use"),
    ],
)
def test_a_wrong_choice_of_edition_is_refused(editions, message):
    with pytest.raises(Refused, match=message):
        CALCULATORS["baseline"].run(CALCULATORS["baseline"].example | {"editions": editions}, Book())


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("baseline", {"called_hours": 11}, "called_hours must be at most 10"),
        ("baseline", {"loads_kw": {"2027-07-20": [1]}}, "a figure for each of 2 hours, not 1"),
        ("baseline", {"loads_kw": {"Monday": [1, 1]}}, "The day 'Monday' must be a date"),
        ("aggregation-factors", {"calls": {"july": "test"}}, "august is not among the calls"),
        ("aggregation-factors", {"members": {}}, "members must have at least one SCR"),
        ("requirement-ratio", {"resources": []}, "resources must have some Installed Capacity"),
        ("monthly-auction", {"bids": [{"buyer": "a", "location": "LI", "mw": "0.15"}]}, "in steps of 0.1, not 0.15"),
        ("spot-awards", {"lses": {"town": {"shares_mw": {"ROS": 1}}}}, "No LSE has a share of the NYCA"),
        ("load-shift-payment", {"localities": {"LI": {}, "NYC": {}}}, "cannot have LI with another Locality"),
    ],
)
def test_refused_input(name, change, message):
    with pytest.raises(Refused, match=re.escape(message)):
        CALCULATORS[name].run(CALCULATORS[name].example | change, Book())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.2 }", "2.21 }", "offer_cap is 2.20, and the case expects 2.21."),
        ("offer_cap", "cap", "cap is absent, and the case expects 2.2."),
        ("curve_price", "price", "It was refused: curve_price is missing."),
        ("result = { offer_cap = 2.2 }", 'refused = "is missing"', "It was not refused."),
        ("2.00 }\nresult = { offer_cap = 2.2 }", '-1 }\nrefused = "is missing"', "must be at least 0"),
        ("result = { offer_cap = 2.2 }", "", "case 1: It needs either [case.result]"),
        ("arithmetic", "sums", "case 1: arithmetic is missing."),
        ("input", "inputs", "case 1: It needs its figures under [case.input]."),
        ("[[case]]", "[case]", "must hold only cases"),
        ("2.00 }", "2,00 }", "line 5"),
        ("2.2 }", "2.2 }" + CASE, "case 2: An earlier case has its name."),
    ],
)
def test_the_command_says_what_is_wrong_with_a_case(tmp_path, capsys, old, new, message):
    path = tmp_path / "external-offer-cap.toml"
    path.write_text(CASE.replace(old, new), encoding="utf-8")
    with pytest.raises(SystemExit) as stopped:
        main(["cases", str(path)])
    assert message in capsys.readouterr().out + str(stopped.value)


def test_an_installed_package_runs_the_cases_that_it_carries(tmp_path):
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    shutil.copytree(ROOT / "tariff", tmp_path / "tariff")
    shutil.copytree(ROOT / "tests/cases", tmp_path / wheel["force-include"]["tests/cases"])
    code = "from tariff.calculators import CALCULATORS as C; print(C['acl'].cases[0].name)"
    printed = subprocess.run([sys.executable, "-E", "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert printed.stdout.strip() == CALCULATORS["acl"].cases[0].name
    assert "!tests/cases" in (ROOT / "deploy/Containerfile.dockerignore").read_text().split()


def test_a_program_may_still_give_a_calculator_its_example():
    acl = CALCULATORS["acl"]
    assert Calculator("acl", acl.title, acl.section, acl.fields, {"hours": []}, acl.rule).example == {"hours": []}
