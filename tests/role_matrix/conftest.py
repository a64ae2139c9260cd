"""The demo, built once for this package, and a client for each kind of user."""

from datetime import date
from unittest.mock import patch

import pytest
from django.db import connections, transaction
from django.test import Client, override_settings
from django.utils import timezone
from rest_framework.test import APIClient

from core.models import Participant, Role
from core.services import members
from icap_portal.demo import build
from settlement.models import Entry, Reckoning, UpgradeDifference
from tests import factories
from tests.cores import one_core
from tests.faults import twice
from tests.role_matrix.roles import MEMBERS


def _add_what_a_sound_demo_lacks():
    """Differences from an upgrade and months that wait, in a year long before the demo's own."""
    for number, entry in enumerate(Entry.objects.exclude(participant=None)[:2], 5):
        month, usd = date(2001, number, 1), entry.amount_usd
        Reckoning.objects.create(calculation="load-shifts", month=month, stale=False, waiting="A made-up input.")
        line = {
            name: getattr(entry, name) for name in ("participant", "charge_type", "debit_account", "credit_account")
        }
        figures = {"billed_usd": usd, "would_be_usd": usd + 1, "difference_usd": 1, "working": entry.working}
        where = {"calculation": "load-shifts", "calculation_month": month, "month": month, "posted_as": "made-up"}
        UpgradeDifference.objects.create(**line, **figures, **where, found_at=timezone.now())


@pytest.fixture(scope="package")
def repeats():
    with twice.jobs_run_twice() as outcomes:
        yield outcomes


@pytest.fixture(scope="package")
def visitors(django_db_setup, django_db_blocker, repeats):
    with django_db_blocker.unblock(), transaction.atomic(), override_settings(ICAP_DEMO=True):
        with one_core():
            build.build()
        _add_what_a_sound_demo_lacks()
        users = {
            group.lower(): factories.staff(group, f"matrix.{group}") for group in ("Reviewer", "Settlement", "Auditor")
        }
        users["superuser"] = factories.user("superuser", is_staff=True, is_superuser=True)
        for level in MEMBERS:
            users[level] = factories.user(f"matrix.{level}")
            for participant in Participant.objects.all():
                participant.memberships.create(user=users[level], level=level)
        users["outsider"] = factories.member(factories.participant("OUTSIDER", *Role), "administrator")
        members.invite(
            users["administrator"],
            Participant.objects.get(code="DEMO-RIP"),
            "new@example.com",
            "viewer",
            timezone.now(),
        )
        clients = {role: (factories.browser_of(user), factories.api_of(user)) for role, user in users.items()}
        # The demo is never committed, and each rollback would go through all that waits for that.
        connections["default"].run_on_commit.clear()
        # Each visit is rolled back, so Django need not check the demo's foreign keys after every test.
        with patch.object(connections["default"], "check_constraints"):
            yield {"anonymous": (Client(), APIClient()), **clients}
        transaction.set_rollback(True)
