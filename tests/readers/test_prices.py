import csv
import gzip
from datetime import UTC, date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from readers.errors import ReadError
from readers.prices import read_lbmps, read_spot_prices
from readers.sources import Source
from tariff.zones import ZONE_NAMES
from tests.readers.files import text, utc, zipped
from tests.real_data import DATA, needs_real_data

NEW_YORK = ZoneInfo("America/New_York")
HEADER = "Time Stamp,Name,LBMP ($/MWHr)"
NOON = utc(2024, 7, 1, 16)
HOUR = timedelta(hours=1)
PLACES = {name: zone for zone, name in ZONE_NAMES.items()}
PLACES |= {"H Q": "Quebec", "NPX": "ISO-NE", "O H": "Ontario", "PJM": "PJM"}


def cents(price):
    return int((Decimal(price) * 100).quantize(1, ROUND_HALF_UP))


def rows(prices, start=NOON):
    """``prices`` is keyed by the seconds from ``start`` to each interval's end."""
    return [
        f"{(start + timedelta(seconds=end)).astimezone(NEW_YORK):%m/%d/%Y %H:%M:%S},WEST,{price}"
        for end, price in prices.items()
    ]


def grid(hours, price=10):
    return dict.fromkeys(range(300, 3600 * hours + 1, 300), price)


@settings(max_examples=20)
@given(st.dictionaries(st.integers(1, 7200), st.integers(-9999, 9999), max_size=8))
def test_each_second_takes_the_price_of_the_next_stamp(extra):
    prices = dict(sorted((grid(2) | extra).items()))
    seconds = [
        price for (end, price), start in zip(prices.items(), [0, *prices], strict=False) for _ in range(end - start)
    ]
    expected = {("A", NOON + n * HOUR): cents(Decimal(sum(seconds[3600 * n :][:3600])) / 3600) for n in (0, 1)}
    assert read_lbmps(text(HEADER, *rows(prices))).cents == expected


@pytest.mark.parametrize(("last", "expected"), [("0.06", 1), ("0.0599", 0), ("-0.06", -1)])
def test_half_a_cent_rounds_up(last, expected):
    assert read_lbmps(text(HEADER, *rows(grid(1, 0) | {3600: last}))).cents == {("A", NOON): expected}


def test_an_interval_is_shared_between_two_hours():
    prices = {end: 0 for end in grid(2) if end != 3600} | {3720: 60}
    read = read_lbmps(text(HEADER, *rows(prices)))
    assert read.cents == {("A", NOON): 500, ("A", NOON + HOUR): 200}


@pytest.mark.parametrize("lost", [300, 1800, 3600])
@pytest.mark.parametrize("blank", [True, False])
def test_an_hour_with_a_lost_interval_is_missing(lost, blank):
    prices = {end: "" if end == lost else 10 for end in grid(2) if blank or end != lost}
    read = read_lbmps(text(HEADER, *rows(prices)))
    assert (read.cents, read.missing) == ({("A", NOON + HOUR): 1000}, [("A", NOON, NOON)])


