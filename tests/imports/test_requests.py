import csv
import io
import random
from datetime import timedelta
from decimal import Decimal as D

import pytest
import time_machine
from django.core import mail
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command
from django.db import DatabaseError, transaction

from core import frozen
from core.models import Filing
from imports.models import Hold, ImportRequest, Limit, RequestDraft
from imports.services import replay, requests, rights, tally
from market.services import calendar
from suppliers.models import Resource
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.imports.line import JULY, JUNE, MAY, OCTOBER, Line, awards
from tests.imports.serial import serial_awards
from tests.suppliers.builders import affiliate

TICK = timedelta(microseconds=1)


@pytest.fixture
def clock():
    with time_machine.travel(eastern(MAY.replace(month=2, day=1)), tick=False) as traveller:
        yield traveller


@pytest.fixture
def opened(reviewer, clock):
    """On the real calendar, as Summer 2027's initial window opens."""
    calendar.generate(None, [CapabilityPeriod(MAY)], eastern(MAY.replace(month=1)))
    made = Line(reviewer)
    made.window = calendar.find("initial-import-requests", MAY)
    clock.move_to(made.window.opens_at)
    return made


@pytest.fixture
def line(opened):
    """Whatever a test does, the replay must agree with it."""
    yield opened
    assert replay.verify().differences == []


def standing(line, kind, mw):
    terms = {"kind": kind, "interface": line.interfaces["PJM"], "mw": D(mw), "source": "A table"}
    rights.record_standing_rights(line.reviewer, line.buyer, MAY, MAY, **terms)


@pytest.mark.parametrize(
    ("edge", "shift", "allowed"),
    [("opens_at", -1, False), ("opens_at", 0, True), ("due_at", -1, True), ("due_at", 0, False)],
)
def test_a_request_outside_its_window_is_refused_with_the_windows_times(line, clock, edge, shift, allowed):
    draft = line.draft(10)
    clock.move_to(instant := getattr(line.window, edge) + shift * TICK)
    if allowed:
        assert requests.send(line.user, draft).received_at == instant
    else:
        with pytest.raises(Refused, match="from 2027-02-16 08:00 EST until 2027-03-24 17:00 EDT"):
            requests.send(line.user, draft)
        assert RequestDraft.objects.get().sent_as is None


def test_a_monthly_window_serves_its_month_and_later_ones(line, clock):
    clock.move_to(calendar.find("monthly-import-requests", JUNE).opens_at)
    assert line.send(10, JUNE, OCTOBER).window.month == line.send(10, JULY).window.month == JUNE
    with pytest.raises(Refused, match="No window for these months is open"):
        line.send(10, MAY, JUNE)


def test_receipts_in_one_instant_still_differ_in_time_and_sending_twice_gives_one(line):
    draft = line.draft(10)
    first, again, second = requests.send(line.user, draft), requests.send(line.user, draft), line.send(10).filing
    assert (first.number, again.number, second.number) == ("IMP-000001", "IMP-000001", "IMP-000002")
    assert second.received_at - first.received_at == TICK


def test_the_tightest_month_and_both_limits_set_one_figure(line):
    line.limit("PJM", "80.5", JUNE, JUNE)
    sent = [
        line.send(60, MAY, JULY),
        line.send("20.6", MAY, JULY),
        line.send(50, MAY, JULY, part=True),
        line.send(100, MAY, over="HQ", part=True),
        line.send("0.1", MAY, part=True),
        line.send(100, OCTOBER),
    ]
    line.complete(*sent)
    assert awards() == [60, 0, D("20.5"), D("69.5"), 0, 100]
    first, second, third, *_ = ImportRequest.objects.all()
    assert (first.confirmation, second.confirmation, second.status) == ("CONF-000001", "", "rejected")
    assert "fully subscribed: 20.5 MW were left" in second.reason
    assert third.working["steps"][1]["how"] == "June 2027, on this interface"
    assert third.working["tables"][0]["rows"][0] == ["May 2027", "40.0", "90.0"]
    answer = next(message for message in mail.outbox if "CONF-000001" in message.body)
    assert answer.to == ["desk@example.com", line.user.email]


def test_a_later_request_waits_only_where_an_earlier_one_could_change_its_award(line):
    earlier, contested, fits, elsewhere = line.send(70), line.send(40), line.send(10, JUNE), line.send(40, over="HQ")
    line.complete(contested, fits, elsewhere)
    assert awards() == ["pending", "complete", 10, 40]
    line.hand_back(earlier)
    assert awards() == ["returned", 40, 10, 40]


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_review_gives_the_same_awards(line, seed):
    chance = random.Random(0)
    asked = [
        (
            chance.choice(["PJM", "HQ"]),
            [MAY, JUNE][: chance.randint(1, 2)],
            chance.randint(5, 45),
            chance.random() < 0.5,
        )
        for _ in range(12)
    ]
    sent = [line.send(mw, months[0], months[-1], over=over, part=part) for over, months, mw, part in asked]
    for request in random.Random(seed).sample(sent, len(sent)):
        line.complete(request)
    posted = {(where, month): mw for where, mw in (("PJM", 100), ("HQ", 100), (None, 150)) for month in (MAY, JUNE)}
    assert awards() == serial_awards(posted, asked)
    assert 0 in awards()


