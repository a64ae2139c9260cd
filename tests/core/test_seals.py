from decimal import Decimal

import pytest
from django.db import connection
from django.utils import timezone

from core import frozen
from core.models import AuditEvent, AuditSeal, Filing
from core.services import audit, filings, seals
from tests import factories


@pytest.fixture
def trail(db):
    """Three seals, each over a receipt's event and one other. The triggers are off, as an intruder would have them."""
    owner = factories.participant("RIP", "rip")
    filer = factories.member(owner)
    awkward = {"z": Decimal("1.50"), "a": [1e22, 1.0, 0.1], "when": timezone.now(), "by_number": {10: "é", 9: None}}
    for number in range(3):
        with filings.desk("T") as desk:
            desk.file(filer, owner, kind="test", subject=str(number), title="Test", contents={"MW": 5})
        audit.record(filer, "noted", owner, f"Note {number}", **awkward)
        seals.seal()
    if connection.vendor == "postgresql":
        connection.check_constraints()
    frozen.remove()
    return list(AuditEvent.objects.order_by("pk"))


def test_an_untouched_trail_verifies_and_an_idle_one_gets_no_new_seal(trail):
    seals.seal()
    assert (seals.verify().differences, AuditSeal.objects.count()) == ([], 3)
    assert AuditSeal.objects.latest("pk").signature in seals.verify().what


@pytest.mark.parametrize("change", [{"summary": "Note 9"}, {"actor": None}, {"details": {}}, {"at": timezone.now()}])
def test_an_altered_event_is_named(trail, change):
    AuditEvent.objects.filter(pk=trail[3].pk).update(**change)
    [difference] = seals.verify().differences
    assert difference.startswith(f"Audit event {trail[3].pk} was altered")


def test_a_removed_event_breaks_its_seal(trail):
    trail[3].delete()
    [difference] = seals.verify().differences
    assert difference.startswith(f"Seal {trail[3].seal_id} is broken")


def test_a_seal_removed_with_its_events_breaks_the_next(trail):
    AuditEvent.objects.filter(seal=trail[2].seal_id).delete()
    AuditSeal.objects.filter(pk=trail[2].seal_id).delete()
    broken, orphan = seals.verify().differences
    assert broken.startswith(f"Seal {trail[4].seal_id} is broken")
    assert orphan == "Receipt T-000002 is not as the audit trail recorded it."


def test_an_altered_receipt_is_named(trail):
    Filing.objects.filter(number="T-000001").update(contents=[["MW", "50"]])
    assert seals.verify().differences == ["Receipt T-000001 is not as the audit trail recorded it."]


def test_a_replaced_secret_key_must_be_kept(trail, settings):
    old, settings.SECRET_KEY = settings.SECRET_KEY, "another"
    assert len(seals.verify().differences) == 6 + 3
    settings.SECRET_KEY_FALLBACKS = [old]
    assert seals.verify().differences == []
