"""Sessions and their second factor, staff who are also members, and staff's forms and lists."""

import re
from datetime import date
from functools import partial

import pytest
import time_machine
from allauth.mfa.totp.internal import auth as totp
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.test import Client
from django.utils import timezone

from core.models import AuditEvent, Invitation, Job, Membership, Notification, Upload, User
from core.registers import REGISTERS
from core.services import members, submissions
from imports.models import ImportRequest
from imports.services import allocation, requests
from market.models import Due
from market.services import feeds
from obligations.services import disputes
from settlement.models import Entry
from suppliers.models import Registration
from suppliers.registers import Registrations
from tariff.errors import Refused
from tests import factories
from tests.core.test_accounts import API, NEW, link_in
from tests.imports.line import Line
from tests.live import free_port
from tests.threads import at_once

ENROLL = "/accounts/2fa/totp/activate/"


@pytest.fixture
def acme(db):
    return factories.participant("ACME", "supplier")


@pytest.fixture
def clock(settings):
    settings.ICAP_STAFF_NEED_TOTP = True
    with time_machine.travel(timezone.now(), tick=False) as traveller:
        yield traveller


def code(secret):
    return {"code": f"{totp.hotp_value(secret, int(timezone.now().timestamp()) // 30):06d}"}


def signed_in(user, secret=None):
    browser = Client()
    next_page = browser.post("/accounts/login/", {"login": user.email, "password": factories.PASSWORD}).url
    if secret:
        browser.post(next_page, code(secret))
    return browser


def enroll(browser):
    browser.post("/accounts/reauthenticate/", {"password": factories.PASSWORD})
    secret = browser.get(ENROLL).context["form"].secret
    browser.post(ENROLL, code(secret))
    return secret


def is_signed_out(browser, path="/accounts/2fa/"):
    return browser.get(path).get("Location", "").startswith(("/accounts/login/", "/admin/login/"))


@pytest.mark.parametrize("how", ["in another browser", "by a program"])
def test_a_session_that_gave_only_a_password_never_becomes_staff(reviewer, clock, how):
    thief, owner, token = signed_in(reviewer), signed_in(reviewer), factories.api_of(reviewer)
    if how == "by a program":
        totp.TOTP.activate(reviewer, secret := totp.generate_totp_secret())
        # Even one that nothing has ended.
        thief = factories.browser_of(reviewer)
    else:
        secret = enroll(owner)
        assert (owner.get("/admin/").status_code, token.get(API).status_code) == (200, 401)
    assert is_signed_out(thief, "/accounts/2fa/recovery-codes/")
    assert is_signed_out(thief, "/admin/")
    clock.shift(60)
    assert signed_in(reviewer, secret).get("/admin/").status_code == 200


def test_a_lost_devices_session_and_token_stay_ended(reviewer, clock, settings):
    enroll(lost := signed_in(reviewer))
    token = factories.api_of(reviewer)
    assert (lost.get("/admin/").status_code, token.get(API).status_code) == (200, 200)
    enroll(root := signed_in(factories.user("root", is_staff=True, is_superuser=True)))
    reset = {"action": "reset_second_factor", "_selected_action": reviewer.pk, "answered": "yes", "reason": "Lost"}
    root.post("/admin/core/user/", reset)
    enroll(new := signed_in(reviewer))
    assert (is_signed_out(lost), token.get(API).status_code, new.get("/admin/").status_code) == (True, 401, 200)


@pytest.mark.parametrize("what", ["password reset", "password changed", "factor removed", "made staff"])
def test_sessions_tokens_and_feed_addresses_end_together(acme, client, mailoutbox, what):
    user, other = factories.member(acme), factories.member(acme, "viewer")
    enroll(own := signed_in(user))
    kept = [
        (
            factories.browser_of(User.objects.get(pk=each.pk)),
            factories.api_of(each),
            feeds.issue(each, acme, timezone.now()),
        )
        for each in (user, other)
    ]
    if what == "password reset":
        client.post("/accounts/password/reset/", {"email": user.email})
        client.post(client.get(link_in(mailoutbox[0])).url, {"password1": NEW, "password2": NEW})
    elif what == "password changed":
        own.post("/accounts/password/change/", {"oldpassword": factories.PASSWORD, "password1": NEW, "password2": NEW})
    elif what == "factor removed":
        own.post("/accounts/2fa/totp/deactivate/")
    else:
        root = factories.browser_of(factories.user("root", is_staff=True, is_superuser=True))
        root.post(f"/admin/core/user/{user.pk}/change/", {"is_active": "on", "is_staff": "on"})
    states = [
        (is_signed_out(page), api.get(API).status_code, Client().get(feed).status_code) for page, api, feed in kept
    ]
    assert states == [(True, 401, 404), (False, 200, 200)]
    assert is_signed_out(own) == (what in ("password reset", "made staff"))


