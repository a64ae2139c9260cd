"""Staff upload what the ISO holds, for everyone at once."""

from datetime import date
from decimal import Decimal as D

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from core.embedded import run_due_jobs
from core.models import Filing
from core.services import _approvals, _second_person, submissions
from market.models import Due
from market.services import calendar, dues
from sanctions.models import Case
from sanctions.services import finding, process
from settlement.services import ledger
from suppliers.models import DailyBid, DataUpload, OperatingReport, OutputReport
from suppliers.registers import DataUploads, OperatingReports
from suppliers.services import _data_uploads, _held_data
from tariff.clock import eastern, iso
from tariff.errors import Refused
from tariff.ucap_windows import month_hours
from tests import factories
from tests.core.test_brought_in import differences
from tests.summer import JULY, MAY
from tests.suppliers.builders import rated
from tests.suppliers.lives import change, sell
from tests.suppliers.test_bidding import DUE, JUNE, LATER, bid, cases, commit, market  # noqa: F401
from tests.suppliers.test_operating_data import GOOD, NOVEMBER

# ruff: noqa: F811
API, SOURCE = "/api/v1/data-uploads/", "The energy market's records"


def checked(staff, kind, *lines):
    held = _data_uploads.start(staff, kind, SOURCE, factories.file("\n".join(lines)))
    run_due_jobs()
    return DataUpload.objects.get(pk=held.pk)


def saved(staff, held, **choices):
    _data_uploads.save(staff, held, **choices)
    run_due_jobs()
    return DataUpload.objects.get(pk=held.pk)


def counts(held):
    return held.new, held.same, held.corrected, held.contested, held.faulty


def month_of(mw):
    return "resource,day,last_day,bid_mw", f"unit,2027-06-01,2027-06-30,{mw}"


def standing():
    rows = DailyBid.objects.filter(status="approved").order_by("day", "pk")
    return [(row.day.day, row.days[-1].day, row.bid_mw, row.participant.code) for row in rows]


def test_bids_fill_in_around_a_participants_own_and_meet_the_due_of_its_bidder(market):
    staff = market.staff
    dues.refresh(timezone.now())
    bid(market, bid_mw="90")
    bid(market, date(2027, 6, 16), bid_mw="100.0")
    # 28 days of nothing and one that is 10 MW short, at $300 a MW.
    assert cases(market, DUE) == [("AGENT", 28 * 30_000 + 3000)]

    held = checked(staff, "daily-bids", *month_of(100))
    assert counts(held) == (28, 1, 0, 1, 0)
    page = factories.browser_of(staff).get(DataUploads.instance.admin_url("save", held.pk)).text
    assert "<td>Bid (MW)</td><td>90</td><td>100</td>" in page
    first = saved(staff, held)
    assert standing() == [
        (1, 14, "100", "GEN"),
        (15, 15, "90", "AGENT"),
        (16, 16, "100.0", "AGENT"),
        (17, 30, "100", "GEN"),
    ]
    assert cases(market, DUE) == [("AGENT", 3000)]
    due = Due.objects.get(kind="daily-bids")
    assert (due.status, due.met_by.participant, due.met_by.source) == ("met", market.agent, SOURCE)

    again = checked(staff, "daily-bids", *month_of(100))
    assert "This file was saved on" in " ".join(DataUploads.instance.notes(again))
    receipts = Filing.objects.count()
    assert saved(staff, again).job.message == "Nothing in it is new, so nothing was saved."
    assert Filing.objects.count() == receipts

    held = checked(staff, "daily-bids", *month_of(100))
    bid(market, bid_mw="80")
    held = saved(staff, held, replace_own=True)
    assert (held.status, "have changed since the preview" in held.job.message) == ("ready", True)
    held = saved(staff, held, replace_own=True)
    assert cases(market, DUE) == []
    _data_uploads.take_back(staff, held, "The wrong day.")
    assert cases(market, DUE) == [("AGENT", 6000)]

    _data_uploads.take_back(staff, first, "The wrong unit.")
    due.refresh_from_db()
    assert (due.status, due.due_at > DUE, cases(market, DUE)) == ("open", True, [("AGENT", 6000)])
    assert differences() == []


