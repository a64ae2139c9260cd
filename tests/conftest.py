import gc
import os
from contextlib import nullcontext

import pytest
import time_machine
from django.db import connection
from django.db.backends.base.operations import BaseDatabaseOperations
from hypothesis import settings as hypothesis_settings

from core import embedded, frozen
from settlement.models import Change
from tests import factories
from tests.cores import one_core
from tests.live import Stack
from tests.scheduling import LongestFirst

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")


def pytest_xdist_make_scheduler(config, log):
    return LongestFirst(config, log) if config.getvalue("dist") == "loadfile" else None


def pytest_collection_finish():
    """All that is loaded by now stays to the end, so the search for garbage need not go through it again and again."""
    gc.freeze()


def pytest_runtest_setup(item):
    if item.get_closest_marker("postgresql") and connection.vendor != "postgresql":
        pytest.skip("no PostgreSQL: set DATABASE_URL")
    if item.get_closest_marker("sqlite") and connection.vendor != "sqlite":
        pytest.skip("runs on SQLite only")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.skipped and os.environ.get("ICAP_TEST_STRICT"):
        report.outcome, report.longrepr = "failed", f"A skip is a failure here: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def _flush_frozen_tables():
    """Emptying the database between tests must lift their triggers. Django's post-migrate signal puts them back."""
    flush = BaseDatabaseOperations.execute_sql_flush

    def unfrozen_flush(operations, statements):
        frozen.remove()
        flush(operations, statements)
        # SQLite empties a table by deleting its rows, which is noted like any change.
        Change.objects.all().delete()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseDatabaseOperations, "execute_sql_flush", unfrozen_flush)
        yield


@pytest.fixture(autouse=True)
def _beside_its_backend(request):
    """Only a test that stays in one transaction. Those that commit may race, and need every core for it."""
    if "db" in request.fixturenames:
        request.getfixturevalue("db")
    is_alone = connection.in_atomic_block and "chromium" not in request.fixturenames
    with one_core() if is_alone else nullcontext():
        yield


@pytest.fixture
def run_jobs():
    """Call it to run the queued jobs, as a worker would."""
    return embedded.run_due_jobs


@pytest.fixture
def reviewer(db):
    return factories.staff("Reviewer")


@pytest.fixture
def stack(transactional_db, tmp_path):
    processes = Stack(tmp_path)
    yield processes
    processes.stop()


@pytest.fixture
def w(reviewer):
    from tests.summer import START, World  # It imports most of the portal's builders.

    with time_machine.travel(START, tick=False) as clock:
        yield World(clock, reviewer)
