from datetime import date
from decimal import Decimal

import pytest
import time_machine
from django.apps import apps
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core.models import Filing, Notification
from core.services import _brought_in, filings, submissions
from suppliers.models import CarlReport, Resource
from suppliers.services._operating import CARL
from tariff.clock import eastern
from tariff.errors import Refused
from tests import factories
from tests.tampering import unguarded

MAY = date(2026, 5, 1)


def differences():
    return [line for each in apps.get_app_config("core").verify() for line in each.differences]


def pool(code):
    owner = factories.participant(code, "supplier")
    return Resource.objects.create(
        participant=owner, code=code, kind="control-area-system-resource", control_area="PJM"
    )


def values(resource, hours, month=MAY):
    return {"resource": resource, "month": month, "available_hours": Decimal(hours), "system_failures": 0}


def bring(user, *given, source="The old system"):
    rows = [submissions.build(CARL, each["resource"].participant, each) for each in given]
    with filings.desk(CARL.series) as desk:
        return _brought_in.write(CARL, desk, user, rows, source)


@time_machine.travel(eastern(date(2026, 7, 1), 9), tick=False)
def test_rows_of_many_are_approved_with_a_receipt_each_that_names_the_source(reviewer):
    one, two, *others = (pool(f"P{number}") for number in range(12))
    filer = factories.member(one.participant)
    paper = {"carl_document": factories.file("Made up.")}
    own = submissions.file_one(CARL, filer, one.participant, values(one, 700) | paper)
    submissions.approve(CARL, reviewer, CarlReport.objects.all())
    submissions.file_one(CARL, filer, one.participant, values(one, 701) | paper)

    with CaptureQueriesContext(connection) as few:
        first, second = bring(reviewer, values(two, 1), values(one, 702), values(two, 2, date(2026, 4, 1)))
    assert (first.version, dict(second.contents)) == (3, {"Rows filed": "2"})
    standing = CarlReport.objects.filter(resource=one).order_by("pk")
    assert [row.status for row in standing] == ["superseded", "superseded", "approved"]
    with CaptureQueriesContext(connection) as many:
        bring(reviewer, *(values(each, 5) for each in others))
    assert len(many) <= len(few)
    assert differences() == []

    browser, api, row = factories.browser_of(filer), factories.api_of(filer), standing.last()
    for url in (first.get_absolute_url(), CARL.url(one.participant, row)):
        assert "Brought in by staff" in (page := browser.get(url).text)
        assert "The old system" in page
    assert "Brought in" not in browser.get(CARL.url(one.participant, own)).text
    assert api.get(f"/api/v1/carl-reports/{row.pk}/").json()["source"] == "The old system"
    assert [each["source"] for each in api.get("/api/v1/receipts/").json()["results"]] == ["The old system", "", ""]
    assert "Brought in by staff: The old system" in Notification.objects.get(link=first.get_absolute_url()).body

    with pytest.raises(PermissionDenied):
        bring(filer, values(one, 3))
    with pytest.raises(Refused, match="Say where"):
        bring(reviewer, values(one, 3), source=" ")
    with pytest.raises(Refused, match="given twice"):
        bring(reviewer, values(one, 3), values(one, 4))
    reviewer.memberships.create(participant=one.participant, level="viewer")
    with pytest.raises(Refused, match="You belong to P0"):
        bring(reviewer, values(one, 3))

    with unguarded():
        Filing.objects.filter(pk=first.pk).update(source="")
    assert differences() == [f"Receipt {first} is not as the audit trail recorded it."]
