"""The manual's references stay true. Nothing here needs a database."""

import ast
import re
from datetime import date
from functools import cache
from pathlib import Path

import pytest

from tariff.business_days import BusinessDays
from tariff.calendar import TITLES, entries_for
from tariff.exact import plain
from tariff.parameters import CATALOGUE, Book, Mark
from tests.real_data import DATA

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
COVERAGE = DOCS / "tariff.md"
TEXTS = DATA.parent / "tariff"
PARTS = {
    "mst-5.10-5.11-lse-requirements.txt": "MST 5.10 and 5.11",
    "mst-5.12-suppliers.txt": "MST 5.12",
    "icap-manual-4.9-import-rights.txt": "ICAP Manual 4.9",
    "mst-2003-limited-resources.txt": "MST of 2003",
    "mst-2000-draft-auctions.txt": "Draft of 2000",
}
NUMBERED = re.compile(r"^(?:- )?(\d+(?:\.\d+)+[a-z]?(?: ?\([a-z]\))?) ", re.MULTILINE)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    titles = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def links(page):
    return re.findall(r"\]\((?![a-z]+:)([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page)))


def rows(heading):
    """The body of the table under this heading of the coverage page."""
    part = re.split(r"^#+ ", prose(COVERAGE), flags=re.MULTILINE)
    (lines,) = (each.splitlines() for each in part if each.startswith(f"{heading}\n"))
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines if line.startswith("|")][2:]


@cache
def defined_in(path):
    body = ast.parse(path.read_text(encoding="utf-8")).body
    return {node.name for node in body if isinstance(node, ast.FunctionDef | ast.ClassDef)}


def test_every_path_and_name_exists():
    cited = re.findall(r"`([\w.]+/[\w./]*)(?:::(\w+))?`", prose(COVERAGE))
    assert cited
    assert [path for path, _ in cited if not (ROOT / path).exists()] == []
    assert [(path, name) for path, name in cited if name and name not in defined_in(ROOT / path)] == []


@pytest.mark.parametrize("heading", PARTS.values())
def test_a_row_cites_code_and_a_test_or_says_why_not(heading):
    for section, _, standing, code, tests in rows(heading):
        assert re.match(r"Built|(Partly|Entered by staff|Not covered|Replaced|No rule)\b.", standing), section
        if standing.startswith(("Built", "Partly", "Entered")):
            assert code.startswith("`"), section
            assert tests.startswith("`tests/"), section


@pytest.mark.skipif(not TEXTS.is_dir(), reason="no tariff texts: point ICAP_REAL_DATA at the data folder beside them")
@pytest.mark.parametrize(("text", "heading"), PARTS.items())
def test_every_numbered_section_has_one_row(text, heading):
    numbered = {number.replace(" ", "") for number in NUMBERED.findall((TEXTS / text).read_text(encoding="utf-8"))}
    listed = [number for row in rows(heading) for number in row[0].split(", ") if number[0].isdigit()]
    assert sorted(listed) == sorted(numbered)


def test_the_assumed_parameters_are_listed_with_their_latest_values():
    assumed = {
        f"`{key}`": f"{plain(parameter.values[-1].value)} {parameter.unit}".strip()
        for key, parameter in CATALOGUE.items()
        if any(value.mark == Mark.ASSUMED for value in parameter.values)
    }
    assert {key: value for key, _, value, _ in rows("Assumed parameters")} == assumed


def test_the_assumed_calendar_events_are_listed():
    months = [date(2027, month, 1) for month in range(1, 13)]
    entries = [entry for month in months for entry in entries_for(month, BusinessDays(), Book().on(month))]
    assumed = {TITLES[entry.event] for entry in entries if entry.mark == Mark.ASSUMED}
    assert {title for title, _ in rows("Assumed calendar events")} == assumed


def test_every_list_of_assumptions_is_linked():
    lists = {f"{page.name}#{at}" for page in DOCS.glob("*.md") for at in anchors(page) if at.endswith("assumptions")}
    assert {each for each in lists if not each.startswith(COVERAGE.name)} - set(links(COVERAGE)) == set()


def test_every_relative_link_resolves():
    broken = []
    for page in (*ROOT.glob("*.md"), *DOCS.rglob("*.md")):
        for link in links(page):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []
