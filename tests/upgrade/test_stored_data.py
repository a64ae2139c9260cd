"""A release builds its whole demo. Today's code takes over a copy, and the release carries on with the original."""

import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import NamedTuple

import pytest

from tests.upgrade import differences
from tests.upgrade.instances import Steps, instance
from tests.upgrade.releases import ROOT

# Only the last two of these leave their changes in the database.
_ON_BOTH = ("tables", "exports", "refile", "finish_drafts", "sweep", "sold")


class Upgrade(NamedTuple):
    released: Steps
    today: Steps
    # Today's code too, on a copy of its own so that the pages open while the other steps run.
    browsed: Steps


@pytest.fixture(scope="module")
def upgrade(release, released_code, tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgrade")
    notes = folder / "notes.json"
    with instance(released_code[release], folder / "released") as old:
        Steps(old, release, notes, "store")["store"]
        with (
            instance(ROOT, folder / "today", copy_of=old) as new,
            instance(ROOT, folder / "browsed", copy_of=old) as browsed,
            ThreadPoolExecutor(3) as pool,
        ):
            released = pool.submit(Steps, old, release, notes, *_ON_BOTH)
            today = pool.submit(Steps, new, release, notes, "migrate", "verify", *_ON_BOTH)
            pages = pool.submit(Steps, browsed, release, notes, "migrate", "pages")
            return Upgrade(released.result(), today.result(), pages.result())


def assert_none(faults):
    first = list(islice(faults, 40))
    assert not first, "\n".join(first)


def answers(upgrade, kind):
    """(address, the release's answer, today's), for those of one kind that both gave."""
    both = [(address, old, upgrade.today["exports"][address]) for address, old in upgrade.released["exports"].items()]
    return [each for each in both if each[1]["kind"] == kind and each[1]["status"] == each[2]["status"] == 200]


def test_migrating_changes_no_stored_value(upgrade):
    upgrade.today["migrate"]
    before = upgrade.released["tables"]
    assert len(before["enrollments_enrollment"]["rows"]) > 100
    assert_none(differences.in_database(before, upgrade.today["tables"]))


@pytest.mark.parametrize("table", ["settlement_entry", "settlement_posting", "settlement_batch", "core_filing"])
def test_migrating_posts_and_files_nothing(upgrade, table):
    assert len(upgrade.today["tables"][table]["rows"]) == len(upgrade.released["tables"][table]["rows"]) > 0


def test_verify_finds_no_difference(upgrade):
    report = upgrade.today["verify"]
    assert any("stored files" in line for line in report)
    assert_none(line for line in report if not line.startswith("ok"))


def test_every_address_opens(upgrade):
    opened = upgrade.browsed["pages"] | upgrade.today["exports"]
    assert len(opened) > 1000
    assert_none(f"{address}: {answer['status']}" for address, answer in opened.items() if answer["status"] != 200)


def test_the_release_gave_every_export_that_is_compared(upgrade):
    given = upgrade.released["exports"]
    assert_none(f"{address}: {answer['status']}" for address, answer in given.items() if answer["status"] != 200)


def test_every_scr_shows_its_working(upgrade):
    pages = {address: page for address, page in upgrade.browsed["pages"].items() if re.search(r"/scrs/\d+/$", address)}
    assert len(pages) == len(upgrade.released["tables"]["enrollments_enrollment"]["rows"])
    # One for the ACL, and one for ICAP and UCAP.
    assert_none(address for address, page in pages.items() if page.get("workings", 0) < 2)


def test_every_scrs_working_reaches_the_released_figures(upgrade):
    workings = [each for each in answers(upgrade, "json") if each[0].endswith("/working/")]
    assert workings
    assert_none(
        fault for at, old, new in workings for fault in differences.in_workings(at, old["document"], new["document"])
    )


def test_exports_hold_the_released_values(upgrade):
    tables = answers(upgrade, "table")
    assert tables
    assert_none(fault for at, old, new in tables for fault in differences.in_sheets(at, old["sheets"], new["sheets"]))


def test_the_api_lists_the_released_values(upgrade):
    lists = [each for each in answers(upgrade, "json") if not each[0].endswith("/working/")]
    assert lists
    assert_none(fault for at, old, new in lists for fault in differences.in_json(at, old["document"], new["document"]))


def test_uploads_and_settlement_files_keep_their_bytes(upgrade):
    files = answers(upgrade, "file")
    assert {address.split("/")[1] for address, _, _ in files} == {"uploads", "admin"}
    assert_none(address for address, old, new in files if old["sha256"] != new["sha256"])


@pytest.mark.parametrize("source", ["stored file", "CSV template", "XLSX template"])
def test_an_unchanged_enrollment_filed_again_keeps_its_approval(upgrade, source):
    outcomes = {name: outcome for name, outcome in upgrade.today["refile"].items() if name.endswith(source)}
    assert outcomes
    for name, outcome in outcomes.items():
        assert outcome["status"] == 201, (name, outcome["answer"])
        assert outcome["rows with errors"] == upgrade.released["refile"][name]["rows with errors"], name
        assert "approved" in outcome["before"].values(), name
        assert outcome["after"] == outcome["before"], name
        assert ["Sent for review", "0"] in outcome["answer"]["contents"], name


@pytest.mark.parametrize("state", ["ready", "queued"])
def test_a_draft_from_before_the_upgrade_is_filed_at_once_or_after_another_check(upgrade, state):
    old, new = upgrade.released["finish_drafts"][state], upgrade.today["finish_drafts"][state]
    *refused, accepted = new["attempts"]
    for attempt in refused:
        assert (state, attempt["status"]) == ("ready", 422), attempt
        assert "Check it again" in attempt["answer"]["detail"]
    assert accepted["status"] == 201, accepted
    assert new["filed"] == old["filed"] != []


@pytest.mark.parametrize("when", ["at once", "weeks later"])
def test_scheduled_work_leaves_the_ledger_that_the_release_would_have(upgrade, when):
    old, new = (Counter(steps["sweep"]["ledgers"][when]) for steps in (upgrade.released, upgrade.today))
    assert old
    assert_none([*(f"Missing: {entry}" for entry in old - new), *(f"Extra: {entry}" for entry in new - old)])


def test_scheduled_work_finishes_and_verifies(upgrade):
    assert set(upgrade.today["sweep"]["undone"]) <= set(upgrade.released["sweep"]["undone"])
    report = upgrade.today["sweep"]["verify"]
    assert report
    assert_none(line for line in report if not line.startswith("ok"))


def test_no_period_that_has_sales_moves_even_once_factors_are_loaded_for_it(upgrade):
    old, new = upgrade.released["sold"], upgrade.today["sold"]
    assert {key.split()[1] for key in old["sold"]} >= {"CITY-1", "BREEZE-1", "DEMO-RIP", "price"}
    assert new["sold"] == old["sold"]
    # The period after them takes the corrected rules: a generator its two like periods, and wind its factor.
    moved = {key.split()[1] for key, mw in old["later"].items() if new["later"].get(key, mw) != mw}
    assert moved >= {"UPSTATE-1", "BREEZE-1"}
