"""A random series, written in each layout and read back, whole and through the sieve."""

import gzip
import random
from datetime import timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

import pytest

from readers import chunks, limits
from readers.errors import NeedsChoice
from readers.meters import ColumnChoice, read_meters
from readers.sources import Source
from tests.readers.files import refusal, text, utc, workbook

NEW_YORK = ZoneInfo("America/New_York")
HOUR = timedelta(hours=1)
FOUR_PM = utc(2016, 8, 11, 20)
# Three days from midnight: in summer, and round each clock change
SPANS = [(utc(2016, 8, 12, 4), 72), (utc(2016, 3, 12, 5), 71), (utc(2016, 11, 5, 4), 73)]


def local(instant):
    return instant.astimezone(NEW_YORK)


def days(series):
    return [(day, list(rows)) for day, rows in groupby(series, lambda row: local(row[0]).date())]


def long(series, step):
    return ["meter,time,Wh", *(f"f,{local(at):%F %R},{wh}" for at, wh in series)]


def newest_first(series, step):
    return long(series[::-1], step)


def column_per_meter(series, step):
    return ["time,other (kW),f (Wh)", *(f"{local(at).isoformat()},1,{wh}" for at, wh in series)]


def ending(series, step):
    return ["Interval Ending,kWh", *(f"{local(at + step):%m/%d/%Y %I:%M %p},{wh / 1000}" for at, wh in series)]


def short_ends(series, step):
    return ["Date,End Time,Wh", *(f"{local(at + step - HOUR / 60):%F,%R},{wh}" for at, wh in series)]


def start_and_end(series, step):
    rows = (f"{local(at):%m/%d/%y,%R},{local(at + step):%R},{wh + 7},7,$1" for at, wh in series)
    return ["Name,Somebody,,,,", "Date,Start Time,End Time,Import (Wh),Export (Wh),Cost", *rows]


def standard_time(series, step):
    return ["HE (EST),Wh", *(f"{at + step - 5 * HOUR:%F %R},{wh}" for at, wh in series)]


def numbered(series, step):
    return ["Date,HE,Wh", *(f"{day},{n},{wh}" for day, rows in days(series) for n, (_, wh) in enumerate(rows, 1))]


def row_per_day(series, step):
    slots = 25 * (HOUR // step)
    lines = ["Account,Date,UOM,Dir," + ",".join(map(str, range(1, slots + 1)))]
    for day, rows in days(series):
        for direction, cells in (("D", [wh + 2 for _, wh in rows]), ("R", [2] * len(rows))):
            lines.append(f"f,{day},WH,{direction}," + ",".join(map(str, cells)) + "," * (slots - len(rows)))
    return lines


def blocks(series, step):
    lines = []
    for day, rows in days(series):
        for channel in ("Delivered", "Received"):
            lines += ["", f"Data for {day},", f"{channel} time period,{channel} (watt-hours)"]
            lines += [
                f"{local(at):%F %T} to {local(at + step):%F %T},{3 + wh * (channel[0] == 'D')}" for at, wh in rows
            ]
    return lines


def green_button(series, step, kind="<uom>72</uom>"):
    def entry(own, related, content):
        links = f'<link rel="self" href="{own}"/><link rel="related" href="{related}"/>'
        return f"<entry>{links}<content>{content}</content></entry>"

    lines = ['<feed xmlns:e="http://naesb.org/espi">']
    for number, (flow, power) in enumerate([(1, -1), (19, 0)]):
        facts = f"{kind}<flowDirection>{flow}</flowDirection><powerOfTenMultiplier>{power}</powerOfTenMultiplier>"
        readings = "\n".join(
            f"<e:IntervalReading><timePeriod><duration>{step.total_seconds():.0f}</duration><start>{at.timestamp():.0f}</start>"
            f"</timePeriod><value>{2 if number else (wh + 2) * 10}</value></e:IntervalReading>"
            for at, wh in series
        )
        lines.append(entry(f"Type/{1 - number}", "", f"<e:ReadingType>{facts}</e:ReadingType>"))
        lines.append(entry(f"Reading/{number}", f"Type/{1 - number}", "<e:MeterReading/>"))
        lines.append(entry(f"Reading/{number}/Block/1", "", f"<e:IntervalBlock>{readings}</e:IntervalBlock>"))
    return [*lines, "</feed>"]


LAYOUTS = [long, newest_first, column_per_meter, ending, short_ends, start_and_end, standard_time, numbered]
LAYOUTS += [row_per_day, blocks, green_button]


@pytest.fixture
def streamed(monkeypatch):
    monkeypatch.setattr(chunks, "SMALL_BYTES", 0)
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 1500)


