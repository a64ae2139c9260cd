import hashlib

import pytest

from core.models import Upload
from meters.models import Meter, MeterFile, Series
from meters.services import files, matching, passes, reading, store
from tariff.clock import HOUR
from tariff.errors import Refused
from tests import factories
from tests.enrollments.market import scr
from tests.meters.intervals import PEAKS, done, hourly, match, quarters, send, zipped


def watts(file):
    return set(store.load(file.series.filter(in_use=True))["watts"])


def test_each_file_of_a_zip_is_read_and_corrected_by_itself(rip):
    members = {"a.csv": hourly(M1=dict.fromkeys(PEAKS[:8], 5)), "b.csv": quarters(25), "c.csv": quarters(1)}
    packed = zipped({**members, "bill.pdf": b"%PDF-1.7"})
    good, held, alike, bad = send(rip, packed, "july.zip")
    assert [each.state for each in (good, held, alike, bad)] == ["read", "held", "held", "failed"]
    assert (good.upload.sha256, good.upload.file.read()) == (hashlib.sha256(packed).hexdigest(), packed)
    assert "“Unit” choice" in held.problem
    assert "PDF" in bad.problem
    assert good.series.get().flat_hours == 8

    page = f"{rip.home}/meter-files/{held.pk}/"
    browser = factories.browser_of(rip.user)
    browser.post(f"{page}correct/", {"unit": "kWh", "others_too": "on"})
    assert (watts(done(held)), watts(alike), done(bad).state) == ({100_000}, {4000}, "failed")
    series = held.series.get()
    # Five afternoons, with sixteen hours between one and the next.
    assert (series.meter.name, series.interval_minutes, series.hours_read, series.missing_hours) == ("b", 15, 40, 64)
    assert browser.get(page).text.count("<polyline") == 5
    assert "2026-07-06 20:00" in browser.get(f"{rip.home}/meter-series/{series.pk}/").text
    assert b"b,2026-07-06T12:00:00-04:00,100" in factories.body(
        browser.get(f"{rip.home}/meter-series/{series.pk}/hours/")
    )

    reading.read_files.run(held.job)
    assert Series.objects.count() == 3
    files.correct(rip.user, held, unit="kW", timezone="EST", meter_name="Boiler")
    again = done(held).series.get(in_use=True)
    assert (watts(held), again.meter.name, again.first_hour) == ({25_000}, "Boiler", PEAKS[1])


def test_a_large_file_read_in_passes_gives_the_same_series(rip, monkeypatch):
    span = [PEAKS[0] + at * HOUR for at in range(30)]
    loads = {hour: 7 if 8 <= at < 15 else at for at, hour in enumerate(span) if at not in (19, 20)}
    content = hourly(A=loads, B=dict.fromkeys(reversed(span[3:]), "1.5"))
    (whole,) = send(rip, content)
    for name, small in (("_READ_WHOLE_BYTES", 0), ("_READINGS_PER_PASS", 20), ("_HOURS_PER_SHARE", 30)):
        monkeypatch.setattr(passes, name, small)
    (parted,) = send(rip, content)
    for file in (whole, parted):
        a, b = file.series.all()
        assert (a.hours_read, a.missing_hours, a.flat_hours, b.first_hour, b.flat_hours) == (28, 2, 8, span[3], 27)
        assert list(store.by_series([a])[a.pk].values()) == [kw * 1000 for kw in loads.values()]
    assert a.stored_as != b.stored_as


def test_picking_the_columns_through_the_api(rip, rival):
    api = factories.api_of(rip.user)
    content = "Timestamp,Load,Demand\n2026-07-06 12:00,1,7\n2026-07-06 13:00,2,8"
    sent = {"participant": "RIP", "files": [factories.file(content, "a.csv"), factories.file("nothing", "b.csv")]}
    assert api.post("/api/v1/meter-files/upload/", sent, format="multipart").json()["job"]
    file = done(MeterFile.objects.get(name="a.csv"))
    assert (file.state, file.headers, MeterFile.objects.count()) == ("held", ["Timestamp", "Load", "Demand"], 2)
    address = f"/api/v1/meter-files/{file.pk}/"
    assert "both the time column" in api.post(f"{address}correct/", {"value_column": "Demand"}).text
    assert factories.api_of(rival.user).post(f"{address}correct/", {"unit": "kW"}).status_code == 404
    api.post(f"{address}correct/", {"time_column": "Timestamp", "value_column": "Demand"})
    assert watts(done(file)) == {7000, 8000}
    assert api.get(f"/api/v1/meter-series/?file={file.pk}").json()["results"][0]["unit"] == "kW"
    assert factories.browser_of(rival.user).get(file.upload.get_absolute_url()).status_code == 404
    api.post(f"{address}set-aside/")
    assert not watts(file)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(zipped({}), "holds no files"), (zipped({"a.csv": "a"})[:-9], "damaged")],
    ids=["empty", "cut"],
)
def test_a_bad_zip_is_listed_with_its_cause(rip, content, cause):
    (file,) = send(rip, content, "a.zip")
    assert file.state == "failed"
    assert cause in file.problem


def test_the_limit_is_on_the_whole_upload_and_stores_nothing(rip):
    two = [factories.file("a"), factories.file("b")]
    two[0].size, two[1].size = 1_000_000_000, 1_000_000_001
    with pytest.raises(Refused, match="at most 2 GB"):
        files.upload(rip.user, rip.participant, two)
    assert not Upload.objects.exists()
    two[1].size -= 1
    assert files.upload(rip.user, rip.participant, two)


@pytest.mark.parametrize(
    ("name", "scr_id"),
    [
        ("12345678", "S-1"),
        ("usage_0123-456-78_july", "S-1"),
        ("s-1:generator", "S-1"),
        ("exports/S-1-2 north", "S-1-2"),
        ("2026", "S-3"),
        ("summer 2026", ""),
        ("S-10", ""),
        ("S-1 and S-3", ""),
    ],
)
def test_suggestions(name, scr_id):
    assert matching.Suggester([("S-1", "012345678"), ("S-1-2", "9"), ("S-3", "2026")])(name) == scr_id


def test_matches_are_suggested_remembered_and_uploaded(rip, rival):
    rip.file(scr(1), scr(2))
    content = hourly(**dict.fromkeys(("001", "S2", "X"), dict.fromkeys(PEAKS, 1)))
    send(rip, content)
    send(rival, content)
    match(rip, S2="")
    browser = factories.browser_of(rip.user)
    browser.post(f"{rip.home}/meters/accept-suggestions/")
    send(rip, content)

    def matches(of=rip):
        return dict(Meter.objects.filter(participant=of.participant).values_list("name", "scr_id"))

    def upload(table):
        return done(matching.upload_matches(rip.user, rip.participant, factories.file(table))).message

    assert matches() == {"001": "S1", "S2": "", "X": ""}
    assert set(Meter.objects.filter(participant=rival.participant).values_list("state", flat=True)) == {"unmatched"}
    assert upload(factories.body(browser.get(f"{rip.home}/meters/?export=csv"))).endswith(": 0.")
    assert 'row 3, column A (meter): You have no meter "1"' in upload("meter,scr_id\nX,S1\n1,S2")
    assert "needs the columns" in upload("meter,other\n001,S2")
    assert "check the spelling: S7" in upload("Meter;SCR ID;Measures\nX;S7;Generator output\n001;;")
    assert matches() == {"001": "", "S2": "", "X": "S7"}
    assert Meter.objects.get(scr_id="S7").measures == "generator"
