from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from readers.load import read_load
from readers.meters import read_meters
from tests.readers.files import refusal, text, utc

FOUR_PM = utc(2016, 8, 11, 20)
LOAD = "Time Stamp,Name,Integrated Load"


def watts(*lines, **options):
    return read_meters([text(*lines)], **options).watts


def quarters(value):
    return [f"2016-08-11 16:{minute:02},{value}" for minute in (0, 15, 30, 45)]


def test_load_tells_a_repeated_hour_apart_by_zone_and_keeps_missing_values():
    rows = ["11/06/2016 01:00,WEST,1.0005", "11/06/2016 01:00,N.Y.C.,null", "11/06/2016 01:00,WEST,3"]
    assert read_load([text(LOAD, *rows)]).kw == {
        (utc(2016, 11, 6, 5), "A"): 1001,
        (utc(2016, 11, 6, 5), "J"): None,
        (utc(2016, 11, 6, 6), "A"): 3000,
    }


def test_load_honours_its_time_zone_column():
    load = read_load([text(LOAD + ",Time Zone", "11/06/2016 01:00,WEST,1,EST")])
    assert load.kw == {(utc(2016, 11, 6, 6), "A"): 1000}


def test_overlapping_load_files():
    one, same, other = (text(LOAD, f"2016-08-11 16:00,WEST,{mw}", name=f"{mw}.csv") for mw in ("1", "1.0", "2"))
    assert read_load([one, same]).kw == {(FOUR_PM, "A"): 1000}
    assert "2.csv, row 2, column C (Integrated Load): Row 2 of 1.csv gives a" in refusal(read_load, [one, other])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("", "holds no load"),
        ("2016-08-11 16:00,PJM,1", '"PJM" is not a Load Zone'),
        ("noon,WEST,1", '"noon" is not a date and time'),
        ("2016-08-11 16:00,WEST,x", '"x" is not a number'),
        ("2016-08-11 16:00,WEST,1e30", "too large for a load"),
    ],
)
def test_refused_load(row, message):
    assert message in refusal(read_load, [text(LOAD, row)])


@pytest.mark.parametrize(
    "lines",
    [
        ["meter,timestamp,kW", "f,2016-08-11 16:00,100"],
        ["Meter ID,Date,Time,Value,Unit", "f,8/11/16,4:00 PM,0.1,MWh"],
        ["timestamp,f (W)", "2016-08-11 16:00,100000"],
        ["Units: MW", "time,value", "2016-08-11 16:00,0.1"],
        ["timestamp,f", ",MW", "2016-08-11 16:00,0.1"],
        ["Date,HE,kW", "2016-08-11,17.0,100"],
        ["Date,Time,kW", "2016-08-11,16:00-17:00,100"],
        ["timestamp,K Wh", *quarters(25)],
        ["timestamp,kW-h", *quarters(25)],
        ["timestamp,f,Remarks", "2016-08-11 16:00,100,checked"],
        ["timestamp,kWh", *quarters(25)],
        ["timestamp,kW", *quarters(100)[::-1]],
        ["Hour Ending,kW", "2016-08-11 17:00,100"],
        ["Date,HE,kW", "2016-08-11,17,100"],
        ["Date,Start Time,End Time,Usage (Wh),Cost", "2016-08-11,16:00,16:59,100000,$1"],
        ["time,kW", "2016-08-11T13:00-07:00,100"],
        ["time (UTC),kW", "2016-08-11 20:00,100"],
        ["time,time zone,kW", "2016-08-11 15:00,EST,100"],
    ],
    ids=lambda lines: lines[0],
)
def test_layouts(lines):
    assert watts(*lines) == {"f": {FOUR_PM: 100_000}}


def test_options():
    assert watts("time,value", *quarters(25), unit="kwh") == {"f": {FOUR_PM: 100_000}}
    assert watts("time (EST),kW", "2016-08-11 16:00,1", stamps="ending", timezone="EST") == {"f": {FOUR_PM: 1000}}
    assert "both MW and kW" in refusal(watts, "time,kW", *quarters(1), unit="MW")
    assert "against --stamps" in refusal(watts, "HE,kW", *quarters(1), stamps="beginning")
    assert "against --timezone" in refusal(watts, "time UTC,kW", *quarters(1), timezone="EST")
    assert "is not a time zone" in refusal(watts, "time,kW", timezone="Mars/Base")


