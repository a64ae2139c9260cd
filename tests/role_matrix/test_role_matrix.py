"""Every address, as every kind of user, on the demo's data. Each app's rules are in its ``*_rules.py`` here."""

import os
import re
from importlib import import_module
from pathlib import Path
from unittest.mock import patch
from uuid import UUID

import pytest
from django.apps import apps
from django.contrib import admin
from django.core.management import call_command
from django.db import connections, transaction
from django.test import Client, override_settings
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone
from rest_framework.test import APIClient

from core import tables
from core.embedded import run_due_jobs
from core.models import Participant, Role, User
from core.services import members, tokens
from icap_portal.demo import build
from tests import factories
from tests.browser.conftest import chromium  # noqa: F401
from tests.faults import twice
from tests.list_pages import list_pages, queries_of
from tests.role_matrix import accessibility, templates
from tests.role_matrix.roles import EVERYONE, MEMBERS, STAFF, Rule

_MODULES = [import_module(f"tests.role_matrix.{path.stem}") for path in Path(__file__).parent.glob("*_rules.py")]
RULES = {name: rule for module in _MODULES for name, rule in module.RULES.items()}
ADMIN = {label: who for module in _MODULES for label, who in module.ADMIN.items()}

# django-allauth's pages act only on the visitor's own account. Which of them need a sign-in is listed here.
OPEN_ACCOUNT_PAGES = {
    *("account_login", "account_logout", "account_signup", "account_inactive", "account_reset_password"),
    *("account_reset_password_done", "account_reset_password_from_key", "account_reset_password_from_key_done"),
    *("account_confirm_email", "account_email_verification_sent", "account_confirm_login_code", "mfa_authenticate"),
}
OWN_ACCOUNT_PAGES = {
    *("account_request_reauthentication_code", "account_confirm_reauthentication_code"),
    *("account_email", "account_change_password", "account_set_password", "account_reauthenticate", "mfa_index"),
    *("mfa_reauthenticate", "mfa_activate_totp", "mfa_deactivate_totp", "mfa_view_recovery_codes"),
    *("mfa_generate_recovery_codes", "mfa_download_recovery_codes"),
}


def _admin_rules(label):
    add, change, delete = ADMIN[label]
    name = f"admin:{label.replace('.', '_')}"

    def row():
        found = apps.get_model(label).objects.first()
        assert found, f"the demo has no {label}"
        return [found.pk]

    return {
        f"{name}_changelist": Rule(get=STAFF),
        f"{name}_add": Rule(get=add, post=add),
        f"{name}_change": Rule(row, get=STAFF, post=change),
        f"{name}_history": Rule(row, get=STAFF),
        f"{name}_delete": Rule(row, get=delete),
    }


for _label in ADMIN:
    RULES = _admin_rules(_label) | RULES


def _routes(patterns, namespace="", path=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            inner = f"{namespace}{pattern.namespace}:" if pattern.namespace else namespace
            yield from _routes(pattern.url_patterns, inner, path + str(pattern.pattern))
        else:
            yield (namespace + pattern.name if pattern.name else None), path + str(pattern.pattern)


def test_every_address_has_a_rule_and_every_rule_an_address():
    routes = list(_routes(get_resolver().url_patterns))
    assert {name for name, _ in routes if name} == RULES.keys() | OPEN_ACCOUNT_PAGES | OWN_ACCOUNT_PAGES
    # Without names there are only the admin's own redirects, and the page that is turned off.
    redirects = {f"admin/{label.replace('.', '/')}/<path:object_id>/" for label in ADMIN}
    assert {path for name, path in routes if not name} == redirects | {"admin/(?P<url>.*)$", "accounts/email/"}
    assert {model._meta.label_lower for model in admin.site._registry} == ADMIN.keys()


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


def _visit(visitors, role, name, method, args):
    rule, is_api = RULES[name], name.startswith("api:")
    client, data = visitors[role][is_api], rule.data() | (rule.post_data() if method == "post" else {})
    options = {"format": "multipart"} if is_api and any(hasattr(value, "read") for value in data.values()) else {}
    cookies = client.cookies.copy()
    with transaction.atomic():
        response = getattr(client, method)(f"{reverse(name, args=args)}?{rule.query}", data, **options)
        text = factories.body(response).decode(errors="replace")
        transaction.set_rollback(True)
    client.cookies = type(client.cookies)({key: morsel.value for key, morsel in cookies.items()})
    to_sign_in = response.status_code == 302 and "/login/" in response.url
    unknown_participant = response.status_code == 400 and "Object with code" in text
    return not (response.status_code in (401, 403, 404) or to_sign_in or unknown_participant), response, text


@pytest.mark.django_db
@pytest.mark.parametrize("name", sorted(RULES))
def test_only_the_listed_roles_get_in(visitors, name):
    rule = RULES[name]
    args = rule.args()
    for method, expected in (("get", rule.get), ("post", rule.post)):
        if expected is None:
            refusal = _visit(visitors, "administrator", name, method, args)[1].status_code
            assert name.startswith("admin:") or refusal in (403, 405), f"{method} is served but has no rule"
            continue
        outcomes = {role: _visit(visitors, role, name, method, args) for role in EVERYONE}
        assert {role for role, (let_in, *_) in outcomes.items() if let_in} == expected, method
        assert all(response.status_code != 405 for _, response, _ in outcomes.values())


@pytest.mark.django_db
@pytest.mark.parametrize("name", sorted(name for name in RULES if not name.startswith("admin:")))
def test_an_outsider_sees_nothing_of_others(visitors, name):
    """Under its own participant's address with another's row, and in every list."""
    rule = RULES[name]
    args = rule.args()
    if reverse(name, args=args).startswith("/p/"):
        names_a_row = any(isinstance(arg, int | UUID) or re.fullmatch(r"[A-Z]+-\d+", str(arg)) for arg in args[1:])
        method = "get" if rule.get else "post"
        let_in, _, text = _visit(visitors, "outsider", name, method, ["OUTSIDER", *args[1:]])
        assert not (let_in and names_a_row)
        assert not re.search(r"[A-Z]{3}-\d{6}|DEMO-RIP|Example Cold Store", text)
    elif name.startswith("api:") and rule.get and "outsider" in rule.get and "anonymous" not in rule.get:
        assert "DEMO-" not in _visit(visitors, "outsider", name, "get", args)[2]


@pytest.mark.django_db
@pytest.mark.parametrize("name", sorted(OWN_ACCOUNT_PAGES - {"account_email"}))
def test_account_pages_need_a_sign_in(client, name):
    assert client.get(reverse(name)).url.startswith("/accounts/login/")


# These are here so that the demo is built once for all that needs the whole of it.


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
