from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from django.core import mail
from django.core.exceptions import PermissionDenied, ValidationError

from sanctions.finders import FINDERS
from sanctions.finders.base import Breach, Finder, Stalled
from sanctions.models import Case, Stall
from sanctions.services import finding, process, verification
from settlement.models import Entry
from settlement.services import ledger
from tariff.clock import eastern
from tariff.errors import Refused
from tests import factories
from tests.threads import at_once

JANUARY, FEBRUARY = date(2027, 1, 1), date(2027, 2, 1)


def case():
    return Case.objects.first()


def decide(late, amount):
    process.propose(late.reviewer, case(), D(amount), "For cause")
    process.confirm(late.second, case())


def entries():
    return list(Entry.objects.order_by("pk").values_list("month", "amount_usd"))


@pytest.fixture
def ripe(late):
    """Twelve days late: 7 × $1,250 in January and 3 × $2,500 in February. The time to respond has ended."""
    late.day(1)
    late.go_to(12)
    late.answer()
    late.clock.move_to(case().respond_by)
    return late


def test_the_notice_goes_once_on_the_first_day_and_the_maximum_grows(late):
    maxima = []
    for day, hour in ((0, 23), (1, 0), (1, 5), (2, 9), (3, 9), (9, 9), (10, 9)):
        late.day(day, hour)
        maxima.append(case() and case().maximum)
    assert maxima == [None, 0, 0, 0, 1250, 8750, 11_250]
    assert late.told("Notice") == ["Notice CASE-000001: Late: Unit <b>ratings</b>"]
    (notice,) = [message for message in mail.outbox if "Notice" in message.subject]
    assert "for each day after 2027-01-24" in notice.body
    # Ten business days from Saturday 23 January.
    assert case().respond_by == eastern(date(2027, 2, 5), 17)
    page = factories.browser_of(late.user).get(f"/p/GEN/sanctions/{case().pk}/").text
    assert "$11,250.00 so far" in page
    assert "<b>ratings" not in page


def test_after_downtime_it_catches_up_without_doubling(late):
    late.day(12)
    late.day(12)
    assert (Case.objects.get().maximum, len(late.told("Notice"))) == (16_250, 1)
    assert len(case().working["tables"][0]["rows"]) == 12


@pytest.mark.parametrize(
    ("day", "hour", "expected"), [(0, 20, []), (2, 23, [("closed", 0)]), (3, 0, [("noticed", 1250)])]
)
def test_filing_stops_the_clock(late, day, hour, expected):
    late.day(day, hour)
    late.answer()
    late.day(40)
    assert list(Case.objects.values_list("status", "maximum")) == expected


def test_nothing_is_decided_before_the_time_to_respond_ends(ripe):
    process.respond(ripe.user, case(), "A storm.")
    ripe.clock.move_to(case().respond_by - timedelta(microseconds=1))
    with pytest.raises(Refused, match="before the time to respond ends"):
        process.propose(ripe.reviewer, case(), D(1), "Early")


def test_never_more_than_the_maximum(ripe):
    with pytest.raises(ValidationError, match=r"to \$16,250\.00"):
        process.propose(ripe.reviewer, case(), D("16250.01"), "Too much")
    decide(ripe, 16_250)
    assert entries() == [(JANUARY, 8750), (FEBRUARY, 7500)]


def test_a_second_staff_member_confirms_and_only_then_is_it_seen_or_posted(ripe):
    process.propose(ripe.reviewer, case(), D(1000), "A secret so far")
    with pytest.raises(Refused, match="another staff member must confirm"):
        process.confirm(ripe.reviewer, case())
    with pytest.raises(PermissionDenied, match="staff group"):
        process.confirm(factories.staff("Auditor"), case())
    browser = factories.browser_of(ripe.user)
    assert entries() == []
    assert not any(
        "secret" in browser.get(page).text for page in (f"/p/GEN/sanctions/{case().pk}/", "/p/GEN/audit-trail/")
    )
    process.confirm(ripe.second, case())
    # 1,000 × 8,750 ÷ 16,250 = 538.4615…
    assert entries() == [(JANUARY, D("538.46")), (FEBRUARY, D("461.54"))]
    assert set(Entry.objects.values_list("credit_account", flat=True)) == {ledger.Account.RATE_SCHEDULE_1}


