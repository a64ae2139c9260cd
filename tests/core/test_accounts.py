import re
from datetime import timedelta

import pytest
import time_machine
from allauth.mfa.totp.internal import auth as totp
from django.core.exceptions import PermissionDenied
from django.utils import timezone
from knox.models import AuthToken

from core.models import AuditEvent, User
from core.services import members
from tariff.errors import Refused
from tests import factories

NEW = "another long password"
API = "/api/v1/participants/"


@pytest.fixture
def acme(db):
    return factories.participant("ACME", "rip")


@pytest.fixture
def boss(acme):
    return factories.member(acme, "administrator")


def link_in(mail):
    return re.search(r"https?://[^/]+(/\S+)", mail.body)[1]


def test_an_invitation_makes_an_account_once(acme, boss, client, run_jobs, mailoutbox):
    factories.browser_of(boss).post("/p/ACME/invitations/new/", {"email": "New@Example.com", "level": "viewer"})
    run_jobs()
    link = link_in(mailoutbox[0])
    assert "at least 12" in client.post(link, {"name": "N", "password": "x7!", "again": "x7!"}).text
    assert client.post(link, {"name": "N", "password": NEW, "again": NEW}).status_code == 302
    membership = acme.memberships.get(user__email="new@example.com")
    assert (membership.level, membership.user.check_password(NEW)) == ("viewer", True)
    assert "has been used or has expired" in client.get(link).text


def test_an_existing_account_signs_in_to_accept(acme, boss, client):
    guest = factories.user("guest")
    link = members.link_for(members.invite(boss, acme, guest.email, "filer", timezone.now()))
    assert client.post(link).url.startswith("/accounts/login/")
    assert factories.browser_of(boss).post(link).status_code == 403
    assert factories.browser_of(guest).post(link).url == "/p/ACME/"
    with pytest.raises(Refused, match="already belongs"):
        members.invite(boss, acme, guest.email, "viewer", timezone.now())


def test_invitations_expire_and_are_replaced_or_revoked(acme, boss):
    now = timezone.now()
    first, second = (members.invite(boss, acme, "new@example.com", level, now) for level in ("filer", "viewer"))
    assert list(members.open_invitations(now + timedelta(days=14, seconds=-1))) == [second]
    assert not members.open_invitations(now + timedelta(days=14))
    members.revoke(boss, second, now)
    for invitation in (first, second):
        with pytest.raises(Refused, match="has been used or has expired"):
            members.accept(invitation, now)


@pytest.mark.parametrize("level", ["viewer", "filer"])
def test_only_administrators_manage_members(acme, boss, level):
    member = factories.member(acme, level)
    with pytest.raises(PermissionDenied, match="needs the administrator level"):
        members.invite(member, acme, "new@example.com", "viewer", timezone.now())
    with pytest.raises(PermissionDenied, match="needs the administrator level"):
        members.set_level(member, member.memberships.get(), "administrator")


def test_the_last_administrator_stays(acme, boss):
    browser, own = factories.browser_of(boss), f"/p/ACME/members/{boss.memberships.get().pk}/"
    assert "needs an administrator" in browser.post(own, {"level": "filer"}).text
    browser.post(f"/p/ACME/members/{factories.member(acme).memberships.get().pk}/", {"level": "administrator"})
    assert browser.post(own, {"level": ""}).url == "/"
    assert browser.get("/p/ACME/").status_code == 404


@pytest.mark.parametrize("has_password", [True, False])
def test_password_reset(db, client, mailoutbox, has_password):
    user = User.objects.create_user("who@example.com", factories.PASSWORD if has_password else None)
    for email in ("nobody@example.com", "Who@example.com"):
        assert client.post("/accounts/password/reset/", {"email": email}).status_code == 302
    (mail,) = mailoutbox
    client.post(client.get(link_in(mail)).url, {"password1": NEW, "password2": NEW})
    assert AuditEvent.objects.get(action="reset password").actor == user
    assert "Bad Token" in client.get(link_in(mail), follow=True).text
    assert client.post("/accounts/login/", {"login": user.email, "password": NEW}).url == "/"


def test_staff_need_an_authenticator_everywhere(settings, reviewer, boss, client):
    settings.ICAP_STAFF_NEED_TOTP = True
    browser, api = factories.browser_of(reviewer), factories.api_of(reviewer)
    for path in ("/p/ACME/", "/admin/", "/tokens/", API):
        assert browser.get(path).url == "/accounts/2fa/totp/activate/"
    assert "must set up an authenticator" in api.get(API).json()["detail"]
    assert factories.browser_of(boss).get("/p/ACME/").status_code == 200

    secret = totp.generate_totp_secret()
    totp.TOTP.activate(reviewer, secret)
    assert api.get(API).status_code == 200
    credentials = {"login": reviewer.email, "username": reviewer.email, "password": factories.PASSWORD}
    assert client.post("/admin/login/", credentials).url.startswith("/accounts/login/")
    with time_machine.travel(timezone.now(), tick=False):
        challenge = client.post("/accounts/login/", credentials).url
        assert client.get("/admin/").status_code == 302
        code = totp.hotp_value(secret, int(timezone.now().timestamp()) // 30)
        client.post(challenge, {"code": f"{code:06d}"})
    assert client.get("/admin/").status_code == 200


def test_tokens_are_hashed_expire_and_are_revoked_by_their_owner(boss, client):
    browser = factories.browser_of(boss)
    token = browser.post("/tokens/", {"days": 2}).context["new_token"]
    assert token not in f"{list(AuthToken.objects.values())}{list(AuditEvent.objects.values())}"
    assert token not in browser.get("/tokens/").text

    def status(token):
        return client.get(API, headers={"Authorization": f"Token {token}"}).status_code

    for hours, expected in [(47, 200), (49, 401)]:
        with time_machine.travel(timezone.now() + timedelta(hours=hours)):
            assert status(token) == expected
    token = browser.post("/tokens/", {"days": 2}).context["new_token"]
    for who, expected in [(factories.browser_of(factories.user("other")), 200), (browser, 401)]:
        who.post(f"/tokens/{AuthToken.objects.get().token_key}/revoke/")
        assert status(token) == expected


def test_a_deactivated_user_loses_the_api(boss):
    api = factories.api_of(boss)
    User.objects.update(is_active=False)
    assert api.get(API).status_code == 401


def test_admin_edits_are_audited_with_old_and_new_values(acme, reviewer):
    form = {"name": "Renamed", "code": "OTHER", "is_rip": "on", "is_active": "on"}
    factories.browser_of(reviewer).post(f"/admin/core/participant/{acme.pk}/change/", form)
    event = AuditEvent.objects.get(action="changed")
    assert (event.actor, event.details) == (reviewer, {"changes": {"name": ["ACME Example", "Renamed"]}})


def test_a_change_of_staff_group_is_audited(reviewer):
    root = factories.user("root", is_staff=True, is_superuser=True)
    factories.browser_of(root).post(f"/admin/core/user/{reviewer.pk}/change/", {"is_active": "on", "is_staff": "on"})
    assert AuditEvent.objects.get(action="changed").details == {"changes": {"groups": [["Reviewer"], []]}}
