from decimal import ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from readers import limits
from readers.enrollment import account_key, hour_header, read_enrollment
from readers.findings import WARNING
from readers.sheets import read_sheets
from tests.readers.files import refusal, text, utc, workbook

HOURS = {"J": [utc(2016, 8, 11, 21), utc(2016, 8, 11, 20)], "A": [utc(2016, 8, 11, 21), utc(2016, 8, 11, 22)]}
FOUR, FIVE, SIX = (f"load_kw 2016-08-11 {hour}:00" for hour in (16, 17, 18))
NOMINATION = "minimum_payment_nomination"
GOOD = {
    "scr_id": "S1",
    "name": "Total Wine",
    "account": "012-3a",
    "zone": "Zone J",
    "transmission_owner": "ConEd",
    "response_type": "C",
    "aggregation": "G1",
    "declared_kw": "100.5",
    NOMINATION: "$499.99",
    FOUR: "1",
    FIVE: "-2.0005",
    SIX: "not this zone's",
}


def source(*changes, delimiter=","):
    header = list({name: None for row in (GOOD, *changes) for name in row})
    rows = [[(GOOD | change).get(name, "") for name in header] for change in changes]
    return text(*(delimiter.join(row) for row in [header, *rows]))


def read(*changes):
    return read_enrollment(source(*changes), HOURS)


def test_rows_use_their_own_zone_s_hours():
    file = read({}, {"zone": "A", SIX: "", "voltage_level": "Sub-transmission", "to_reduction_kw 8/11/16 6 PM": "3"})
    first, second = file.rows
    assert file.findings == []
    assert first[:9] == ("f.csv", 2, "S1", "Total Wine", "", "012-3a", "0123A", "J", "ConEd")
    assert first[9:] == (
        *("", "load", "", "G1", "", None, None, 100_500, None, 49_999, None, "", None, None),
        *([-2001, 1000], None, None, None, False, frozenset()),
    )
    assert (second.voltage_level, second.loads, second.to_reductions) == (
        "subtransmission",
        [-2001, None],
        [None, 3000],
    )


@pytest.mark.parametrize(
    ("column", "good", "bad", "rule"),
    [
        ("scr_id", "x" * 40, "x" * 41, "too-long"),
        ("name", "NA", "N/A", "required"),
        ("account", "12E45", "7.10E+16", "lost-digits"),
        ("account", "0", "--", "required"),
        ("zone", "n.y.c.", "Q", "unknown-choice"),
        ("zone", "J", "K", "no-peak-hours"),
        ("response_type", "b", "X", "unknown-choice"),
        ("declared_kw", "0", "", "required"),
        ("declared_kw", "0", "-0.0001", "negative"),
        ("edrp_kw", "10000000", "10000000.0001", "too-large"),
        (NOMINATION, "1.250", "1.251", "too-precise"),
        (FOUR, "", "x", "not-a-number"),
        (FOUR, "-10000000", "1e40", "too-large"),
        ("dsasp_baseline_kw 2016-08-11 16:00", "0", "-1", "negative"),
    ],
)
def test_each_cell_rule_on_both_sides(column, good, bad, rule):
    file = read({column: good}, {column: bad})
    assert [(finding.row, finding.column, finding.rule) for finding in file.findings] == [(3, column, rule)]
    assert [(row.faulty, row.unreadable) for row in file.rows] == [(False, set()), (True, {column.split()[0]})]


def test_every_bad_cell_is_reported_and_left_empty():
    file = read({"zone": "Q", "declared_kw": "-1", "name": "x" * 201})
    assert [finding.position for finding in file.findings] == [1, 3, 7]
    assert str(file.findings[2]) == 'f.csv, row 2, column H (declared_kw): "-1" is negative. Write zero or more.'
    assert (file.rows[0].zone, file.rows[0].name, file.rows[0].declared_w, file.rows[0].loads) == ("", "", None, [])


def test_findings_for_rules_are_placed():
    file = read({"zone": "A", SIX: "1"})
    assert file.finding(file.rows[0], "load_kw", "r", "m", "d", WARNING)[:5] == (WARNING, "f.csv", 2, FIVE, 10)
    assert file.finding(file.rows[0], "edrp_kw", "r", "m", "d")[3:5] == ("edrp_kw", None)


def test_limits(monkeypatch):
    monkeypatch.setattr(limits, "MAX_FINDINGS", 1)
    monkeypatch.setattr(limits, "MAX_SCRS", 2)
    file = read({"name": ""}, {"name": ""})
    assert (len(file.findings), [row.faulty for row in file.rows]) == (1, [True, True])
    assert "Only 1 of 2 findings" in file.notes[-1]
    assert "limit of 2 SCRs" in refusal(read, {}, {}, {})
    assert read().rows == []


@pytest.mark.parametrize(
    "header",
    [hour_header("load_kw", utc(2016, 8, 11, 20), "JK"), "8/11/2016 4:00 PM", "Load (kW) 2016-08-11T20:00:00Z"],
)
def test_hourly_headers(header):
    data = source({}).data.decode().replace(FOUR, header)
    assert read_enrollment(text(data), HOURS).rows[0].loads == [-2001, 1000]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("lod_kw 2016-08-11 15:00", "looks hourly"),
        ("to_reduction_kw 2016-08-11", "looks hourly"),
        ("load_kw 2016-08-11 15:30", "is not on the hour"),
        ("2016-08-11 16:00", f"Column J is {FOUR} too"),
    ],
)
def test_bad_hourly_headers(header, message):
    assert message in refusal(read, {header: "1"})


def test_last_season_s_file():
    assert "may be another season's file" in refusal(read_enrollment, source({}), {"J": [utc(2017, 7, 19, 21)]})


def test_decimal_commas_survive_a_trip_through_a_workbook():
    original = source({"declared_kw": "100,5", NOMINATION: "5", FOUR: "1,234", FIVE: "2"}, delimiter=";")
    returned = workbook(*(cells for _, cells in next(read_sheets(original)).rows()))
    assert [read_enrollment(file, HOURS).rows[0].loads for file in (original, returned)] == [[2000, 1234]] * 2


def test_accounts_in_number_cells():
    rows = [(GOOD | {"account": account}).values() for account in (10**15 - 1, 10**15)]
    file = read_enrollment(workbook(GOOD, *rows), HOURS)
    assert [row.account for row in file.rows] == ["9" * 15, ""]
    assert "drop leading zeros" in file.notes[0]
    assert account_key(" 00.1-a b") == "001AB"


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(st.lists(st.decimals(-9999, 9999, places=4) | st.decimals(-9, 9, places=22), min_size=1, max_size=20))
def test_loads_round_half_away_from_zero(loads):
    file = read(*({FOUR: f"{load:f}"} for load in loads))
    assert [row.loads[1] for row in file.rows] == [load.scaleb(3).quantize(Decimal(1), ROUND_HALF_UP) for load in loads]
