"""Every address, as every kind of user, on the demo's data. Each app's rules are in its ``*_rules.py`` here."""

import re
from uuid import UUID

import pytest
from django.contrib import admin
from django.db import transaction
from django.urls import URLResolver, get_resolver, reverse

from tests import factories
from tests.role_matrix.roles import EVERYONE
from tests.role_matrix.rules import ADMIN, RULES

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
