"""Checks that need the whole demo: query counts, accessibility, repeated jobs and the API's schema."""

import os

import pytest
from django.contrib import admin
from django.core.management import call_command
from django.utils import timezone

from core import tables
from core.embedded import run_due_jobs
from core.models import User
from core.services import tokens
from tests.browser.conftest import chromium  # noqa: F401
from tests.faults import twice
from tests.list_pages import list_pages, queries_of
from tests.role_matrix import accessibility, templates
from tests.role_matrix.rules import RULES


def test_a_full_page_of_any_list_takes_no_more_queries_than_one_row(visitors, db, monkeypatch):
    pages = list_pages()
    with monkeypatch.context() as patch:
        patch.setattr(tables, "PAGE_SIZE", 1)
        for model_admin in admin.site._registry.values():
            patch.setattr(model_admin, "list_per_page", 1)
        for_one = {address: queries_of(client, address) for address, client in pages}
    for_all = {address: queries_of(client, address) for address, client in pages}
    assert {address: (for_one[address], count) for address, count in for_all.items() if count > for_one[address]} == {}


@pytest.fixture
def rendered(visitors, db):
    clients = {role: browser for role, (browser, _) in visitors.items()}
    return templates.pages_by_template(RULES, clients, accessibility.states(clients))


def test_every_template_passes_axe_at_phone_and_desktop_widths(rendered, chromium):  # noqa: F811
    pages, used = rendered
    faults = accessibility.faults_of(chromium, {"/control/": accessibility.CONTROL, **pages})
    assert [fault for fault in faults if not fault.startswith("/control/")] == []
    assert {fault.split()[3] for fault in faults} >= {"label", "sideways"}
    assert templates.project_templates() - used - accessibility.NOT_VISITED == set()


@pytest.mark.django_db
def test_every_job_and_scheduled_task_can_run_twice(visitors, repeats):
    twice.queue_what_changes_no_longer_need()
    run_due_jobs()
    assert twice.harmful(twice.scheduled_tasks_run_twice()) == {}
    assert twice.harmful(repeats) == {}
    assert twice.kinds_of_job() - repeats.keys() <= {"meters.match", "meters.fill-verification", "meters.fill-call"}
    call_command("verify")


@pytest.mark.django_db
@pytest.mark.postgresql
def test_schemathesis_finds_no_error_and_no_answer_outside_the_schema(visitors):
    from tests.api import fuzzing  # Slow to load, and every pytest process collects this module.

    usual = {"participant": "DEMO-RIP", "month": f"{timezone.localdate():%Y-%m}"}
    users = [User.objects.get(email=f"{name}@example.com") for name in ("matrix.administrator", "superuser")]
    with fuzzing.served_schema() as schema:
        callers = [fuzzing.Caller(schema, tokens.issue(user, 1), usual) for user in users]
        fuzzing.fuzz(schema, callers, int(os.getenv("ICAP_FUZZ_EXAMPLES", "1")), int(os.getenv("ICAP_FUZZ_SEED", "0")))
    faults = [f"{operation}: {fault}" for caller in callers for operation, fault in caller.faults.items()]
    assert not faults, "\n".join(faults)
    for caller in callers:
        assert caller.answers["GET", 200], "no call got in"
        assert caller.answers["POST", 200] + caller.answers["POST", 422], "no call reached the rules"
