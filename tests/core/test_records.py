"""Exact storage, permanent records, receipts, idempotency and exports."""

import csv
import io
import zipfile
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import partial

import pytest
import time_machine
from django.db import IntegrityError, connection, transaction
from django.db.models import Sum
from django.utils import timezone
from python_calamine import CalamineWorkbook
from rest_framework.response import Response
from rest_framework.test import APIRequestFactory, force_authenticate
from rest_framework.views import APIView

from core import exports
from core.api.base import Inputs, writes
from core.models import Filing, IdempotencyKey, Invitation, Participant
from core.services import filings, idempotency, uploads
from market.models import LossFactor, ParameterValue
from tariff.errors import Refused
from tests import factories
from tests.threads import at_once


@pytest.fixture
def member(db):
    return factories.member(factories.participant("ACME", "rip"), "administrator")


def file_one(user):
    participant = Participant.objects.get(code="ACME")
    with filings.desk("T") as desk:
        return desk.file(user, participant, kind="test", subject="May", title="A filing", contents={})


def add_value(value):
    return ParameterValue.objects.create(key="k", effective_from=date(2020, 1, 1), value=value, reason="r")


def test_sums_are_exact_beyond_a_float(db):
    for value in ("99999999999.999999", "0.1", "0.2", "-0.000002"):
        add_value(Decimal(value))
    assert ParameterValue.objects.aggregate(total=Sum("value"))["total"] == Decimal("100000000000.299997")
    assert ParameterValue.objects.filter(value__gt=Decimal("0.1")).count() == 2
    assert LossFactor.objects.aggregate(total=Sum("factor"))["total"] is None


@pytest.mark.parametrize(("value", "message"), [(0.5, "not a float"), (Decimal("1e-7"), "keeps 6 places")])
def test_nothing_is_rounded_on_the_way_in(db, value, message):
    with pytest.raises((TypeError, ValueError), match=message):
        add_value(value)


@pytest.mark.parametrize("statement", ["UPDATE {} SET id = id", "DELETE FROM {}"])
@pytest.mark.parametrize(
    "table", ["core_filing", "core_upload", "core_auditevent", "market_parametervalue", "market_peakhour"]
)
def test_the_database_refuses_to_change_a_record(member, table, statement):
    file_one(member)
    uploads.store(member, None, "test", factories.file("a"))
    add_value(1)
    factories.posted_peak_hours(2016)
    refused = pytest.raises(IntegrityError, match=f"{table} is a permanent record")
    with refused, transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement.format(table))


def test_an_upload_keeps_its_bytes_and_digest(member):
    upload = uploads.store(member, None, "test", factories.file("abc"))
    assert upload.sha256 == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    assert uploads.source_of(upload).data == b"abc"


def test_receipt_numbers_times_and_versions_agree_under_threads(transactional_db, member):
    assert all(isinstance(filing, Filing) for filing in at_once(*[partial(file_one, member)] * 6))
    in_time_order = Filing.objects.order_by("received_at").values_list("number", "version")
    assert list(in_time_order) == [(f"T-00000{n}", n) for n in range(1, 7)]


def test_receipt_times_rise_when_the_clock_falls(member):
    first = file_one(member)
    with time_machine.travel(first.received_at - timedelta(hours=1)):
        assert file_one(member).received_at > first.received_at


def test_twin_requests_file_once(transactional_db, member):
    twin = partial(idempotency.once, member, "key", "same", lambda: file_one(member).number)
    assert sorted(at_once(*[twin] * 4)) == [("T-000001", False)] + [("T-000001", True)] * 3
    assert Filing.objects.count() == 1


def test_a_double_click_acts_once(member):
    browser, form = factories.browser_of(member), {"email": "new@example.com", "level": "filer"}
    for once, invitations in [("a", 1), ("a", 1), ("b", 2)]:
        assert browser.post("/p/ACME/invitations/new/", form | {"once": once}).url == "/p/ACME/members/"
        assert Invitation.objects.count() == invitations


class Files(Inputs, APIView):
    @writes(None, {})
    def post(self, request):
        number = file_one(self.user).number
        if request.data.get("refuse"):
            raise Refused("Not this one.")
        return Response({"number": number}, 201)


def test_idempotency_keys_in_the_api(member):
    def send(key, user=member, **body):
        request = APIRequestFactory().post("/", body, format="json", headers={"Idempotency-Key": key})
        force_authenticate(request, user)
        response = Files.as_view()(request)
        return response.status_code, *response.data.values(), response.get("Idempotent-Replay")

    assert send("k", refuse=True) == (422, "Not this one.", None)
    assert send("k", kw=1) == (201, "T-000001", "false")
    assert send("k", kw=1) == (201, "T-000001", "true")
    assert send("k", kw=2)[:2] == (409, "This idempotency key was used for a different request. Use a new one.")
    assert send("k", factories.user("other"), kw=1) == (201, "T-000002", "false")
    assert send("k" * 200)[0] == 201
    assert send("k" * 201)[:2] == (422, "An idempotency key is 1 to 200 printable characters.")
    for days, kept in [(29, 3), (30, 0)]:
        idempotency.forget_old(timezone.now() + timedelta(days=days))
        assert IdempotencyKey.objects.count() == kept


TEXTS = ["=1+1", "+1", "-1", "@A1", "'=1"]
ROW = [*TEXTS, "007", Decimal("-1.50"), -2, None, datetime(2016, 11, 6, 6, tzinfo=UTC)]


def exported(file_format):
    return factories.body(exports.download(exports.Export("rows", list("abcdefghij"), [ROW]), file_format))


def test_csv_makes_text_safe_and_leaves_numbers():
    row = list(csv.reader(exported("csv").decode("utf-8-sig").splitlines()))[1]
    assert row == [*(f"'{text}" for text in TEXTS), "007", "-1.50", "-2", "", "2016-11-06T01:00:00-05:00"]


def test_xlsx_holds_no_formula_and_leaves_numbers():
    content = io.BytesIO(exported("xlsx"))
    row = CalamineWorkbook.from_filelike(content).get_sheet_by_index(0).to_python()[1]
    assert row == [*TEXTS, "007", -1.5, -2, "", "2016-11-06T01:00:00-05:00"]
    assert b"<f>" not in zipfile.ZipFile(content).read("xl/worksheets/sheet1.xml")
