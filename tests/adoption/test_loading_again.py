"""Corrections until go-live, and what a larger market costs in queries."""

from decimal import Decimal

from django.db import connection, transaction
from django.db.models import Sum
from django.test.utils import CaptureQueriesContext

from core.models import Filing, Participant
from enrollments.models import Enrollment
from settlement.models import Entry
from suppliers.services import ucap
from tests import factories
from tests.adoption.moving import GO_LIVE, RESOURCES, TINY, Moving, differences, found, moved, said


def qualified(month=GO_LIVE):
    return {each.resource.code: each for each in ucap.qualified(month)}


def billed(code):
    return Entry.objects.filter(participant__code=code, month=GO_LIVE).aggregate(usd=Sum("amount_usd"))["usd"]


def test_changed_rows_replace_and_dropped_ones_wait_for_a_choice(tiny):
    m = tiny
    m.loaded()
    stated = {row["account"]: Decimal(str(row["factor"])) for row in m.sheets["scr-factors"]}
    enrolled = Enrollment.objects.filter(month=GO_LIVE, status="approved")
    assert dict(enrolled.values_list("line__account", "line__performance_factor")) == stated

    # A buyer sells on in the parallel run.
    bought, receipts = m.row("trades", reference="T-1"), Filing.objects.count()
    seller = Participant.objects.get(code=bought["buyer"])
    held = sum(row["mw"] for row in m.sheets["awards"] if (row["participant"], row["location"]) == (seller.code, "ROS"))
    terms = {"location": "ROS", "mw": bought["mw"] + held, "first_month": "2027-05", "last_month": "2027-05"}
    api = factories.api_of(factories.member(seller))
    sold = api.post("/api/v1/trades/", {"participant": seller.code, "buyer": "GEN-002", **terms})
    assert sold.status_code == 201, sold.text

    sale, before = m.row("awards", side="sale"), qualified()["UNIT-0001"].icap_mw
    for row in m.sheets["awards"]:
        row["price"] += row["reference"] == sale["reference"]
    m.row("cris", resource="UNIT-0001")["cris_mw"] = before - 1
    m.row("scrs-summer-2027", scr_id="SCR-00001")["declared_kw"] -= 10
    m.drop("trades", reference="T-1")
    m.drop("invitations", participant="GEN-002")
    was = billed(sale["participant"])

    assert [rule for *_, rule in found(m.adopt("invitations", "trades"))] == ["dropped", "dropped"]
    assert {rule for *_, rule in found(m.adopt("trades", dropped="remove"))} == {"sold-on"}
    assert Filing.objects.count() == receipts + 1

    assert moved(m.loaded(dropped="keep")) == {
        "CRIS": (0, 1, 0),
        "SCR enrollments (SCR-months)": (0, 1, 0),
        "Auction awards": (0, 2, 0),
    }
    assert qualified()["UNIT-0001"].icap_mw == before - 1
    assert billed(sale["participant"]) == was - sale["mw"] * 1000

    ended = factories.api_of(m.staff).post(f"/api/v1/trades/{sold.json()['id']}/void/", {"reason": "A trial"})
    assert ended.status_code < 300, ended.text
    removed = m.loaded("invitations", "trades", dropped="remove")
    assert moved(removed) == {"Invitations": (0, 0, 1), "Bilateral trades": (0, 0, 1)}
    assert differences() == []


def test_a_wrong_supplier_is_corrected_with_all_of_its_records(tiny):
    tiny.loaded(*RESOURCES, follow=False)
    tiny.row("resources", code="UNIT-0001")["participant"] = "GEN-002"
    assert "UNIT-0001 still has records of GEN-001 under CRIS." in said(tiny.adopt("resources"))
    tiny.loaded(*RESOURCES)
    assert qualified()["UNIT-0001"].resource.participant.code == "GEN-002"
    assert differences() == []


def test_more_rows_take_no_more_queries(reviewer, tmp_path, clock):
    def queries(size):
        m = Moving(reviewer, tmp_path / str(size.scrs), clock, size._replace(history=1))
        del m.sheets["trades"], m.sheets["awards"]
        with transaction.atomic(), CaptureQueriesContext(connection) as made:
            m.loaded(follow=False)
            transaction.set_rollback(True)
        # SQLite takes only so many values in a statement.
        return sum(not each["sql"].startswith("INSERT") for each in made)

    assert queries(TINY._replace(resources=12, scrs=40)) < queries(TINY._replace(scrs=10)) + 15
