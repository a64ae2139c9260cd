"""What each release offered to programs, against today's code. Nothing here needs a database."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tariff.calculators import CALCULATORS, parse_json
from tariff.parameters import Book
from tests.upgrade import promises
from tests.upgrade.releases import ROOT, Portal, Release, check_out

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
