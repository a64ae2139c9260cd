"""Three late filings of one supplier. From the third day late each costs $1,250 a day."""

import re
from decimal import Decimal

import pytest
from django.core import mail
from django.core.exceptions import PermissionDenied

from core.embedded import run_due_jobs
from core.models import Filing, User
from core.registers import REGISTERS
from market.models import Due
from market.services import dues
from sanctions.models import Case, Notice, Proposal, Stall
from sanctions.services import _in_bulk, finding, process
from settlement.models import Entry
from settlement.services import adjustments, ledger
from tariff.clock import DAY, eastern
from tariff.errors import Refused
from tests import factories
from tests.sanctions import checked
from tests.sanctions.late import DUE

CASES = REGISTERS["sanctions"]


@pytest.fixture
def three(late):
    late.ask(title="Second")
    late.ask(title="Third")
    late.day(1)
    return late


def billed():
    return sum(ledger.standing("sanction:").values_list("amount_usd", flat=True))


def act(user, action, *, then=lambda: None, **values):
    """On all cases, through the admin. Returns the page that asked, and the one that followed."""
    staff, chosen = (
        factories.browser_of(user),
        {"action": action, "_selected_action": list(Case.objects.values_list("pk", flat=True))},
    )
    asked = staff.post(CASES.admin_url(), chosen).text
    hidden = dict(re.findall(r'name="(seen|newest)" value="(\w+)"', asked))
    then()
    return asked, staff.post(CASES.admin_url(), {**chosen, **hidden, **values, "answered": 1}, follow=True).text


def test_a_days_cases_of_one_kind_come_in_one_notice(three):
    (sent,) = [each for each in mail.outbox if "Notice" in each.subject]
    assert sent.subject.endswith("Notice of 3 cases: Sanction for late information")
    assert all(case.number in sent.body and case.title in sent.body for case in Case.objects.all())
    Due.objects.filter(pk=three.ask(title="Fourth", due_at=eastern(DUE + 9 * DAY)).pk).update(due_at=eastern(DUE, 17))
    three.day(1, 15)
    assert (three.told("Notice"), "Fourth" in mail.outbox[-1].body) == (
        ["Notice of 4 cases: Sanction for late information"],
        True,
    )
    three.ask(title="Fifth", due_at=eastern(DUE + DAY, 17))
    three.day(2)
    assert list(Notice.objects.order_by("day").values_list("case_count", flat=True)) == [4, 1]
    for due in Due.objects.filter(status="open"):
        dues.cancel(three.reviewer, due, "We had it.")
    three.day(2, 10)
    assert three.told("Closed") == ["Closed 5 cases: Sanction for late information"]


def test_they_are_answered_together_with_one_receipt(three):
    browser, notice = factories.browser_of(three.user), Notice.objects.get()
    page = f"/p/GEN/sanction-notices/{notice.pk}/"
    assert "Unit &lt;b&gt;ratings" in browser.get(page).text
    browser.post(f"{page}respond/", {"text": "A storm.", "attachments": factories.file("x", "storm.txt")})
    receipt = Filing.objects.get(kind="sanction-response")
    assert [case.events.get(filing=receipt).attachments.count() for case in Case.objects.all()] == [1, 1, 1]
    first, second, _ = Case.objects.order_by("pk").values_list("number", flat=True)
    route, given = "/api/v1/sanctions/respond-to-several/", {"cases": [first, second], "text": "More."}
    rival = factories.member(factories.participant("RIVAL", "supplier"))
    assert factories.api_of(rival).post(route, {**given, "participant": "RIVAL"}, format="json").status_code == 400
    assert factories.api_of(three.user).post(route, {**given, "participant": "GEN"}, format="json").status_code == 200
    assert [case.events.filter(step="response").count() for case in Case.objects.order_by("pk")] == [2, 2, 1]


