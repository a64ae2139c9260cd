"""Until staff go live, no notice or mail goes out and no batch is final."""

import re
from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from core.embedded import run_due_jobs
from core.models import AuditEvent, GoLive, Membership, Notification
from core.services import members, notifications
from icap_portal.services import _going_live
from market.models import Due
from market.services import dues
from sanctions.models import Case, Notice, Stall, TrialCase
from settlement.models import Batch
from settlement.services import batches, ledger
from tariff.clock import DAY, eastern
from tariff.errors import Refused
from tests import factories
from tests.sanctions.late import DUE, Late
from tests.settlement import books
from tests.summer import verify
from tests.suppliers.test_bidding import DUE as BIDS_DUE
from tests.suppliers.test_bidding import JUNE, bid, cases, market  # noqa: F401

# ruff: noqa: F811
JANUARY = date(2027, 1, 1)
GO_LIVE = "/admin/core/golive/1/go-live/"


@pytest.fixture
def late(reviewer):
    with time_machine.travel(DUE, tick=False) as clock:
        staff = factories.browser_of(reviewer)
        assert "Parallel run." not in staff.get("/admin/").text
        staff.post("/admin/core/golive/set-month/", {"month": "2027-01", "answered": "yes"})
        yield Late(clock, reviewer)
        assert verify() == []


def sent(outbox):
    run_due_jobs()
    found = sorted((each.to[0].partition("@")[0], each.subject.removeprefix("[ICAP Portal] ")) for each in outbox)
    outbox.clear()
    return found


def test_a_parallel_run_from_its_start_to_the_first_batch(late, mailoutbox):
    reviewer, clerk = late.reviewer, late.second
    away = factories.participant("AWAY", "supplier")
    factories.participant("LOST", "lse")
    invitation = members.invite(reviewer, away, "away@example.com", "administrator", timezone.now())
    terms = {"title": "Plans", "section": "5.12.1.1", "schedule": "supplier", "installed_mw": Decimal(250)}
    unseen = dues.request(reviewer, away, due_at=eastern(DUE, 17), **terms)
    late.ask(title="Fuel", due_at=eastern(date(2027, 2, 3), 17))
    ledger.post(None, "trial", [books.charge(late.supplier, "70", JANUARY)])
    for day in (-1, 10):
        late.day(day)

    assert sent(mailoutbox) == []
    assert late.told("Reminder") == []
    assert (Case.objects.count(), Notice.objects.count(), TrialCase.objects.count()) == (0, 0, 2)
    # Days 3 and 4 at $1,250 ($5 a MW), and so on to day 9; day 10 at $2,500.
    trial = TrialCase.objects.get(participant=late.supplier)
    assert trial.maximum == 7 * 1250 + 2500
    assert verify() == []
    staff, member, api = factories.browser_of(reviewer), factories.browser_of(late.user), factories.api_of(late.user)
    assert "11,250.00" in staff.get(f"/admin/sanctions/trialcase/{trial.pk}/change/").text
    assert api.get("/api/v1/trial-cases/").json()["results"] == api.get("/api/v1/go-live/").json()["results"] == []
    for page in ("", "sanctions/", "notifications/", "audit-trail/"):
        text = member.get(f"/p/GEN/{page}").text
        assert ("Parallel run." in text, "Late: " in text) == (True, False)
    assert "trial statement from the parallel run" in member.get("/p/GEN/unbilled/").text
    preview = batches.preview()
    with pytest.raises(Refused, match="previewed but not closed"):
        batches.close(clerk, preview.first_entry, preview.last_entry)
    assert not Batch.objects.exists()

    # A message whose job has yet to run is the parallel run's too.
    page = staff.get(GO_LIVE)
    notifications.notify(late.supplier, "Stale", "")
    form = {"answered": "yes", "seen": page.context["seen"]}
    shown = {re.sub("<.*?>", "", what): rest for what, *rest in page.context["previews"][0].rows}
    assert shown["Invitations"][0] == "1"
    assert shown["Participants not invited"][1].endswith("LOST.")
    assert shown["Trial cases"][0] == "1, for at most $11,250.00"
    assert shown["Overdue filings of participants without users"][0] == "1"
    assert shown["Bills for January 2027"][0] == "$70.00 charged, $0.00 paid"
    assert "This has changed since" in staff.post(GO_LIVE, form).text
    notifications.notify(late.supplier, "Stale too", "")
    program = factories.api_of(reviewer)
    seen = program.post("/api/v1/go-live/1/go-live/", {"preview": True}).json()["seen"]
    assert GoLive.objects.get().went_live_at is None
    assert program.post("/api/v1/go-live/1/go-live/", {"seen": seen}).status_code == 200

    assert sent(mailoutbox) == [
        ("away", "Join AWAY Example"),
        ("filer.gen", f"Notice {Case.objects.get()}"),
        ("filer.gen", "The market is live in this portal"),
    ]
    # Ten business days from Monday 1 February, and not from the day on which it was first found.
    assert Case.objects.get().respond_by == eastern(date(2027, 2, 15), 17)
    assert (TrialCase.objects.count(), Stall.objects.count()) == (0, 0)
    assert Due.objects.get(pk=unseen.pk).reason == _going_live.EXCUSED
    token = members.link_for(invitation).split("/")[2]
    assert members.find_invitation(token, eastern(date(2027, 2, 15), 8))
    assert not members.find_invitation(token, eastern(date(2027, 2, 15), 9))
    late.day(10, hour=10)
    assert sent(mailoutbox) == [("filer.gen", "Reminder: Fuel")]
    assert books.close(clerk).total_usd == 70
    assert "Parallel run." not in member.get("/p/GEN/").text
    assert AuditEvent.objects.filter(action="went live", actor=reviewer).count() == 1
    again = program.post("/api/v1/go-live/1/go-live/")
    assert "went live already" in again.json()["detail"]
    assert Notification.objects.filter(subject__startswith="The market is live").count() == 1