def test_a_wrong_file_is_corrected_after_its_sanction_was_billed(market):
    staff, clerk = market.staff, factories.staff("Settlement")
    wrong = saved(staff, checked(staff, "daily-bids", *month_of(99)))
    assert cases(market, DUE) == [("AGENT", 9000)]
    market.clock.move_to(Case.objects.get().respond_by)
    process.propose(staff, Case.objects.get(), D(9000), "Short all month.")
    process.confirm(clerk, Case.objects.get())
    run_due_jobs()

    def billed():
        return sum(ledger.standing().filter(participant=market.agent).values_list("amount_usd", flat=True))

    assert billed() == 9000
    right = checked(staff, "daily-bids", *month_of(100))
    assert counts(right) == (0, 0, 30, 0, 0)
    tried = factories.api_of(staff).post(f"/api/v1/would-move/data-uploads/{right.pk}/save/", {}).json()
    assert (tried["total_usd"], billed()) == ("-9000.00", 9000)
    _approvals.set_sum(clerk, D(8999), "Made up.")
    second = factories.staff("Reviewer", "second")

    def by_two(act, *given):
        with pytest.raises(_second_person.Waiting) as waiting:
            act(staff, right, *given)
        _approvals.approve(second, waiting.value.approval)
        run_due_jobs()

    by_two(_data_uploads.save)
    assert billed() == 0
    with pytest.raises(Refused, match="A later file corrected this one"):
        _data_uploads.take_back(staff, wrong, "Wrong.")
    by_two(_data_uploads.take_back, "Wrong after all.")
    assert (standing(), billed(), differences()) == ([(1, 30, "99", "GEN")], 9000, [])


def test_operating_data_clears_late_cases_and_each_sees_only_its_own(reviewer):
    def late():
        finding.refresh("late-information-sanction")
        return sorted(
            Case.objects.filter(title__contains="Operating data", status="noticed").values_list(
                "participant__code", flat=True
            )
        )

    with time_machine.travel(eastern(date(2026, 12, 3), 10), tick=False) as clock:
        owners = {code: factories.participant(code, "supplier") for code in ("ONE", "TWO", "THREE")}
        users = {code: factories.member(owner) for code, owner in owners.items()}
        units = {code: rated(owner, f"{code}-1") for code, owner in owners.items()}
        rated(owners["ONE"], "FARM", kind="wind", in_service=date(2026, 12, 1))
        calendar.keep_current(None, timezone.now())
        dues.refresh(timezone.now())
        clock.move_to(eastern(date(2026, 12, 30), 10))
        own = {name: D(value) for name, value in GOOD.items() if name.endswith(("hours", "outages", "starts"))}
        for code, starts in (("TWO", 5), ("THREE", 4)):
            values = own | {"resource": units[code], "month": NOVEMBER, "actual_starts": starts}
            submissions.file_one(OperatingReports.instance, users[code], owners[code], values)
        assert late() == ["ONE", "THREE", "TWO"]

        api = factories.api_of(reviewer)
        template = api.get(f"{API}template/?kind=operating-reports&month=2026-11&file_format=csv")
        assert factories.body(template).decode().splitlines()[1:] == ["ONE-1,2026-11"]
        rows = [GOOD | {"resource": code} for code in ("ONE-1", "TWO-1", "THREE-1", "FARM", "NOBODY")]
        rows.append(GOOD | {"resource": "ONE-1", "month": "2026-10"})
        table = "\n".join([",".join(GOOD), *(",".join(map(str, row.values())) for row in rows)])
        given = {"kind": "operating-reports", "source": SOURCE, "file": factories.file(table)}
        answer = api.post(f"{API}upload/", given, format="multipart").json()
        run_due_jobs()
        held = DataUpload.objects.get(pk=answer["id"], job=answer["job"])
        assert counts(held) == (1, 1, 0, 1, 3)
        found = [(each.cell, each.rule) for each in held.upload.findings.all()]
        assert found == [("A5", "wrong-kind"), ("A6", "unknown-resource"), ("E7", "hours-do-not-fit")]
        assert "Rows with errors: 3" in api.post(f"{API}{held.pk}/save/", {}).text
        assert api.post(f"{API}{held.pk}/save/", {"valid_rows_only": True}).status_code == 200
        run_due_jobs()

        def reports():
            live = OperatingReport.objects.filter(status__in=OperatingReport.LIVE)
            return sorted(live.values_list("participant__code", "status", "filing__source"))

        assert reports() == [("ONE", "approved", SOURCE), ("THREE", "pending", ""), ("TWO", "approved", SOURCE)]
        assert (late(), differences()) == ([], [])
        one = factories.api_of(users["ONE"])
        assert [each["resource"] for each in one.get("/api/v1/operating-reports/").json()["results"]] == ["ONE-1"]
        assert (one.get(API).json()["count"], one.get(f"/api/v1/uploads/{held.upload_id}/file/").status_code) == (
            0,
            404,
        )
        assert "file.csv" not in one.get("/api/v1/receipts/").text + one.get("/api/v1/audit-events/").text

        _data_uploads.take_back(reviewer, held, "It was October's.")
        assert reports() == [("THREE", "pending", ""), ("TWO", "pending", "")]
        assert (late(), differences()) == (["THREE", "TWO"], [])


