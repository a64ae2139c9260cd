from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse

from core.models import AuditEvent, Job
from core.services import jobs
from market.models import SpotPrice
from market.services import price_files, prices
from tariff.clock import EASTERN, HOUR
from tariff.errors import Refused
from tests import factories

JULY = date(2024, 7, 1)
LATE = datetime(2024, 8, 1, 3, tzinfo=UTC)


def lbmp_file(*lines):
    return factories.file("\n".join(("Time Stamp,Name,LBMP", *lines)))


def test_spot_prices_through_the_pages(db, client, django_assert_num_queries):
    staff = factories.browser_of(factories.staff("Settlement"))
    file = factories.file("month,nyca,nyc\n2024-07,4.10,14")
    staff.post(reverse("admin:market_spotprice_upload"), {"file": file, "answered": 1})
    entry = {"month": "2024-07", "area": "NYC", "price_per_kw_month": "14.25", "source": "Corrected posting"}
    staff.post(reverse("admin:market_spotprice_enter"), entry | {"answered": 1})
    assert "14.25" in client.get(reverse("spot-prices"), {"month": "2024-07"}).text
    change = AuditEvent.objects.get(action="changed", object_type="market.spotprice")
    assert change.details["changes"]["price_per_kw_month"] == ["14.00", "14.25"]
    with django_assert_num_queries(1):
        found = prices.spot_prices([JULY])
        assert (found.at("NYCA", JULY), found.at("NYC", JULY)) == (Decimal("4.10"), Decimal("14.25"))
    with pytest.raises(prices.MissingPrice, match=r"The LI spot price for July 2024 is missing\. ISO staff"):
        found.at("LI", JULY)


def test_only_an_auction_changes_a_cleared_price(reviewer):
    prices.enter_spot(reviewer, JULY, "NYC", Decimal(5), "Posting")
    prices.post_spot(None, JULY, {"NYC": Decimal(5)}, "Spot auction")
    assert "1 left as they were" in price_files.upload_spot(reviewer, factories.file("month,nyc\n2024-07,5"))
    with pytest.raises(Refused, match=r"NYC spot price for July 2024 cleared here at \$5.00"):
        price_files.upload_spot(reviewer, factories.file("month,nyca,nyc\n2024-07,1,6"))
    with pytest.raises(Refused, match="must be whole cents"):
        prices.post_spot(reviewer, JULY, {"NYC": Decimal("7.001")}, "Rerun")
    with pytest.raises(PermissionDenied):
        prices.post_spot(factories.staff("Auditor"), JULY, {"NYC": Decimal(7)}, "Rerun")
    prices.post_spot(reviewer, JULY, {"NYC": Decimal(7)}, "Rerun")
    assert list(SpotPrice.objects.values_list("price_per_kw_month", "origin")) == [(7, "cleared")]


def test_lbmps_are_uploaded_corrected_and_published(reviewer, client, run_jobs, django_assert_num_queries):
    first = lbmp_file("2024-07-31 23:00,H Q,-5.005", "2024-08-01 00:00,H Q,20", "2024-08-01 00:00,WEST,30")
    reply = factories.api_of(reviewer).post(reverse("api:lbmps-upload"), {"file": first}, format="multipart")
    run_jobs()
    job = Job.objects.get(pk=reply.json()["job"])
    assert "3 added" in job.message
    assert "the hour beginning 2024-07-31 23:00 EDT, for A." in job.message

    price_files.upload_lbmps(reviewer, lbmp_file("2024-08-01 00:00,H Q,21", "2024-08-01 00:00,WEST,"))
    run_jobs()
    replaced = [event.details["replaced"] for event in AuditEvent.objects.filter(action="loaded").order_by("pk")]
    assert replaced == [[], [["2024-08-01T00:00:00-04:00", "Quebec", "20.00"]]]
    Job.objects.filter(pk=job.pk).update(status=Job.Status.QUEUED)
    jobs.run(job.pk)

    with django_assert_num_queries(1):
        found = prices.lbmps([LATE, LATE + HOUR], ["Quebec", "A"])
    assert found.at("Quebec", LATE.astimezone(EASTERN)) == Decimal("-5.01")
    assert (found.at("Quebec", LATE + HOUR), found.at("A", LATE + HOUR)) == (21, 30)
    with pytest.raises(prices.MissingPrice, match=r"Zone A \(WEST\) in the hour beginning 2024-07-31 23:00 EDT"):
        found.at("A", LATE)
    for query in ({"day": "2024-07-31"}, {"month": "2024-07"}):
        listed = client.get(reverse("api:lbmps-list"), query).json()["results"]
        assert [row["price_per_mwh"] for row in listed] == ["-5.01"]


def test_a_file_with_no_whole_hour_fails(reviewer, run_jobs):
    job = price_files.upload_lbmps(reviewer, lbmp_file("2024-07-01 12:05,WEST,1"))
    run_jobs()
    job.refresh_from_db()
    assert (job.status, "covers no whole hour" in job.message) == ("failed", True)