def test_a_resubmission_goes_to_the_end_of_the_line(line):
    first, second = line.send(100), line.send(100)
    filing = requests.send(
        line.user, requests.draft_resubmission(line.user, first, **line.contents(100, agreement=None))
    )
    line.complete(second, ImportRequest.objects.get(filing=filing))
    assert awards() == ["superseded", 100, 0]
    assert (filing.version, filing.upload) == (2, first.agreement)


@pytest.mark.parametrize(("returned", "hours", "allowed"), [(True, 24, False), (True, 23.999, True), (False, 0, False)])
def test_only_a_returned_initial_request_may_come_back_for_a_day(line, clock, returned, hours, allowed):
    request = line.send(10)
    if returned:
        line.hand_back(request)
    drafts = [requests.draft_resubmission(line.user, request, **line.contents(10)) for _ in range(2)]
    clock.move_to(line.window.due_at + timedelta(hours=hours))
    if allowed:
        requests.send(line.user, drafts[0])
    with pytest.raises(Refused, match="No window for these months is open"):
        requests.send(line.user, drafts[1])
    assert len(awards()) == 1 + allowed


def test_a_returned_monthly_request_has_no_extra_day(line, clock):
    window = calendar.find("monthly-import-requests", MAY)
    clock.move_to(window.opens_at)
    line.hand_back(request := line.send(10))
    clock.move_to(window.due_at)
    with pytest.raises(Refused, match="No window for these months is open"):
        requests.send(line.user, requests.draft_resubmission(line.user, request, **line.contents(10)))


def test_a_withdrawn_award_goes_to_later_requests_but_reopens_none(line, clock):
    first, second = line.send(100), line.send(100)
    line.complete(first, second)
    requests.withdraw(line.user, first)
    line.complete(third := line.send(100))
    assert [request.status for request in ImportRequest.objects.all()] == ["withdrawn", "rejected", "accepted"]
    clock.move_to(eastern(MAY))
    with pytest.raises(Refused, match="whose first month has not begun"):
        requests.withdraw(line.user, third)


def test_standing_rights_come_first_and_released_ones_return(line):
    standing(line, "grandfathered", 30)
    standing(line, "native-load", 50)
    line.complete(line.send(100, part=True))
    rights.release(line.reviewer, Hold.objects.filter(kind="native-load"), D(35), "Unused")
    line.complete(line.send(100, part=True))
    assert awards() == [20, 35]
    with pytest.raises(Refused, match=r"only 15\.0 MW left to release"):
        rights.release(line.reviewer, Hold.objects.filter(kind="native-load"), D("15.1"))
    with pytest.raises(Refused, match=r"Only 0\.0 MW are left on PJM tie in May 2027"):
        standing(line, "grandfathered", "0.1")


def test_a_limit_cannot_fall_below_what_is_taken(line):
    line.complete(line.send(60))
    line.limit("PJM", 60)
    with pytest.raises(Refused, match=r"60\.0 MW are already held or allocated"):
        line.limit("PJM", "59.9")
    assert set(Limit.objects.filter(interface__code="PJM").values_list("mw", flat=True)) == {60}


def test_limits_come_from_a_file_whole_or_not_at_all(line):
    faulty = factories.file("interface,month,mw\nPJM,2027-05,1\nHQ,2027-05,1.25\nX,2027-05,1")
    with pytest.raises(Refused, match=r"row 3, column mw.*\n.*row 4, column interface"):
        rights.post_limits_from_file(line.reviewer, faulty)
    rights.post_limits_from_file(
        line.reviewer, factories.file("Interface;Month;MW\npjm;May 2027;90,5\nALL;May 2027;120")
    )
    assert [row["limit_mw"] for row in tally.table(MAY, MAY)] == [100, D("90.5"), 120]


