"""The comparisons of stored data can fail, and allow only additions."""

import pytest

from tests.upgrade import differences


def _database(columns, *rows):
    return {"scr": {"columns": columns.split(), "key": "id", "rows": [row.split() for row in rows]}}


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        (_database("id note kw", "2 y 20", "1 x 10", "3 z 30"), []),
        ({}, ["The table scr is gone"]),
        (_database("id", "1", "2"), ["The column scr.kw is gone"]),
        (_database("id kw", "1 10"), ["scr 2 is gone"]),
        (_database("id kw", "1 10", "2 21"), ["scr 2: kw was 20 and is now 21"]),
    ],
)
def test_a_database(after, expected):
    assert list(differences.in_database(_database("id kw", "1 10", "2 20"), after)) == expected


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        (["scr note kw", "A x 10"], []),
        (["scr", "A"], ["list: kw is gone"]),
        (["kw scr", "10 A"], ["list: the order was scr, kw and is now kw, scr"]),
        (["scr kw", "A 10.0"], ["list row 2: kw was 10 and is now 10.0"]),
        (["scr kw", "A 10", "B 20"], ["list had 1 rows and now has 2"]),
    ],
)
def test_an_export(today, expected):
    released = {"CSV": [["scr", "kw"], ["A", "10"]]}
    assert list(differences.in_sheets("list", released, {"CSV": [row.split() for row in today]})) == expected


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        ([{"kw": "10", "note": ""}], []),
        ([{}], ["list[0] kw is gone"]),
        ([{"kw": 10}], ["list[0] kw was '10' and is now 10"]),
        ([], ["list was [{'kw': '10'}] and is now []"]),
    ],
)
def test_an_answer_of_the_api(today, expected):
    assert list(differences.in_json("list", [{"kw": "10"}], today)) == expected


def test_rows_that_tie_may_come_in_any_order():
    one, two = {"id": 1, "kw": "10"}, {"id": 2, "kw": "20"}
    assert list(differences.in_json("list", [one, two], [two, one])) == []
    assert list(differences.in_json("list", [one, two], [{**two, "kw": "10"}, one])) == [
        "list[1] kw was '20' and is now '10'"
    ]
    assert list(differences.in_sheets("list", {"CSV": [["a"], ["1"], ["2"]]}, {"CSV": [["a"], ["2"], ["1"]]})) == []


def _working(hours, *values):
    steps = [{"label": f"Step {at}", "value": value, "unit": "kW"} for at, value in enumerate(values)]
    return {"acl": {"steps": steps, "parameters": [{"key": "hours", "value": hours}]}}


@pytest.mark.parametrize(
    ("today", "expected"),
    [
        (_working("20", "5", "1000"), []),
        (_working("20", "1100"), ["scr acl: 1000 kW is gone"]),
        (_working("25", "1000"), ["scr acl hours was '20' and is now '25'"]),
    ],
)
def test_a_working(today, expected):
    assert list(differences.in_workings("scr", _working("20", "1000"), today)) == expected