def test_only_the_mail_that_lets_someone_in_goes_out(late, mailoutbox):
    chosen, other = factories.participant("TRY", "lse"), factories.participant("WAIT", "lse")
    first, _, revoked = (
        members.invite(late.reviewer, participant, f"{name}@example.com", "administrator", timezone.now())
        for participant, name in ((chosen, "try"), (other, "wait"), (other, "wrong"))
    )
    notifications.send_mail("Anything", "", "", ["any@example.com"])
    Client().post("/accounts/password/reset/", {"email": late.reviewer.email})
    assert sent(mailoutbox) == [("reviewer", "Reset your password")]

    late.go_to(30)
    members._revoke_as_staff(late.reviewer, [revoked], "Mistyped", timezone.now())
    api = factories.api_of(late.reviewer)
    assert api.post("/api/v1/go-live/1/let-in/", {"participant": "TRY"}).status_code == 200
    assert sent(mailoutbox) == [("try", "Join TRY Example")]
    administrator = members.accept(first, timezone.now(), password=None)
    members.invite(administrator, chosen, "colleague@example.com", "filer", timezone.now())
    assert sent(mailoutbox) == [("colleague", "Join TRY Example")]

    page = factories.browser_of(late.reviewer).post(GO_LIVE, {"answered": "yes"}, follow=True)
    assert "The market is live from January 2027. Invitations on their way: 1." in page.text
    assert [name for name, subject in sent(mailoutbox) if subject.startswith("Join")] == ["wait"]


@pytest.mark.parametrize(("was_in", "usd"), [(True, 29 * 30_000 + 3000), (False, 3000)])
def test_bids_that_nobody_could_file_are_no_offer_of_nothing(market, was_in, usd):
    """One day is on file, and 10 MW short."""
    _going_live.set_month(market.staff, JUNE)
    bid(market, bid_mw="90")
    if not was_in:
        Membership.objects.filter(participant=market.agent).delete()
    market.clock.move_to(BIDS_DUE + DAY)
    _going_live.go_live(market.staff, GoLive.objects.get())
    Membership.objects.get_or_create(participant=market.agent, user=market.user)
    assert cases(market, BIDS_DUE + DAY) == [("AGENT", usd)]
