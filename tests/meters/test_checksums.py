from datetime import date
from importlib import import_module
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.db import connection

from core import frozen
from core.verifying import Scope, limited_to
from meters.models import Series
from meters.services import _checksums, store
from tests.meters.intervals import PEAKS, hourly, send


@pytest.fixture
def stored_as(rip):
    send(rip, hourly(M1=dict.fromkeys(PEAKS, 5), M2=dict.fromkeys(PEAKS, 7)))
    assert found() == ""
    if connection.vendor == "postgresql":
        connection.check_constraints()
    frozen.remove()
    return Series.objects.first().stored_as


def found():
    return "\n".join(_checksums.verify().differences)


def rewrite(stored_as, hours):
    store.rows([dict.fromkeys(hours, 9000)] * 2).write_parquet(default_storage.path(stored_as))


def test_altered_hours_are_found_within_the_scope(stored_as, rival):
    rewrite(stored_as, PEAKS)
    with limited_to(Scope(month=date(2026, 7, 1))):
        assert "from meters.csv no longer match their checksums" in found()
    for limits in (Scope(month=date(2026, 8, 1)), Scope(participant_id=rival.participant.pk)):
        with limited_to(limits):
            assert found() == ""


def test_a_series_pointed_at_another_meter_and_a_missing_file(stored_as):
    Series.objects.filter(meter__name="M1").update(place=1)
    assert found().startswith("The hours of M1 from meters.csv no longer match")
    default_storage.delete(stored_as)
    assert f"are missing from storage or cannot be read: {stored_as}" in found()


def test_earlier_series_get_their_checksums_at_migration(stored_as):
    def migrate():
        Series.objects.update(checksum="")
        migration = import_module("meters.migrations.0002_series_checksum")
        migration.add_checksums(apps, SimpleNamespace(connection=connection))
        return set(Series.objects.values_list("checksum", flat=True))

    checksums = set(Series.objects.values_list("checksum", flat=True))
    assert migrate() == checksums
    default_storage.delete(stored_as)
    assert migrate() == {""}
    rewrite(stored_as, PEAKS)
    assert found() == ""
    rewrite(stored_as, PEAKS[1:])
    assert "no longer match" in found()
