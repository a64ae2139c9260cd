import csv
from decimal import ROUND_HALF_UP, Decimal

from readers.calls import read_calls
from readers.load import read_load
from readers.meters import read_meters
from readers.peak_hours import read_peak_hours
from readers.sources import Source
from tests.readers.files import utc
from tests.real_data import CASES, DATA, needs_real_data

pytestmark = needs_real_data


def files(pattern):
    return [Source.from_path(path) for path in sorted(DATA.glob(pattern))]


def peak_hours():
    return read_peak_hours(Source.from_path(CASES / "summer-2016-peak-hours.csv"))[0]


def test_calls():
    calls, _ = read_calls(Source.from_path(CASES / "summer-2016-calls.csv"))
    assert [(call.kind, call.start) for call in calls] == [
        ("event", utc(2016, 8, 12, 17)),
        ("test", utc(2016, 7, 22, 19)),
    ]


def test_a_season_s_zones_add_up_to_the_listed_peaks():
    load = read_load(files("nyiso_load/palIntegrated_summer2016.zip"))
    assert (len(load.kw), load.notes) == (184 * 24 * 11, [])
    for hour, mw in peak_hours()["A"]:
        assert sum(load.kw[hour, zone] for zone in "ABCDEFGHIJK") == mw * 1000


def test_short_and_long_days():
    assert len(read_load(files("nyiso_load/days/*")).kw) == (23 + 24 + 25) * 11
    oasis = read_load(files("nyiso_load/other_forms/OASIS*")).kw
    assert [oasis[utc(2011, 11, 6, hour), "J"] for hour in (5, 6)] == [4_491_800, 4_317_600]


def test_buildings_give_the_worked_acls():
    watts = read_meters(files("buildings/bdg2*"), hours=[listed.hour for listed in peak_hours()["J"]]).watts
    with (CASES / "summer-2016-acl-zone-j.csv").open() as file:
        expected = {row["meter"]: Decimal(row["acl_kw"]) for row in csv.DictReader(file)}
    means = {meter: Decimal(sum(sorted(hours.values())[-20:])) / 20_000 for meter, hours in watts.items()}
    assert {meter: mean.quantize(Decimal("0.1"), ROUND_HALF_UP) for meter, mean in means.items()} == expected