@pytest.mark.parametrize(("start", "hours"), [(utc(2024, 3, 10, 5), 23), (utc(2024, 11, 3, 4), 25)])
@pytest.mark.parametrize("order", [1, -1])
def test_clock_change_days(start, hours, order):
    lines = rows({end: (end - 1) // 3600 for end in grid(hours)}, start)
    read = read_lbmps(text(HEADER, *lines[::order]))
    assert (read.cents, read.missing) == ({("A", start + n * HOUR): 100 * n for n in range(hours)}, [])


@pytest.mark.parametrize("lost", [3600, 3900, 6900, 7200, 7500, 10800])
def test_a_row_lost_on_the_autumn_night_costs_only_its_hour(lost):
    start = utc(2024, 11, 3, 4)
    read = read_lbmps(text(HEADER, *rows({end: (end - 1) // 3600 for end in grid(4) if end != lost}, start)))
    assert read.cents == {("A", start + n * HOUR): 100 * n for n in range(4) if n != (lost - 1) // 3600}


def test_a_zip_of_days_lists_what_lies_between():
    days = {f"{n}.csv": "\n".join([HEADER, *rows(grid(1), NOON + n * HOUR)]).encode() for n in (0, 24)}
    read = read_lbmps(zipped(days))
    assert (len(read.cents), read.missing) == (2, [("A", NOON + HOUR, NOON + 23 * HOUR)])


@pytest.mark.parametrize(
    ("read", "source", "message"),
    [
        (read_lbmps, text(HEADER), "holds no prices"),
        (read_lbmps, text(HEADER, "2024-07-01,WEST,1"), "has no time of day"),
        (read_lbmps, text(HEADER, "2024-07-01 12:00,ASTORIA,1"), "neither a Load Zone nor a proxy bus"),
        (read_lbmps, text(HEADER, "2024-07-01 12:00,WEST,1", "2024-07-01 12:00,A,2"), "gives a different value"),
        (read_lbmps, text(HEADER, *rows(grid(1)), name="20240701damlbmp_zone.csv"), "day-ahead"),
        (read_spot_prices, text("month,other", "2024-07,1"), "holds no spot prices"),
        (read_spot_prices, text("month,nyc", "2024-07,-0.01"), "not a price in whole cents"),
        (read_spot_prices, text("month,nyc", "2024-07,1.2345"), "not a price in whole cents"),
        (read_spot_prices, text("month,price", "2024-07,1"), "has no area"),
        (read_spot_prices, text("month,area,price", "2024-07,PJM,1"), "is not an area"),
        (read_spot_prices, text("month,area,price", "2024-07,gj,1", "2024-07,G-J,2"), "Row 2 has the same month"),
    ],
)
def test_refusals(read, source, message):
    with pytest.raises(ReadError, match=message):
        read(source)


def test_both_spot_layouts_agree():
    wide = text("month,nyca,gj,li", "2024-07,0,$4.10,")
    long = text("Month,Area,Price", "July 2024,ROS,0", "2024-07,g-j,4.1")
    expected = {("NYCA", date(2024, 7, 1)): 0, ("G-J", date(2024, 7, 1)): Decimal("4.10")}
    assert read_spot_prices(wide).prices == read_spot_prices(long).prices == expected


@needs_real_data
def test_real_spot_prices():
    path = DATA / "market/spot_prices.csv"
    expected = {
        (area, date.fromisoformat(f"{month}-01")): Decimal(price)
        for month, *prices in list(csv.reader(path.read_text().splitlines()))[1:]
        for area, price in zip(("NYCA", "G-J", "NYC", "LI"), prices, strict=True)
    }
    assert len(expected) == 67 * 4
    assert read_spot_prices(Source.from_path(path)).prices == expected


@needs_real_data
@pytest.mark.parametrize(("year", "repeated"), [(2016, utc(2016, 11, 6, 6)), (2017, utc(2017, 11, 5, 6))])
def test_real_hourly_lbmps(year, repeated):
    path = DATA / f"nyiso_lbmp/DERIVED_rt_hourly_mean_{year}.csv.gz"
    expected = {}
    for stamp, name, price, *_ in list(csv.reader(gzip.decompress(path.read_bytes()).decode().splitlines()))[1:]:
        wall = datetime.fromisoformat(stamp)
        hour = wall.replace(tzinfo=NEW_YORK).astimezone(UTC)
        if hour.astimezone(NEW_YORK).hour == wall.hour:
            expected[PLACES[name], hour] = cents(price)
    read = read_lbmps(Source.from_path(path))
    assert read.cents == expected
    assert set(read.missing) == {(place, repeated, repeated) for place in PLACES.values()}


@needs_real_data
def test_real_interval_lbmps():
    path = DATA / "nyiso_lbmp/realtime_zone_20251102_CAPITL_excerpt.csv"
    prices = [Decimal(row[3]) for row in list(csv.reader(path.read_text().splitlines()))[1:]]
    expected = {("F", utc(2025, 11, 2, 4 + n)): cents(sum(prices[12 * n :][:12]) / 12) for n in range(4)}
    assert read_lbmps(Source.from_path(path)).cents == expected

    part = read_lbmps(Source.from_path(DATA / "nyiso_lbmp/pyiso_lmp_20160218_excerpt.csv"))
    midnight = utc(2016, 2, 18, 5)
    assert (part.cents, set(part.missing)) == ({}, {(place, midnight, midnight) for place in PLACES.values()})
