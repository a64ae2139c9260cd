"""What each release offered to programs, against today's code. Nothing here needs a database."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tariff.calculators import CALCULATORS, parse_json
from tariff.parameters import Book, scr
from tests.upgrade import promises
from tests.upgrade.releases import RELEASES, ROOT, Portal, Release, check_out

ADDITIONS = Path(__file__).with_name("additions.txt")
TODAY = "today"


@pytest.fixture(scope="module")
def probed(released_code, tmp_path_factory):
    """What the probe finds in each release, and in today's code."""
    trees = {**released_code, TODAY: ROOT}
    portals = [Portal(code, tmp_path_factory.mktemp("data")) for code in trees.values()]
    with ThreadPoolExecutor(2) as pool:
        return dict(zip(trees, pool.map(lambda portal: portal.probe("surface.py"), portals), strict=True))


def test_all_that_was_released_is_still_there(probed, release):
    found = list(promises.breaks(promises.promised(probed[release]), probed[TODAY]["surface"]))
    assert not found, "\n".join([f"Today's code breaks programs written for {release.commit}:", *found])


def _fields(value):
    if isinstance(value, list):
        return {"items": {name: shape for item in value for name, shape in _fields(item).items()}}
    return {f"field {name}": _fields(item) for name, item in value.items()} if isinstance(value, dict) else {}


def test_each_calculator_takes_its_released_example_and_gives_the_released_fields(probed, release):
    examples = probed[release]["examples"]
    assert examples
    for name, (given, result) in examples.items():
        today = CALCULATORS[name].run(parse_json(given), Book())["result"]
        assert list(promises.breaks(_fields(result), _fields(today), name)) == []


def test_the_promise_grows_only_on_purpose(probed, released_code):
    listed = {line for line in ADDITIONS.read_text().splitlines() if line and not line.startswith("#")}
    added = promises.new_names(probed[TODAY], [probed[release] for release in released_code])
    advice = "Start the name, or its module's, with an underscore; or list it in tests/upgrade/additions.txt:"
    assert not added - listed, "\n".join([advice, *sorted(added - listed)])
    assert not listed - added, f"These are not new, so take them out of additions.txt: {sorted(listed - added)}"


def test_a_copy_without_the_release_skips_and_says_why(tmp_path):
    with pytest.raises(pytest.skip.Exception, match=r"no commit 0000000 in this copy|no git"):
        check_out(Release(0, "0000000", None), tmp_path)


_ACL = ("Python", "tariff.acl")
_JSON = "application/json"
_CARRY = ("API", "POST /api/v1/enrollment-drafts/carry-forward/", "request", _JSON)
_ENROLLMENT = ("API", "GET /api/v1/enrollments/{id}/", "answer 200", _JSON)
_EXPLAIN = (*_ACL, "AclRule", "class", "explain", "call")
_LOADS = (*_ACL, "HourlyLoads", "class", "tuple fields")
_CALLS = ("Uploads", "@layouts", "readers.calls.FIELDS")


@pytest.fixture
def after(probed):
    """What the comparison says once ``change`` is made at one place in the first release's own surface."""
    first = probed[RELEASES[0]]

    def changed(tree, path, change):
        if not path:
            change(copy := dict(tree))
            return copy
        return {**tree, path[0]: changed(tree[path[0]], path[1:], change)}

    return lambda path, change: list(promises.breaks(promises.promised(first), changed(first["surface"], path, change)))


def _named(path):
    return " > ".join(part for part in path if not part.startswith("@"))