@time_machine.travel(LATER, tick=False)
def test_hourly_output_shows_the_first_hour_that_differs(reviewer):
    rated(factories.participant("GEN", "supplier"), "FARM", kind="wind")

    def hours(last):
        stamps = month_hours(date(2027, 5, 1))
        return "resource,hour,output_mw", *(f"FARM,{iso(at)},{last if at == stamps[-1] else 1}" for at in stamps)

    saved(reviewer, checked(reviewer, "output-reports", *hours(1)))
    assert counts(checked(reviewer, "output-reports", *hours("1.000"))) == (0, 1, 0, 0, 0)
    held = saved(reviewer, checked(reviewer, "output-reports", *hours(7)))
    assert held.preview["differences"][0][5:] == ["Output at 2027-05-31 23:00 EDT (MW)", "1", "7"]
    assert OutputReport.objects.get(status="approved").energy_mwh == 743 + 7
    assert checked(reviewer, "output-reports", "resource,hour,output_mw").status == "failed"


def test_queries_do_not_grow_with_rows(market):
    market.clock.move_to(DUE)
    units = [rated(market.owner, f"U{number}", zone="J") for number in range(4)]
    for unit in units:
        commit(unit, "NYC")

    def queries(some, days):
        lines = [f"{unit.code},2027-06-{day:02d},100" for unit in some for day in range(1, days + 1)]
        held = _data_uploads.start(
            market.staff, "daily-bids", SOURCE, factories.file("\n".join(["resource,day,bid_mw", *lines]))
        )
        with CaptureQueriesContext(connection) as made:
            _data_uploads._check.run(held.job, upload_id=held.pk)
            job = _data_uploads.save(market.staff, held).job
            assert _data_uploads._save.run(job, upload_id=held.pk).startswith(f"Rows saved: {len(lines)}.")
        return len(made)

    assert queries(units[:1], 2) >= queries(units[1:], 15)


def test_each_month_goes_to_its_owner_and_a_retired_unit_lacks_nothing(w):
    gen, buyer = w.trader("GEN", "supplier"), w.trader("BUYER", "supplier")
    unit, rules = rated(gen.participant, "UNIT"), _held_data.RULES["operating-reports"]

    def report(month, starts):
        hours = len(month_hours(month))
        stated = {"service_hours": hours, "available_hours": hours, "attempted_starts": starts, "actual_starts": starts}
        zeros = (name for name in GOOD if name.endswith(("hours", "outages")))
        return dict.fromkeys(zeros, 0) | stated

    w.at(7, 5)
    w.approved(gen, OperatingReports, resource=unit, month=JUNE, **report(JUNE, 1))
    sell(w, gen, buyer, unit, JUNE)
    change(w, buyer, unit, "retired", JULY)
    assert [len(list(_held_data.lacking(rules, month))) for month in (MAY, JUNE, JULY)] == [1, 0, 0]

    rows = [{"resource": unit.code, "month": f"{month:%Y-%m}", **report(month, 2)} for month in (MAY, JUNE)]
    held = checked(w.staff, rules.slug, ",".join(rows[0]), *(",".join(map(str, row.values())) for row in rows))
    assert counts(held) == (1, 0, 0, 1, 0)
    saved(w.staff, held, replace_own=True)
    brought = OperatingReport.objects.exclude(filing__source="").order_by("month")
    assert list(brought.values_list("participant__code", "month")) == [("GEN", MAY), ("BUYER", JUNE)]

    days = (f"{unit.code},{day},100" for day in ("2027-05-31", "2027-06-01"))
    saved(w.staff, checked(w.staff, "daily-bids", "resource,day,bid_mw", *days))
    assert sorted(standing()) == [(1, 1, "100", "BUYER"), (31, 31, "100", "GEN")]
    for party, day in ((gen, "2027-05-31"), (buyer, "2027-06-01")):
        assert [each["day"] for each in factories.api_of(party.user).get("/api/v1/daily-bids/").json()["results"]] == [
            day
        ]
    assert differences() == []
