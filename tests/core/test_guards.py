"""Rate limits, headers, health checks and storage."""

from datetime import timedelta

import pytest
import time_machine
from django.core.cache import caches
from django.core.files.storage import InMemoryStorage
from django.test import Client
from django.utils import timezone

from core.models import Intake, Job, Upload
from tests import factories


class RemoteStorage(InMemoryStorage):
    """Like an object store, it offers no path on this host."""

    def _relative_path(self, name):
        return str(name)

    def path(self, name):
        raise NotImplementedError


@pytest.fixture
def supplier(db):
    return factories.participant("GEN", "supplier")


def sign_in(email, password):
    return Client().post("/accounts/login/", {"login": email, "password": password})


def test_the_api_limit_is_for_each_user_and_lifts_after_a_minute(supplier, settings):
    caches["throttle"].clear()
    settings.ICAP_API_CALLS_PER_MINUTE = 3
    eager, colleague = (factories.api_of(factories.member(supplier, name=name)) for name in "ab")
    answers = [eager.get("/api/v1/receipts/") for _ in range(4)]
    assert [answer.status_code for answer in answers] == [200, 200, 200, 429]
    assert 0 < int(answers[-1]["Retry-After"]) <= 60
    assert colleague.get("/api/v1/receipts/").status_code == 200
    assert [Client().get("/api/v1/auction-results/").status_code for _ in range(4)] == [200, 200, 200, 429]
    with time_machine.travel(timezone.now() + timedelta(seconds=61)):
        assert eager.get("/api/v1/receipts/").status_code == 200


def test_five_wrong_passwords_lock_one_account_and_not_its_office(db):
    office = [factories.user(f"user{number}") for number in range(40)]
    for user in office:
        user.set_password("right")
        user.save()
    for user, failures in ((office[0], 5), (office[1], 4)):
        for _ in range(failures):
            sign_in(user.email, "wrong")
    assert "Too many failed" in sign_in(office[0].email, "right").content.decode()
    assert {sign_in(user.email, "right").status_code for user in office[1:]} == {302}


def test_pages_allow_only_their_own_scripts(db, client):
    policy = client.get("/")["Content-Security-Policy"]
    assert "default-src 'self'" in policy
    assert "unsafe" not in policy


@pytest.mark.parametrize(("given", "is_kept"), [("from-the-proxy-1", True), ("no spaces allowed", False)])
def test_an_answer_carries_its_request_id(client, given, is_kept):
    answered = client.get("/health/alive/", headers={"X-Request-ID": given})["X-Request-ID"]
    assert (answered == given, len(answered) >= 8) == (is_kept, True)


@pytest.mark.parametrize(
    ("queue", "seconds", "status"),
    [("default", 300, 200), ("default", 301, 503), ("files", 1800, 200), ("files", 1801, 503)],
)
def test_health_fails_once_a_job_has_waited_too_long(db, client, queue, seconds, status):
    with time_machine.travel(timezone.now(), tick=False):
        Job.objects.create(queue=queue, run_after=timezone.now() - timedelta(seconds=seconds))
        answer = client.get("/health/")
    assert (answer.status_code, answer.json()["jobs"]["oldest_waiting_seconds"][queue]) == (status, seconds)


def test_an_upload_is_read_and_downloaded_from_a_storage_with_no_paths(supplier, settings, run_jobs):
    settings.STORAGES = settings.STORAGES | {"default": {"BACKEND": f"{__name__}.RemoteStorage"}}
    browser, table = (
        factories.browser_of(factories.member(supplier)),
        "name,category,confidential\n<b>Parent</b>,Owner,no\n",
    )
    browser.post("/p/GEN/affiliates/upload/", {"file": factories.file(table, "page.html.csv")})
    run_jobs()
    upload = Upload.objects.get()
    assert Intake.objects.get().state == "ready"
    assert not (settings.MEDIA_ROOT / upload.file.name).exists()
    answer = browser.get(upload.get_absolute_url())
    assert factories.body(answer).decode() == table
    assert (answer["Content-Type"], answer["Content-Disposition"][:10]) == ("application/octet-stream", "attachment")


def test_a_percent_sign_in_a_filter_is_quoted_back(db, client):
    answer = client.get("/api/v1/auction-results/", {"month": "5%z"})
    assert (answer.status_code, answer.json()["month"]) == (400, ["'5%z' is not a month. Write it as 2017-05."])