def test_a_late_response_makes_staff_look_again(ripe):
    process.propose(ripe.reviewer, case(), D(1000), "No response")
    filing = process.respond(
        ripe.user, case(), "A storm.", [factories.file("a", "a.txt"), factories.file("b", "b.txt")]
    )
    assert dict(filing.contents)["Attachments"].count("SHA-256") == 2
    with pytest.raises(Refused, match="No proposal awaits"):
        process.confirm(ripe.second, case())


def test_a_waiver_posts_nothing_and_leaves_nothing_to_dispute(ripe):
    decide(ripe, 0)
    assert (case().status, entries()) == ("waived", [])
    with pytest.raises(Refused, match="cannot be filed now"):
        process.dispute(ripe.user, case(), "Why not")
    ripe.day(60)
    assert Case.objects.count() == 1


@pytest.mark.parametrize(
    ("amount", "status", "lines"), [(1300, "upheld", 2), (650, "reduced", 6), (0, "overturned", 4)]
)
def test_a_dispute_and_its_outcome(ripe, amount, status, lines):
    decide(ripe, 1300)
    process.dispute(ripe.user, case(), "It was sent.")
    with pytest.raises(ValidationError, match="which is what was imposed"):
        process.propose(ripe.reviewer, case(), D("1300.01"), "More")
    decide(ripe, amount)
    assert (case().status, len(entries()), sum(usd for _, usd in entries())) == (status, lines, amount)


def test_days_after_a_decision_are_a_further_case_with_its_own_notice(late):
    late.day(1)
    late.day(20)
    process.propose(late.reviewer, case(), D(100), "So far")
    late.day(21)
    process.confirm(late.second, case())
    late.day(22)
    further, first = Case.objects.all()
    assert (first.maximum, further.maximum, further.status) == (8750 + 11 * 2500, 2 * 2500, "noticed")
    assert len(late.told("Notice")) == 2


@pytest.fixture
def reported(late, monkeypatch):
    """A finder of another kind, which reports whatever the test puts in this list."""
    found = []
    monkeypatch.setitem(FINDERS, "adjustment", Finder("adjustment", "Test", lambda now: found))
    working = {"title": "T", "section": "S", "steps": [], "tables": [], "warnings": [], "parameters": []}

    def report(usd):
        found[:] = [
            Stalled("k", usd)
            if isinstance(usd, str)
            else Breach(late.supplier, "k", "Short", "S", [], {JANUARY: D(usd)}, working)
        ]
        finding.refresh("adjustment")

    late.answer()
    return report


def test_a_higher_maximum_that_was_not_foretold_needs_a_new_notice(late, reported):
    reported(100)
    first_deadline = case().respond_by
    late.go_to(0)
    reported(90)
    assert (case().respond_by, late.told("Revised")) == (first_deadline, [])
    reported(120)
    assert case().respond_by > first_deadline
    assert len(late.told("Revised")) == 1


def test_a_missing_input_stalls_a_case_and_tells_staff(late, reported):
    reported(100)
    reported("No spot price for NYC.")
    assert (case().status, Stall.objects.get().why) == ("noticed", "No spot price for NYC.")
    reported(100)
    assert not Stall.objects.exists()


def test_a_finder_of_all_history_also_brings_its_sanction_down(late, reported):
    reported(100)
    late.go_to(30)
    decide(late, 100)
    reported(60)
    assert (case().imposed, [usd for _, usd in entries()]) == (60, [100, -100, 60])


def test_verify_sees_a_sanction_that_the_ledger_lacks(ripe):
    decide(ripe, 100)
    Case.objects.update(imposed=D(90))
    assert "imposes $90.00, but the ledger has $100.00" in verification.verify().differences[0]
    Case.objects.update(imposed=D(100))


def test_a_program_reads_the_case_responds_and_gets_the_pdf(ripe):
    api, address = factories.api_of(ripe.user), f"/api/v1/sanctions/{case().pk}/"
    assert api.get(address).data["maximum"] == "16250.00"
    answer = api.post(
        f"{address}respond/", {"text": "A storm.", "attachments": [factories.file("a", "a.txt")]}, "multipart"
    )
    assert answer.data["receipt"] == "SAN-000001"
    assert api.get(f"{address}working/").data["sections"][0]["rows"][-1][2:] == ["A storm.", "SAN-000001", "a.txt"]
    assert factories.body(api.get(f"{address}pdf/")).startswith(b"%PDF")


@pytest.mark.django_db(transaction=True)
def test_two_runs_at_once_give_one_notice(late):
    late.go_to(5)
    assert sorted(at_once(finding.find, finding.find)) == [0, 1]
    assert len(late.told("Notice")) == 1