def test_the_tally_is_public_and_names_nobody(line, client):
    standing(line, "grandfathered", 30)
    line.complete(line.send(50), line.send(40, over="HQ"))
    line.send(15, over="HQ")
    query = {"first_month": "2027-05", "last_month": "2027-05"}
    rows = client.get("/api/v1/import-tally/", query).json()
    assert [(row["interface"], row["left_mw"], row["auction_headroom_mw"]) for row in rows] == [
        ("HQ", "30.0", "15.0"),
        ("PJM", "20.0", "15.0"),
        ("ALL", "30.0", "15.0"),
    ]
    exported = factories.body(client.get("/import-tally/", {**query, "export": "csv"})).decode("utf-8-sig")
    assert list(csv.DictReader(io.StringIO(exported))) == rows
    assert "EXT" not in client.get("/import-tally/").text


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        (lambda line: {"last_month": MAY.replace(month=11)}, "last_month"),
        (lambda line: {"last_month": MAY.replace(month=4)}, "last_month"),
        (lambda line: {"interface": line.interfaces["HQ"]}, "interface"),
        (lambda line: {"buyer": line.supplier}, "buyer"),
    ],
)
def test_a_draft_must_hang_together(line, changes, field):
    with pytest.raises(ValidationError) as raised:
        line.draft(10, **changes(line))
    assert list(raised.value.message_dict) == [field]


def test_an_affiliated_marketer_cannot_buy_but_an_affiliated_lse_can(line):
    marketer = factories.participant("MKT", "marketer")
    line.send(10, buyer=marketer)
    for buyer in (marketer, line.buyer):
        affiliate(buyer, line.supplier, confidential=True)
    line.send(10)
    with pytest.raises(Refused, match="the supplier's affiliate"):
        line.send(10, buyer=marketer)

    # A third party learns nothing from sending; the reviewer is told.
    third = factories.participant("THIRD", "marketer")
    filing = requests.send(
        user := factories.member(third), requests.draft(user, third, **line.contents(10, buyer=marketer))
    )
    pk = ImportRequest.objects.get(filing=filing).pk
    assert (
        "affiliate, which" in factories.browser_of(line.reviewer).get(f"/admin/imports/importrequest/{pk}/change/").text
    )
    assert "affiliate, which" not in factories.browser_of(user).get(f"/p/THIRD/import-requests/{pk}/").text


def test_an_unqualified_resource_or_an_unposted_limit_stops_a_request(line):
    bare = Resource.objects.create(participant=line.supplier, code="NEW", name="New", control_area="PJM")
    with pytest.raises(Refused, match="has not been filed"):
        line.send(10, resource=bare)
    assert "not posted the import limits" in requests.obstacles(line.draft(10, MAY.replace(month=11)), eastern(MAY))[0]


def test_the_database_keeps_a_requests_contents(line):
    line.send(10)
    with pytest.raises(DatabaseError, match="permanent record"), transaction.atomic():
        ImportRequest.objects.update(mw=D(99))


@pytest.mark.parametrize(
    ("tamper", "reported"),
    [
        (
            lambda: ImportRequest.objects.filter(status="rejected").update(status="accepted", awarded_mw=D(60)),
            "IMP-000002 is accepted with 60.0 MW; the replay gives rejected",
        ),
        (
            lambda: Limit.objects.filter(month=MAY, interface=None).update(mw=D(10)),
            "ALL in May 2027 is oversold by 50.0 MW",
        ),
        (
            lambda: Filing.objects.filter(number="IMP-000002").update(received_at=eastern(MAY.replace(year=2020))),
            "IMP-000002 is not later than IMP-000001",
        ),
    ],
)
@pytest.mark.django_db(transaction=True)
def test_verify_reports_what_differs_from_the_replay(opened, tamper, reported):
    opened.complete(opened.send(60), opened.send(60))
    call_command("verify", stdout=io.StringIO())
    frozen.remove()
    tamper()
    with pytest.raises(CommandError, match="Differences found"):
        call_command("verify", stdout=(report := io.StringIO()))
    assert reported in report.getvalue()


def test_a_program_drafts_sends_and_reads_its_answer(line):
    api = factories.api_of(line.user)
    given = {
        "resource": "pjm-1",
        "interface": "PJM",
        "buyer": "LSE",
        "mw": "25.5",
        "first_month": "2027-05",
        "last_month": "2027-06",
        "email": "a@example.com",
    }
    made = api.post(
        "/api/v1/import-drafts/draft/", {"participant": "EXT", "agreement": factories.file("x"), **given}, "multipart"
    )
    assert api.post(f"/api/v1/import-drafts/{made.data['id']}/edit/", {**given, "mw": 26}).status_code == 200
    assert api.post(f"/api/v1/import-drafts/{made.data['id']}/send/").data["receipt"] == "IMP-000001"
    line.complete(request := ImportRequest.objects.get())
    shown = api.get(f"/api/v1/import-requests/{request.pk}/").data
    assert (shown["awarded_mw"], shown["confirmation"], shown["received_at"]) == (
        "26.0",
        "CONF-000001",
        "2027-02-16T08:00:00-05:00",
    )