def test_staff_decide_many_at_once_seeing_the_total(three):
    """By day 20: 7 days at $1,250 and 11 at $2,500, so $36,250 each."""
    with pytest.raises(Refused, match="before the time to respond ends"):
        _in_bulk.waive(three.reviewer, Case.objects.all(), "Too soon.")
    three.day(20)
    asked, done = act(three.reviewer, "propose-share", percent="10", reason="A first lapse.")
    assert ("3 cases: at most $108,750.00" in asked, "Proposed $10,875.00 in 3 cases." in done, billed()) == (
        True,
        True,
        0,
    )
    with pytest.raises(PermissionDenied):
        _in_bulk.confirm(three.user, Case.objects.all())
    assert ("another staff member must confirm" in act(three.reviewer, "confirm")[1], billed()) == (True, 0)

    def second_thoughts():
        process.decline(three.second, Case.objects.first())
        process.propose(three.second, Case.objects.first(), Decimal(36_250), "In full.")

    asked, done = act(three.second, "confirm", then=second_thoughts)
    assert ("with $10,875.00 proposed" in asked, "has changed since you opened" in done, billed()) == (True, True, 0)
    _, done = act(three.second, "confirm")
    assert (f"$7,250.00 in 2 cases. Left out: {Case.objects.first().number} (You proposed this" in done, billed()) == (
        True,
        7250,
    )
    assert three.told("Decision") == ["Decision in 2 cases: Sanction for late information"]

    numbers = list(Case.objects.filter(status="imposed").values_list("number", flat=True))
    factories.browser_of(three.user).post("/p/GEN/sanctions/dispute-several/", {"cases": numbers, "text": "Unfair."})
    disputed = Case.objects.filter(status="disputed")
    _in_bulk.waive(three.reviewer, disputed, "Agreed.")
    assert billed() == 7250
    _in_bulk.confirm(three.second, disputed)
    assert (billed(), Case.objects.filter(status="overturned").count()) == (0, 2)


def test_an_extension_lapses_proposals_and_holds_off_decisions(three):
    three.day(20)
    _in_bulk.propose_share(three.reviewer, Case.objects.all(), Decimal(100), "In full.")
    act(three.reviewer, "extend", respond_by="2027-02-19T17:00", reason="Counsel is away.")
    assert (Proposal.objects.filter(status="pending").count(), len(three.told("Extension in 3"))) == (0, 1)
    three.day(28, 16)
    with pytest.raises(Refused, match="2027-02-19 17:00"):
        _in_bulk.waive(three.reviewer, Case.objects.all(), "Too soon.")
    three.day(28, 17)
    assert "3 cases" in _in_bulk.waive(three.reviewer, Case.objects.all(), "Fine.")


@pytest.mark.parametrize("noticed_first", [False, True])
def test_no_notice_counts_while_nobody_can_receive_it(late, noticed_first):
    if noticed_first:
        late.day(1)
    User.objects.filter(pk=late.user.pk).update(is_active=False)
    late.day(20)
    assert (Case.objects.count(), checked.differences()) == (int(noticed_first), [])
    assert "GEN has no user" in Stall.objects.get().why
    if noticed_first:
        with pytest.raises(Refused, match="without notice"):
            process.propose(late.reviewer, Case.objects.get(), Decimal(1), "In part.")
    factories.member(late.supplier, name="new")
    finding.find()
    run_due_jobs()
    # Ten business days from Thursday 11 February.
    assert (Case.objects.get().respond_by, Stall.objects.count()) == (eastern(DUE + 34 * DAY, 17), 0)
    assert mail.outbox[-1].to == ["new@example.com"]


def test_one_person_cannot_reverse_a_sanctions_line(late):
    late.day(1)
    late.day(20)
    process.propose(late.reviewer, Case.objects.get(), Decimal(100), "In part.")
    process.confirm(late.second, Case.objects.filter(status="noticed").get())
    entry = Entry.objects.first()
    with pytest.raises(Refused, match="changes only in its case"):
        adjustments.reverse_entry(late.second, entry, "A favour.")
    answer = factories.api_of(late.second).post(f"/api/v1/ledger/{entry.pk}/reverse/", {"reason": "A favour."})
    assert (answer.status_code, billed()) == (422, 100)
