"""Every real file of readings, against arithmetic that shares nothing with the reader."""

import csv
import gzip
import io
import re
import zipfile
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from readers.load import read_load
from readers.meters import read_meters
from readers.sources import Source
from readers.values import parse_zone
from tests.readers.files import refusal, utc
from tests.real_data import DATA, needs_real_data

pytestmark = needs_real_data
HOUR = timedelta(hours=1)
PACIFIC = "America/Los_Angeles"


def path(name):
    return next(DATA.rglob(name))


def read(name, **options):
    return read_meters([Source.on_disk(path(name))], **options)


def rows(name):
    return list(csv.reader(path(name).read_text("utf-8-sig").replace("\xa0", " ").splitlines()))


def at(text, form, zone=PACIFIC, fold=0):
    return datetime.strptime(text, form).replace(tzinfo=ZoneInfo(zone), fold=fold).astimezone(UTC)


def summed(readings, count):
    """Watts in the hours that have this many readings of kWh."""
    hours = defaultdict(list)
    for start, kwh in readings:
        hours[start.replace(minute=0)].append(Fraction(kwh))
    return {hour: sum(found) * 1000 for hour, found in hours.items() if len(found) == count}


def only(data):
    (watts,) = data.watts.values()
    return watts


@pytest.mark.parametrize("site", ["site_1.csv", "site_2.csv", "site_3.csv"])
def test_ending_stamps_in_standard_time(site):
    data = read(site)
    ends = [(at(stamp, "%Y-%m-%d %H:%M:%S", "Etc/GMT+5"), kwh) for stamp, kwh in rows(site)[1:]]
    assert only(data) == summed([(end - HOUR / 4, kwh) for end, kwh in ends], 4)
    assert "UTC−5 all year" in " ".join(data.notes)


@pytest.mark.parametrize(("name", "count"), [("15min", 4), ("hourly_year", 1), ("import_export", 1)])
def test_start_and_end_columns(name, count):
    readings = [
        (at(row[1] + row[2].zfill(5), "%m/%d/%y%H:%M"), Fraction(row[4]) - Fraction(row[5] if "port" in name else 0))
        for row in rows(f"pge_opower_{name}.csv")[6:]
    ]
    assert only(read(f"pge_opower_{name}.csv", timezone=PACIFIC)) == summed(readings, count)


def test_blocks():
    readings, sign = [], 0
    for first, kwh, _ in rows("sce*"):
        if "time period" in first:
            sign = -1 if "Received" in first else 1
        elif first[:1].isdigit():
            readings.append((at(first[:19], "%Y-%m-%d %H:%M:%S"), sign * Fraction(kwh)))
    assert only(read("sce*", timezone=PACIFIC)) == summed(readings, 8) != {}


def test_a_year_with_both_clock_changes():
    first = utc(2024, 3, 1, 8)
    readings = [(first + index * HOUR / 4, row[6]) for index, row in enumerate(rows("sdge_15*")[14:])]
    assert read("sdge_15*", timezone=PACIFIC).watts == {"00000000": summed(readings, 4)}


@pytest.mark.parametrize(("name", "meters"), [("pge_wide_15*", "12"), ("pge_wide_60*", "1")])
def test_a_row_per_day_and_direction(name, meters):
    day = {utc(2018, 1, 1, 8) + hour * HOUR: 500 for hour in range(24)}
    assert read(name, timezone=PACIFIC).watts == dict.fromkeys(meters, day)


def test_statewide_load_is_filled_by_position():
    loads = [int(cell) * 10**6 for row in rows("nyiso-loads*")[1:] for cell in row[3:] if cell]
    assert only(read("nyiso-loads*", unit="MW")) == {utc(2019, 1, 1, 5) + n * HOUR: w for n, w in enumerate(loads)}
    assert "with no zones" in refusal(read_load, [Source.on_disk(path("nyiso-loads*"))])


def test_a_column_per_building():
    table = list(csv.reader(gzip.decompress(path("bdg2*").read_bytes()).decode().splitlines()))
    data = read("bdg2*")
    expected = {at(row[0], "%Y-%m-%d %H:%M:%S", "America/New_York"): Fraction(row[2]) * 1000 for row in table[1:]}
    assert data.watts[table[0][2]] == {hour: round(watts) for hour, watts in expected.items()}
    assert data.understood[table[0][2]].gaps == [(utc(2016, 11, 6, 6),) * 2, (utc(2017, 11, 5, 6),) * 2]
    assert any(understood.flat_runs for understood in data.understood.values())


@pytest.mark.parametrize("name", ["20160313palI*", "20161106palI*", "OASIS*"])
def test_hourly_zonal_load_as_meters(name):
    expected = defaultdict(list)
    for row in rows(name)[1:]:
        expected[row[-3]] += [Fraction(row[-1]) * 10**6] if row[-1] else []
    assert {zone: list(watts.values()) for zone, watts in read(name, unit="MW").watts.items()} == expected


def test_five_minute_load_is_weighted_by_time():
    with zipfile.ZipFile(path("*pal_csv.zip")) as archive:
        table = [row for name in archive.namelist() for row in csv.reader(io.TextIOWrapper(archive.open(name)))]
    zones = {"EDT": "Etc/GMT+4", "EST": "Etc/GMT+5"}
    loads = sorted((at(row[0], "%m/%d/%Y %H:%M:%S", zones[row[1]]), row[4]) for row in table if row[2] == "N.Y.C.")
    expected = defaultdict(Fraction)
    for (start, mw), (end, _) in pairwise([*loads, (utc(2016, 12, 1, 5), 0)]):
        hour = start.replace(minute=0, second=0)
        expected[hour] += Fraction(mw) * (min(end, hour + HOUR) - start).seconds / 3600
        if end > hour + HOUR:
            expected[hour + HOUR] += Fraction(mw) * (end - hour - HOUR).seconds / 3600
    del expected[utc(2016, 11, 1, 15)]  # it has no reading for 11:50
    watts = read("*pal_csv.zip", unit="MW").watts["N.Y.C."]
    assert watts == {hour: int(mw * 10**6 + Fraction(1, 2)) for hour, mw in expected.items()}
    kw = read_load([Source.on_disk(path("*pal_csv.zip"))]).kw
    assert {hour: kw[hour, parse_zone("N.Y.C.")] for hour in watts} == {
        hour: int(mw * 1000 + Fraction(1, 2)) for hour, mw in expected.items()
    }


@pytest.mark.parametrize(("name", "count"), [("gba*15min*", 4), ("sdge_hourly*", 1), ("utilityapi*", 1)])
def test_green_button(name, count):
    found = re.findall(r"(?s)<(?:\w+:)?IntervalReading[ >].*?start>(\d+)<.*?value>(\d+)<", path(name).read_text())
    readings = [(datetime.fromtimestamp(int(start), UTC), Fraction(wh) / 1000) for start, wh in found]
    assert only(read(name)) == summed(readings, count)


@pytest.mark.parametrize(
    ("name", "message"),
    [("gas_*", "holds gas"), ("gba*daily*", "holds daily"), ("pyiso_lmp*", "no column holds a load")],
)
def test_refused_by_name(name, message):
    assert message in refusal(read, name)
