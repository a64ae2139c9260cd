"""The demo, built once for each module, and a client for each kind of user."""

from unittest.mock import patch

import pytest
from django.db import connections, transaction
from django.test import Client, override_settings
from django.utils import timezone
from rest_framework.test import APIClient

from core.models import Participant, Role
from core.services import members
from icap_portal.demo import build
from tests import factories
from tests.faults import twice
from tests.role_matrix.roles import MEMBERS


@pytest.fixture(scope="module")
def repeats():
    with twice.jobs_run_twice() as outcomes:
        yield outcomes


@pytest.fixture(scope="module")
def visitors(django_db_setup, django_db_blocker, repeats):
    with django_db_blocker.unblock(), transaction.atomic(), override_settings(ICAP_DEMO=True):
        build.build()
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
        # Each visit is rolled back, so Django need not check the demo's foreign keys after every test.
        with patch.object(connections["default"], "check_constraints"):
            yield {"anonymous": (Client(), APIClient()), **clients}
        transaction.set_rollback(True)