def test_only_wanted_hours_but_every_meter():
    data = read_meters([text("time,B,A", "2016-08-11 16:00,,1", "2016-08-11 17:00,2,3")], hours=[FOUR_PM])
    assert list(data.watts.items()) == [("B", {}), ("A", {FOUR_PM: 1000})]
    for said in ("New York time", "interval's beginning", "read as kW", "B (1, the first at 2016-08-11 16:00 EDT)"):
        assert said in " ".join(data.notes)


def test_an_hour_that_lacks_an_interval_is_missing():
    assert watts("time,kW", *quarters(1)[1:]) == {"f": {}}


@pytest.mark.parametrize(("header", "closing"), [("Hour", "24"), ("HE", "0:00")])
def test_a_day_s_closing_stamp(header, closing):
    found = watts(f"Date,{header},kW", "2016-08-11,23,1", f"2016-08-11,{closing},2")
    assert found == {"f": {utc(2016, 8, 12, 2): 1000, utc(2016, 8, 12, 3): 2000}}


@pytest.mark.parametrize("first", [utc(2016, 3, 13, 3), utc(2016, 11, 6, 2)])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("label", ["start", "end"])
@pytest.mark.parametrize("direction", [1, -1])
def test_clock_changes_keep_every_hour(first, minutes, label, direction):
    rows = []
    for since in range(0, 8 * 60, minutes):
        stamp = first + timedelta(minutes=since + (minutes if label == "end" else 0))
        rows += [f"{meter},{stamp.astimezone(ZoneInfo('America/New_York')):%F %R},{since // 60}" for meter in "AB"]
    expected = {first + timedelta(hours=hour): hour * 1000 for hour in range(8)}
    assert watts(f"meter,{label},kW", *rows[::direction]) == {"A": expected, "B": expected}


def test_24_rows_on_a_clock_change_day_is_a_note():
    data = read_meters([text("time,kW", *(f"2016-03-13 {hour}:00,{hour}" for hour in range(24)))])
    assert list(data.watts["f"].values()) == [hour * 1000 for hour in range(24) if hour != 2]
    assert "f.csv: skipped readings on 2016-03-13 in the hour that the clocks left out." in data.notes


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["time,value", *quarters(1)], "Give --unit"),
        (["time,kW", *quarters(1), "2016-08-11 16:00,2"], "row 6, column B (kW): Row 2 of f.csv gives a different"),
        (["date,start,end,kWh", "2016-08-11,0:00,23:59,1"], "holds daily"),
        (["date,start,end,kW", "2016-08-11,4:00,4:30,1", "2016-08-11,4:15,4:45,1"], "overlaps that in row 2"),
        (["date,kWh", "2016-08-11,1", "2016-08-12,1"], "holds daily"),
        (["time,kWh", *(f"2016-08-1{day} 09:00,1" for day in range(4))], "holds daily"),
        (["date," + ",".join(map(str, range(1, 26))), "2016-08-11" + ",1" * 25], "column Z (25): The day has no 25th"),
        (["time,channel,kWh", "2016-08-11 16:00,1,5", "2016-08-11 16:00,2,2"], '"1" is not a direction'),
        (["time,kW,kWh", "2016-08-11 16:00,5,2"], "more than one column could hold the load"),
        (["time,therms", "2016-08-11 16:00,5"], "no column holds a load"),
        (["time,value,unit", "2016-08-11 16:00,5,kVA"], '"kVA" is not a unit'),
        (["meter,time,kW", "7.1E+16,2016-08-11 16:00,5"], "its digits are lost"),
        (["time,kW", "2016-08-11 16:00,100000000.001"], "over 100,000,000 kW"),
        (["time,kW", "11.08.2016 16:00,1"], "could be day first or month first"),
        (["time,kW", "42593.5,2"], "serial numbers"),
        (["a,b", "1,2"], "no header names a time column"),
    ],
)
def test_refused_meter_files(lines, message):
    assert message in refusal(watts, *lines)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(st.decimals(-1000, 1000, places=4), min_size=12, max_size=12))
def test_an_hour_is_rounded_once(readings):
    rows = [f"2016-08-11 16:{5 * index:02},{kwh}" for index, kwh in enumerate(readings)]
    expected = (sum(readings) * 1000).quantize(Decimal(1), ROUND_HALF_UP)
    assert watts("time,kWh", *rows) == {"f": {FOUR_PM: expected}}
