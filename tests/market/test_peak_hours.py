from datetime import date
from decimal import Decimal

import pytest

from core.models import AuditEvent, Job, Notification
from market.models import Call, PeakHourList, ZoneLoad
from market.services import peak_hours
from tariff.clock import eastern, iso
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tariff.zones import ZONE_NAMES, ZONES
from tests import factories
from tests.real_data import CASES, DATA, needs_real_data

LISTS = "/admin/market/peakhourlist/"
SUMMER = CapabilityPeriod.parse("summer-2016")


@pytest.fixture
def browser(reviewer):
    return factories.browser_of(reviewer)


@pytest.fixture
def load(browser, run_jobs):
    def send(*contents, **more):
        files = [factories.file(content, f"load-{number}") for number, content in enumerate(contents)]
        page = browser.post(f"{LISTS}load-season/", {"answered": "yes", "load_files": files, **more})
        run_jobs()
        return Job.objects.get(pk=page.url.split("/")[-2])

    return send


def july(days=range(1, 7), mw="100"):
    rows = (
        f"07/{day:02d}/2016 {hour:02d}:00:00,EDT,{name},1,{mw}\n"
        for day in days
        for hour in range(24)
        for name in ZONE_NAMES.values()
    )
    return "Time Stamp,Time Zone,Name,PTID,Integrated Load\n" + "".join(rows)


def post(browser, **form):
    return browser.post(f"{LISTS}{PeakHourList.objects.get(status='draft').pk}/change/", {"answered": "yes", **form})


def upload_list(browser, zones=ZONES):
    rows = (f"{zone},{iso(hour)}\n" for zone in zones for hour in factories.peak_hours_of(2016, zone))
    file = factories.file("zone,hour_beginning\n" + "".join(rows))
    return browser.post(f"{LISTS}upload-list/", {"answered": "yes", "file": file}, follow=True)


@needs_real_data
def test_the_real_summer_is_loaded_posted_and_public(browser, load, client):
    calls = factories.file((CASES / "summer-2016-calls.csv").read_bytes())
    job = load((DATA / "nyiso_load" / "palIntegrated_summer2016.zip").read_bytes(), calls_file=calls)
    assert f"{184 * 24 * 11:,} added" in job.message
    assert client.get("/peak-hours/summer-2016/").status_code == 404
    assert client.get("/api/v1/peak-hours/").json()["count"] == 0
    post(browser)
    exported = factories.body(client.get("/peak-hours/summer-2016/?export=csv")).decode("utf-8-sig")
    assert exported.splitlines() == (CASES / "summer-2016-peak-hours.csv").read_text().splitlines()
    assert "32,075.5 MW" in client.get("/peak-hours/summer-2016/?zone=a").text
    listed = client.get("/api/v1/peak-hours/?period=summer-2016&zone=A").json()
    assert (listed["count"], listed["results"][0]["hour_beginning"]) == (40, "2016-08-11T16:00:00-04:00")


def test_gaps_must_be_acknowledged(browser, load, reviewer):
    load(july())
    draft = PeakHourList.objects.get()
    with pytest.raises(Refused, match="The load has gaps"):
        peak_hours.post(reviewer, draft, " ")
    with pytest.raises(Refused, match="staff have not posted them"):
        peak_hours.for_acls_in(SUMMER.next_equivalent)
    post(browser, gaps_acknowledged="Mild weeks")
    assert peak_hours.for_acls_in(SUMMER.next_equivalent) == draft
    assert AuditEvent.objects.get(action="posted").details["acknowledged"] == "Mild weeks"
    with pytest.raises(Refused, match="no longer a draft"):
        peak_hours.post(reviewer, draft, "Again")


def test_a_stale_draft_is_computed_again(browser, load):
    load(july())
    day = date(2016, 7, 1)
    Call.objects.create(zone="J", kind="test", start=eastern(day, 11), end=eastern(day, 12))
    assert "have changed since this draft" in post(browser, gaps_acknowledged="Mild").text
    browser.post(f"{LISTS}compute/", {"answered": "yes", "period": "summer-2016"})
    post(browser, gaps_acknowledged="Mild")
    assert peak_hours.posted().get().by_zone()["J"][0] == eastern(day, 13)


def test_a_later_file_corrects_load_but_its_blanks_erase_nothing(load):
    assert "No list for Summer 2016 yet" in load(july([1])).message
    assert "0 added, 264 changed" in load(july([1], "100.5")).message
    assert "0 added, 0 changed" in load(july([1], "100.5").replace("100.5", "null", 1)).message
    assert list(ZoneLoad.objects.values_list("load_mw", flat=True)) == [Decimal("100.5")] * 264


def test_files_that_disagree_save_nothing(load):
    job = load(july([1]), july([1], "101"))
    assert (job.status, ZoneLoad.objects.count()) == ("failed", 0)
    assert "2016-07-01 00:00" in job.message


def test_an_uploaded_list_supersedes_the_posted_one_and_rips_are_told(browser, client):
    earlier, rip = factories.posted_peak_hours(2016), factories.participant("ACME", "rip")
    factories.participant("POWER", "lse")
    assert "Zone K has 0 peak hours, not 40" in upload_list(browser, ZONES[:-1]).text
    assert "Post this list" in upload_list(browser).text
    assert post(factories.browser_of(factories.staff("Auditor"))).status_code == 403
    post(browser)
    earlier.refresh_from_db()
    assert (earlier.status, earlier.hours.count()) == ("superseded", 440)
    assert peak_hours.posted().get().by_zone()["K"] == factories.peak_hours_of(2016, "K")
    assert Notification.objects.get(body__contains="revised").participant == rip
    assert client.get("/api/v1/peak-hours/").json()["count"] == 440
    assert "2016-07-13 12:00" in client.get("/peak-hours/summer-2016/?zone=K").text
    assert "Summer 2016" in client.get("/peak-hours/").text
