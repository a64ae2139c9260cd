"""Timeouts, marks of filings in flight, and what is done before the lock."""

import os
import subprocess
import sys
from datetime import timedelta

import pytest
import time_machine
from django.core.files.storage import FileSystemStorage
from django.db import connection
from django.utils import timezone

from core import _in_flight, _timeouts
from core.models import Filing, Job, Upload
from core.services import filings, jobs, notifications
from market.models import Holiday
from tests import factories
from tests.imports.line import Line
from tests.live import ROOT, database_url, wait_for
from tests.threads import held

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def line():
    market = Line(factories.staff("Reviewer"))
    market.open()
    return market


@pytest.fixture
def limited(settings):
    def limit(**seconds):
        for name, value in seconds.items():
            setattr(settings, f"ICAP_{name}_TIMEOUT", value)
        connection.close()

    yield limit
    connection.close()


def test_the_wait_for_a_lock_ends_with_a_clear_answer_and_a_log_line(line, limited, caplog):
    ready, api, browser = line.draft(1), factories.api_of(line.user), factories.browser_of(line.user)
    staff, before = factories.browser_of(line.reviewer), Filing.objects.count()
    limit = {"answered": "yes", "first_month": "2027-05", "last_month": "2027-05", "mw": "200"}
    limited(LOCK=0.2)
    with held(filings.desk("IMP")):
        answers = [
            api.post(f"/api/v1/import-drafts/{ready.pk}/send/"),
            browser.post(f"/p/EXT/import-drafts/{ready.pk}/send/", {"once": "1"}),
            staff.post("/admin/imports/limit/post/", limit),
        ]
    assert [(each.status_code, "too busy to finish this" in each.text) for each in answers] == [(503, True)] * 3
    assert "It arrived at" in answers[0].json()["detail"]
    assert caplog.text.count("Timed out: a statement waited too long for a lock") == 3
    assert (Filing.objects.count(), _in_flight.earliest()) == (before, None)
    assert browser.post(f"/p/EXT/import-drafts/{ready.pk}/send/", {"once": "1"}).status_code == 302


def test_an_endless_statement_is_stopped(limited, caplog):
    limited(STATEMENT=0.2)
    counting = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %s) SELECT count(*) FROM n"
    with connection.cursor() as cursor:
        with pytest.raises(_timeouts.Busy):
            cursor.execute(counting, [10**9])
        assert cursor.execute(counting, [10]).fetchone() == (10,)
    assert "Timed out: a statement ran too long: WITH RECURSIVE" in caplog.text


def test_a_mark_goes_with_its_process():
    script = "import django; django.setup(); from core import _in_flight; m = _in_flight.mark(); print(); input()"
    env = os.environ | {"DATABASE_URL": database_url(), "DJANGO_SETTINGS_MODULE": "icap_portal.settings"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", script], env=env, cwd=ROOT, **pipes) as other:
        other.stdout.readline()
        assert _in_flight.earliest() < timezone.now()
        other.kill()
    wait_for(lambda: _in_flight.earliest() is None, "the mark to go", 10)


@pytest.mark.parametrize("route", ["page", "API"])
def test_a_document_is_stored_before_any_lock_and_is_removed_if_it_is_refused(line, monkeypatch, settings, route):
    save, written = FileSystemStorage._save, []

    def watched(storage, name, content):
        written.append((settings.MEDIA_ROOT / name, connection.in_atomic_block))
        return save(storage, name, content)

    monkeypatch.setattr(FileSystemStorage, "_save", watched)
    uploads, lse = Upload.objects.count(), line.buyer
    for last_month in ("2027-04", "2027-05"):
        values = {
            "resource": "PJM-1",
            "mw": "1",
            "first_month": "2027-05",
            "last_month": last_month,
            "interface": "PJM",
        }
        values |= {"email": "desk@example.com", "buyer": lse.code, "agreement": factories.file("Terms.", "a.pdf")}
        if route == "page":
            factories.browser_of(line.user).post("/p/EXT/import-drafts/draft/", values | {"once": last_month})
        else:
            keyed = {"format": "multipart", "headers": {"Idempotency-Key": last_month}}
            factories.api_of(line.user).post("/api/v1/import-drafts/draft/", values | {"participant": "EXT"}, **keyed)
    assert [(path.exists(), was_locked) for path, was_locked in written] == [(False, False), (True, False)]
    assert Upload.objects.count() == uploads + 1


def test_an_import_checks_its_rows_with_no_transaction_open(reviewer, monkeypatch):
    in_transaction = []
    monkeypatch.setattr(Holiday, "clean", lambda _: in_transaction.append(connection.in_atomic_block))
    staff, address = factories.browser_of(reviewer), "/admin/market/holiday/import-file/"
    for name in ("Made up", "Renamed"):
        file = factories.file(f"day,name\n2040-01-03,{name}\n")
        staff.post(address, {"upload": staff.post(address, {"answered": "yes", "file": file}).context["upload"].pk})
        assert Holiday.objects.get(day="2040-01-03").name == name
    assert in_transaction == [False] * 4


def test_a_retry_waits_for_its_time_however_often_it_is_delivered(monkeypatch):
    def refuse(*_):
        raise ConnectionRefusedError

    acme = factories.participant("ACME", "rip")
    factories.member(acme)
    monkeypatch.setattr(notifications, "send_mail", refuse)
    with time_machine.travel(timezone.now(), tick=False) as clock:
        notifications.notify(acme, "A notice", "")
        # The first retry comes after 15 seconds, and the second 30 later.
        for seconds, attempts in ((0, 1), (14, 1), (1, 2), (29, 2), (1, 3)):
            clock.shift(timedelta(seconds=seconds))
            for _ in range(5):
                jobs.run(str(Job.objects.get().pk))
            assert Job.objects.values_list("queue", "attempts").get() == ("mail", attempts)