@pytest.mark.parametrize(
    "path",
    [
        ("API", "GET /api/v1/enrollments/"),
        ("API", "GET /api/v1/enrollments/", "query parameter zone"),
        (*_ENROLLMENT, "field scr", "field acl_kw"),
        (*_ENROLLMENT, "field month", "the promise of no null"),
        (*_CARRY, "field month"),
        ("Routes", "p/<slug>/scrs/<int>/"),
        ("Uploads", "dmnc-tests", "column resource"),
        (*_CALLS, "column start", "alias begin"),
        ("Commands", "verify"),
        ("Commands", "acl", "--zone"),
        ("Commands", "export-settlement", "--format", "choice csv"),
        ("Calculators", "acl", "input hours[].load_kw"),
        ("Background work", "task sanctions.find"),
        ("Background work", "job enrollments.check", "argument draft_id"),
        ("Background work", "queue files"),
        ("Migrations", "core/migrations/0001_initial.py"),
        _ACL,
        (*_ACL, "missing_hours_warning"),
        (*_ACL, "AclRule", "class", "hours_averaged"),
        (*_EXPLAIN, "argument labels"),
        ("Python", "tariff.parameters", "Mark", "class", "ASSUMED"),
        ("Python", "readers.enrollment_columns", "RESPONSE_TYPES", "key curtailment"),
    ],
    ids=_named,
)
def test_what_is_removed_is_named(after, path):
    assert after(path[:-1], lambda node: node.pop(path[-1])) == [f"{_named(path)} is gone"]


@pytest.mark.parametrize(
    ("path", "key", "change", "expected"),
    [
        (("Exports", "enrollment-month"), "@order", lambda old: [c for c in old if c != "acl_kw"], "acl_kw is gone"),
        (("Exports", "enrollment-month"), "@order", lambda old: old[::-1], "the order was"),
        (("Exports", "enrollment-month"), "@order", lambda old: ["new", *old], None),
        (_LOADS, "@positions", lambda old: ["new", *old], "the order was"),
        (_LOADS, "@positions", lambda old: [*old, "new"], None),
        (_EXPLAIN, "argument new", lambda _: {"@required": True}, "argument new is new and required"),
        (_EXPLAIN, "argument new", lambda _: {"@required": False}, None),
        (_CARRY, "field new", lambda _: {"@required": True}, "field new is new and required"),
        ((*_CARRY, "field month"), "@required", lambda _: False, None),
        (_CALLS, "column new", lambda _: {"@required": True}, "column new is new and required"),
        (("Commands", "acl", "--unit"), "@required", lambda _: True, "--unit is now required"),
        ((*_ENROLLMENT, "field id"), "type", lambda _: "string", "was 'integer' and is now 'string'"),
        (("Background work", "job enrollments.check"), "queue", lambda _: "default", "was 'files'"),
        (("Parameters", scr.PEAK_HOURS.key), "from 0001-01-01", lambda _: "41", "was '40' and is now '41'"),
        (("Parameters", scr.PEAK_HOURS.key), "from 2040-05-01", lambda _: "41", None),
        (("Migrations",), "core/migrations/0001_initial.py", lambda _: "edited", "is now 'edited'"),
    ],
)
def test_a_change_is_named_unless_it_only_adds(after, path, key, change, expected):
    found = after(path, lambda node: node.update({key: change(node.get(key))}))
    assert [line.startswith(_named(path)) and expected in line for line in found] == [True] * bool(expected), found


def test_an_upload_layout_may_move_and_is_still_compared(after):
    def move(layouts, lost=None):
        columns = layouts.pop(_CALLS[-1])
        layouts["readers._calls.LAYOUT"] = {name: column for name, column in columns.items() if name != lost}

    assert after(_CALLS[:-1], move) == []
    assert after(_CALLS[:-1], lambda layouts: move(layouts, "column end")) == [f"{_named(_CALLS)} > column end is gone"]


def test_a_name_that_a_module_only_imported_is_no_promise(after):
    assert after(_ACL, lambda names: names.pop("Working")) == []


def test_a_new_public_name_is_noticed_unless_it_is_a_parameter():
    released = {"own": {"tariff.acl": ["AclRule"]}}
    today = {"own": {"tariff.acl": ["AclRule", "LIMIT"], "tariff.parameters.scr": ["SWITCH", "helper"]}}
    assert promises.new_names(today, [released]) == {"tariff.acl.LIMIT", "tariff.parameters.scr.helper"}