def test_with_mail_down_a_reset_says_nothing_of_the_address(acme, client, settings, run_jobs, mailoutbox):
    user, in_memory = factories.member(acme), settings.EMAIL_BACKEND
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    answers = [client.post("/accounts/password/reset/", {"email": each}) for each in (user.email, "no@example.com")]
    assert [(each.status_code, each.url) for each in answers] == [(302, "/accounts/password/reset/done/")] * 2
    assert Job.objects.values_list("arguments", "attempts").get() == ({"user_id": user.pk}, 0)
    settings.EMAIL_BACKEND = in_memory
    run_jobs()
    assert client.get(link_in(mailoutbox[0])).url.endswith("set-password/")


def test_staff_cannot_be_invited_and_cannot_act_as_members(reviewer):
    line = Line(reviewer)
    with pytest.raises(Refused, match="is a staff account"):
        members.invite(reviewer, line.supplier, reviewer.email.upper(), "filer", timezone.now())
    invitation = members.invite(reviewer, line.supplier, "later@example.com", "filer", timezone.now())
    factories.staff("Auditor", "later")
    with pytest.raises(Refused, match="is a staff account"):
        members.accept(invitation, timezone.now())
    reviewer.memberships.create(participant=line.supplier, level="administrator")
    with pytest.raises(PermissionDenied, match="staff account cannot act"):
        requests.draft(reviewer, line.supplier, **line.contents(1))


@pytest.mark.parametrize("tie", ["filed it", "is a member"])
def test_nobody_reviews_their_own(reviewer, tie):
    line, insider = Line(reviewer), factories.staff("Reviewer", "insider")
    line.open()
    insider.memberships.create(participant=line.supplier, level="filer")
    if tie == "filed it":
        line.user = User.objects.get(pk=insider.pk)
        line.user.is_staff = False
    line.send(1)
    facts = {"code": "NEW", "name": "New", "kind": "generator", "location": "Nowhere", "control_area": "PJM"}
    facts |= {"nameplate_mw": 9, "in_service": date(2000, 1, 1)}
    submissions.file_one(Registrations.instance, line.user, line.supplier, facts)
    if tie == "filed it":
        insider.memberships.all().delete()
    for decide in (
        lambda user: allocation.mark_complete(user, ImportRequest.objects.all()),
        lambda user: submissions.approve(Registrations.instance, user, Registration.objects.all()),
    ):
        with pytest.raises(Refused, match="someone else must decide"):
            decide(insider)
        decide(reviewer)


def test_members_hear_of_a_newcomer_and_staff_can_undo_it(acme, reviewer, run_jobs, mailoutbox):
    boss, now = factories.member(acme, "administrator"), timezone.now()
    stranger = members.accept(members.invite(reviewer, acme, "stranger@example.com", "administrator", now), now)
    members.invite(stranger, acme, "friend@example.com", "filer", now)
    mistyped = members.invite(boss, acme, "typo@example.com", "filer", now)
    run_jobs()
    (news,) = [mail for mail in mailoutbox if "New member: stranger@example.com" in mail.subject]
    assert (boss.email in news.to, "reviewer@example.com of ISO staff invited them" in news.body) == (True, True)

    steps = {"membership": ("remove", stranger.memberships.get().pk), "invitation": ("revoke", mistyped.pk)}
    for who, reason in ((factories.staff("Auditor"), "Why not"), (reviewer, " "), (reviewer, "Not theirs")):
        assert (Membership.objects.count(), members.open_invitations(now).count()) == (2, 2)
        for model, (action, pk) in steps.items():
            form = {"action": action, "_selected_action": pk, "answered": "yes", "reason": reason}
            factories.browser_of(who).post(f"/admin/core/{model}/", form)
    assert (Membership.objects.get().user, Invitation.objects.filter(closed_at=None).count()) == (boss, 0)
    assert AuditEvent.objects.filter(actor=reviewer, details__reason="Not theirs").count() == 3
    assert Notification.objects.filter(body="Not theirs").count() == 2