@pytest.mark.parametrize("write", LAYOUTS)
@pytest.mark.parametrize(("first", "count"), SPANS, ids=["summer", "spring", "autumn"])
def test_a_random_series_comes_back(write, first, count, streamed):
    chance = random.Random(f"{write.__name__} {first}")
    for per_hour in (1, chance.choice([2, 4, 12])):
        step = HOUR / per_hour
        series = [(first + index * step, chance.randrange(1, 10**6)) for index in range(count * per_hour)]
        expected = {first + n * HOUR: sum(wh for _, wh in series[n * per_hour :][:per_hour]) for n in range(count)}
        source = text(*write(series, step))
        data = read_meters([source])
        assert data.watts["f"] == expected
        assert (data.understood["f"].interval_minutes, data.understood["f"].gaps) == (60 // per_hour, [])
        hours = chance.sample(sorted(expected), 4)
        assert read_meters([source], hours=hours).watts["f"] == {hour: expected[hour] for hour in hours}


def watts(*lines, **options):
    return read_meters([text(*lines)], **options).watts


def day_header(labels):
    return "Date," + ",".join(labels)


@pytest.mark.parametrize(
    "labels",
    [
        [f"HE{hour:02}" for hour in range(1, 25)],
        [f"Hour {hour}" for hour in range(24)],
        [f"{hour}:00" for hour in range(24)],
        [f"{hour % 24}:00" for hour in range(1, 25)],
        [f"{hour}:00-{hour + 1}:00" for hour in range(24)],
        [f"{(hour - 1) % 12 + 1} {'PM' if 11 < hour < 24 else 'AM'}" for hour in range(1, 25)],
        [f"{minutes // 60:02}{minutes % 60:02} kW" for minutes in range(15, 1441, 15)],
    ],
    ids=lambda labels: labels[0],
)
def test_the_labels_of_a_row_per_day(labels):
    cells = ",".join(str(index * 24 // len(labels)) for index in range(len(labels)))
    found = watts(day_header(labels) + ",Total", f"2016-08-11,{cells},276")
    assert found == {"f": {utc(2016, 8, 11, 4) + hour * HOUR: hour * 1000 for hour in range(24)}}


def test_labelled_hours_on_clock_change_days():
    header = day_header(["HE1", "HE2", "HE2*", *(f"HE{hour}" for hour in range(3, 25))])
    found = watts(header, "2016-11-06,1,2,3,4" + ",9" * 21, "2016-03-13,1,2,,,3" + ",9" * 20)["f"]
    assert [found[utc(2016, 11, 6, 4) + hour * HOUR] for hour in range(5)] == [1000, 2000, 3000, 4000, 9000]
    assert [found[utc(2016, 3, 13, 5) + hour * HOUR] for hour in range(4)] == [1000, 2000, 3000, 9000]
    assert len(found) == 48


def test_a_closing_midnight_shows_that_stamps_end():
    lines = [f"2016-08-{day},{hour % 24}:00,{hour}" for day in (11, 12) for hour in range(1, 25)]
    for rows in (lines, lines[::-1]):
        assert list(watts("date,time,kW", *rows)["f"].values()) == list(range(1000, 25000, 1000)) * 2


def night(day, hours):
    return [f"2016-{day} {hour}:00,1" for hour in hours]


@pytest.mark.parametrize(
    ("rows", "zone", "said"),
    [
        ([], "EST", "no clock change is in the data, so stamps are read as UTC−5 all year"),
        (night("03-13", range(5)), "EST", "ignore the clock changes"),
        (night("11-06", range(5)), "EST", "ignore the clock changes"),
        (night("03-13", [0, 1, 3, 4]), "America/New_York", "follow the clock changes"),
        (night("11-06", [0, 1, 1, 2, 3]), "America/New_York", "follow the clock changes"),
    ],
)
def test_a_header_that_says_est(rows, zone, said):
    data = read_meters([text("time (EST),kW", "2016-08-11 16:00,5", *rows)])
    assert data.watts["f"][FOUR_PM + HOUR * (zone == "EST")] == 5000
    assert data.understood["f"].timezone == zone
    assert said in " ".join(data.notes)


def test_a_meter_s_other_files_show_its_clock():
    march = text("meter,time (EST),kW", *(f"A,{row}" for row in night("03-13", [0, 1, 3, 4])))
    assert read_meters([text("meter,time (EST),kW", "A,2016-08-11 16:00,5"), march]).watts["A"][FOUR_PM] == 5000


@pytest.mark.parametrize(
    ("lines", "option"),
    [
        (["time (EST),kW", *night("03-13", [0, 1, 3, 4]), *night("11-06", range(5))], "timezone"),
        (["time,value", "2016-08-11 16:00,1", "2016-08-11 16:15,1"], "unit"),
        (["time,kW,kWh", "2016-08-11 16:00,1,1"], "columns"),
        (["when,what", "2016-08-11 16:00,1"], "columns"),
    ],
)
def test_what_the_user_must_settle(lines, option):
    with pytest.raises(NeedsChoice) as caught:
        watts(*lines)
    assert (caught.value.option, caught.value.headers) == (option, lines[0].split(","))


def test_picked_columns():
    found = watts("Who,On,At,X,Y", "A,8/11/16,4:00 PM,1,2", columns=ColumnChoice("at", "Y", "Who", "On"))
    assert found == {"A": {FOUR_PM: 2000}}


@pytest.mark.parametrize(
    "lines",
    [
        ["time,Delivered kWh,Received kWh", "2016-08-11 16:00,5,2"],
        ["time,kWh In,kWh Out", "2016-08-11 16:00,5,-2"],
        ["time,Consumption,Generation,Net", "2016-08-11 16:00,5,2,3"],
        ["time,f Import (kWh),f Export (kWh)", "2016-08-11 16:00,5,2"],
        ["time,channel,value,uom", *(f"2016-08-11 16:00,{row}" for row in ("Del,5,kWh", "Rec,2,kWh", "Q,9,kVARh"))],
    ],
    ids=lambda lines: lines[0],
)
def test_five_in_and_two_out_is_three(lines):
    assert watts(*lines) == {"f": {FOUR_PM: 3000}}


def test_an_hour_needs_both_channels_only_where_there_are_two():
    both = text("meter,time,dir,kW", "A,2016-08-11 16:00,D,5", "A,2016-08-11 17:00,D,5", "A,2016-08-11 17:00,R,2")
    before = text("meter,time,kW", "A,2016-08-11 15:00,4")
    assert read_meters([both, before]).watts == {"A": {FOUR_PM - HOUR: 4000, FOUR_PM + HOUR: 3000}}


def test_blocks_may_name_their_meters():
    lines = [
        "Meter: A",
        "time,kW",
        "2016-08-11 16:00,1",
        "",
        "Meter Number,B",
        "time,kW",
        "2016-08-11 16:00,2",
        "The end",
    ]
    assert watts(*lines) == {"A": {FOUR_PM: 1000}, "B": {FOUR_PM: 2000}}


def test_stamps_off_the_grid_are_weighted_by_time():
    rows = [f"2016-08-11 16:{minute:02},{kw}" for minute, kw in ((0, 60), (15, 60), (30, 60), (45, 60), (57, 120))]
    assert watts("time,kW", *rows) == watts("time,kW", *rows[::-1]) == {"f": {FOUR_PM: 63_000}}
    assert watts("time,kWh", *rows) == {"f": {FOUR_PM: 360_000}}
    ends = [
        f"2016-08-11 {time},{kw}"
        for time, kw in (("16:03", 120), ("16:15", 60), ("16:30", 60), ("16:45", 60), ("17:00", 60))
    ]
    assert watts("end,kW", *ends) == {"f": {FOUR_PM: 63_000}}
    assert watts("time,kW", *(f"2016-08-11 {hour}:30,{hour}" for hour in range(12, 18)))["f"][FOUR_PM] == 15_500


def test_what_was_understood():
    rows = [f"2016-08-11 {n // 2}:{n % 2 * 30:02},{min(n, 8)}" for n in range(1, 20) if n not in (4, 6)]
    midnight = utc(2016, 8, 11, 4)
    understood = read_meters([text("time,kWh", *rows)]).understood["f"]
    assert understood[:6] == ("f.csv", "a row per reading", "kWh", 30, "America/New_York", "beginning")
    assert (understood.first, understood.last) == (midnight, midnight + 9 * HOUR)
    assert understood.gaps == [(midnight, midnight), (midnight + 2 * HOUR, midnight + 3 * HOUR)]
    assert understood.flat_runs == [(midnight + 4 * HOUR, midnight + 9 * HOUR)]
    assert read_meters([text("time,kWh", *rows[:-2])]).understood["f"].flat_runs == []


def test_a_row_per_day_in_a_workbook():
    header = ["Date", *(HOUR * hour for hour in range(1, 25))]
    data = read_meters([workbook(header, [FOUR_PM.date(), *range(24)])])
    assert data.watts["f"][FOUR_PM] == 16_000


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (green_button([(FOUR_PM, 1)], HOUR, "<uom>169</uom>"), "holds gas"),
        (green_button([(FOUR_PM, 1)], 24 * HOUR), "holds daily"),
        (green_button([(FOUR_PM, 10**12)], HOUR), "over 100,000,000 kW"),
        (green_button([(FOUR_PM, 1), (FOUR_PM, 2)], HOUR), "Row 4 of f.csv gives a different value"),
        (green_button([(FOUR_PM, 1)], HOUR)[:-1], "not well-formed"),
        (['<!DOCTYPE feed [<!ENTITY a "b">]>', *green_button([], HOUR)], "XML entities"),
        (["<IntervalBlock>" * 60], "levels of XML"),
    ],
)
def test_refused_green_button(lines, message):
    assert message in refusal(watts, *lines)


MANY = long([(FOUR_PM + hour * HOUR, 1) for hour in range(400)], HOUR)
MANY += [line.replace("f,", "g,") for line in MANY[1:]]


@pytest.mark.parametrize(
    "row",
    [
        "g,2016-08-25 10:00,2",
        "g,8/25/2016 10:00 AM,2",
        "g,2016-09-25 10:00,x",
        "g,2016-09-25 10:00,inf",
        "g,2016-09-25 10:00,999999999999",
        "g,2016-09-25 10:00,1,234",
        "g,2016-09-31 10:00,1",
        ",2016-08-25 10:00,1",
        "7.1E+16,2016-08-25 10:00,1",
        'g,2016-09-25 10:00,"1',
    ],
)
def test_the_sieve_refuses_what_the_general_reader_does(row, streamed):
    lines = [*MANY[:500], "", *MANY[500:], row, "h,2016-08-25 10:00,1"]
    assert refusal(watts, *lines, hours=[FOUR_PM]) == refusal(watts, *lines)


def test_the_sieve_thins_a_column_per_meter(streamed, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 1500)
    hours = [FOUR_PM + hour * HOUR for hour in range(1600)]
    lines = ["time,A,B", *(f"{local(hour):%d/%m/%Y %R},{n},1" for n, hour in enumerate(hours))]
    assert watts(*lines, hours=[hours[1200]]) == {"A": {hours[1200]: 1_200_000}, "B": {hours[1200]: 1000}}


def test_a_file_on_disk_is_streamed_past_the_limit_on_rows(tmp_path, streamed, monkeypatch):
    lines = ["A title", *MANY, '"Café, 2",2016-08-11 16:00,"1,234.5"', "h,2016-08-25 10:00,N/A", "Total,,5"]
    (path := tmp_path / "f.csv.gz").write_bytes(gzip.compress("\r\n".join(lines).encode("cp1252")))
    monkeypatch.setattr(limits, "MAX_ROWS", 600)
    data = read_meters([Source.on_disk(path)], hours=[FOUR_PM])
    assert data.watts == {"f": {FOUR_PM: 1}, "g": {FOUR_PM: 1}, "Café, 2": {FOUR_PM: 1235}, "h": {}}
    assert data.understood["g"].last == FOUR_PM + 399 * HOUR
    assert "limit of 600 rows" in refusal(read_meters, [Source.on_disk(path)])


@pytest.mark.parametrize(
    ("limit", "most", "what", "hours"),
    [
        ("MAX_INTERVAL_BYTES", len(text(*MANY).data), "bytes", None),
        ("MAX_READINGS", 800, "readings", None),
        ("MAX_SCRS", 2, "meters", None),
        ("MAX_STREAMED_ROWS", 801, "rows", [FOUR_PM]),
        ("MAX_STAMPS", 401, "different times", [FOUR_PM]),
    ],
)
def test_limits(limit, most, what, hours, streamed, monkeypatch):
    monkeypatch.setattr(limits, limit, most)
    assert len(watts(*MANY, hours=hours)) == 2
    monkeypatch.setattr(limits, limit, most - 1)
    assert f"over the limit of {most - 1:,} {what}" in refusal(watts, *MANY, hours=hours)
