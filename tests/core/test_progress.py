"""Progress that a job reports from inside its own transaction."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from core.models import Job
from core.services import _progress


@pytest.mark.django_db(transaction=True)
def test_it_is_seen_before_the_transaction_ends_and_leaves_nothing_behind(settings):
    job = Job.objects.create(kind="made-up", title="Loading", status=Job.Status.RUNNING)

    def seen():
        # On SQLite the row itself cannot change meanwhile.
        latest = _progress.latest(Job.objects.get() if connection.vendor == "postgresql" else job)
        connection.close()
        return latest.progress, latest.message

    with _progress.reporting(job) as report, transaction.atomic(), ThreadPoolExecutor(1) as another:
        report(42, "Checking SCRs.")
        assert another.submit(seen).result() == (42, "Checking SCRs.")
    assert list(settings.ICAP_DATA_DIR.glob("progress/*")) == []