def test_an_admin_list_takes_only_its_declared_lookups(reviewer, acme):
    staff = factories.browser_of(reviewer)
    for lookup in ("password__startswith=pbkdf2", "password=x", "password__gte=p", "groups__user__password__lt=q"):
        assert staff.get(f"/admin/core/user/?{lookup}").status_code == 400
    assert not [model for model, each in admin.site._registry.items() if each.lookup_allowed("pk__gt", "0", None)]
    for declared in ("core/user/?is_staff__exact=1", "market/holiday/?day__year=2027", "settlement/entry/?id__gte=1"):
        assert staff.get(f"/admin/{declared}").status_code == 200


def test_a_double_click_posts_an_adjustment_once(transactional_db):
    acme, clerk = factories.participant("ACME", "supplier"), factories.staff("Settlement")
    browsers, address = [factories.browser_of(clerk) for _ in range(2)], "/admin/settlement/entry/adjust/"

    def form(**changes):
        token = re.findall(r'name="csrfmiddlewaretoken" value="(\w+)"', browsers[0].get(address).text)[-1]
        values = {
            "participant": acme.code,
            "month": "2026-05",
            "amount_usd": "25000",
            "reason": "Made up",
            "section": "5.12",
        }
        return {"csrfmiddlewaretoken": token, "answered": "yes", "account": "rate-schedule-1", **values, **changes}

    sent = form()
    assert browsers[0].post(address, sent | {"amount_usd": "x"}).status_code == 200
    answers = [*at_once(*(partial(each.post, address, sent) for each in browsers)), browsers[0].post(address, sent)]
    assert (len({each.url for each in answers}), Entry.objects.count()) == (1, 1)
    browsers[0].post(address, form())
    assert Entry.objects.count() == 2


def test_a_line_break_in_a_name_leaves_the_feed_whole(acme, client):
    acme.name = "Acme\r\nBEGIN:VEVENT"
    acme.save()
    feed = client.get(feeds.issue(factories.member(acme), acme, timezone.now()))
    assert "X-WR-CALNAME:ICAP deadlines: Acme BEGIN:VEVENT\r\n" in feed.text


def test_a_member_on_the_staff_takes_no_step_in_its_participants_records(acme, reviewer):
    due = Due.objects.create(participant=acme, kind="made-up", subject="1", title="Data", due_at=timezone.now())
    insider = factories.staff("Reviewer", "insider")
    insider.memberships.create(participant=acme, level="viewer")
    for user, status in ((insider, 422), (reviewer, 200)):
        assert (
            factories.api_of(user).post(f"/api/v1/dues/{due.pk}/cancel/", {"reason": "No need"}).status_code == status
        )


@pytest.mark.parametrize("tie", ["filed the dispute", "is a member"])
def test_nobody_resolves_their_own_dispute(w, tie):
    lse, kind = w.trader("LSE", "lse"), REGISTERS["lse-loads"]
    disputes.dispute(kind, "lse", lse.user, row := w.lse_load("ROS", lse, 400), "Too high")
    insider = lse.user if tie == "filed the dispute" else factories.member(lse.participant, "viewer")
    insider.is_staff = True
    insider.groups.set(w.staff.groups.all())
    if tie == "filed the dispute":
        insider.memberships.all().delete()
    with pytest.raises(Refused, match="someone else must decide"):
        disputes.resolve(kind, insider, row, "Agreed")


def test_every_queue_on_the_staff_home_opens(reviewer):
    staff = factories.browser_of(reviewer)
    queues = staff.get("/admin/").context["queues"]
    assert [queue.url for queue in queues if staff.get(queue.url).status_code != 200] == [] != queues


def test_a_refused_import_names_both_spellings_each_time_it_is_sent(acme):
    staff, address = factories.browser_of(factories.staff("Settlement")), "/admin/auctions/creditstanding/import-file/"
    file = factories.file("participant,creditworthy,limit_usd\nACME,yes,100\nacme,yes,200\n")
    assert "row 3: it is the same record as row 2" in staff.post(address, {"answered": "yes", "file": file}).text
    for _ in range(2):
        page = staff.post(address, {"upload": Upload.objects.get().pk, "once": "1"}, follow=True).text
        assert ("Nothing was imported" in page, "acted on once" in page) == (True, False)
