import json
import re
from decimal import Decimal

import pytest

from tariff.calculators import CALCULATORS, parse_json
from tariff.errors import Refused
from tariff.parameters import Book
from tests.real_data import CASES, needs_real_data

WORKED = [
    pytest.param(name, case, id=f"{name}: {case['name']}")
    for name in CALCULATORS
    if (CASES / f"{name}.json").exists()
    for case in json.loads((CASES / f"{name}.json").read_text(), parse_float=Decimal)
]


def acl(document):
    return CALCULATORS["acl"].run(parse_json(json.dumps(document)), Book())


def hours(count=40, **fields):
    return {"hours": [{"load_kw": 100, **fields}] * count}


@needs_real_data
@pytest.mark.parametrize(("name", "case"), WORKED)
def test_worked_case(name, case):
    if "refused" in case:
        # A case fixes that there is a refusal, not its wording. Its fields must not be the reason.
        with pytest.raises(Refused) as refusal:
            CALCULATORS[name].run(case["input"], Book())
        assert "unknown field" not in str(refusal.value)
    else:
        assert CALCULATORS[name].run(case["input"], Book())["result"] == case["result"]


@pytest.mark.parametrize("calculator", CALCULATORS.values(), ids=CALCULATORS)
def test_example_runs_and_shows_its_working(calculator):
    working = json.loads(json.dumps(calculator.run(parse_json(json.dumps(calculator.example)), Book())))["working"]
    assert working["section"]
    assert working["steps"]
    assert all(used["section"] and used["mark"] in ("tariff", "public", "assumed") for used in working["parameters"])


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({}, "hours is missing"),
        (7, "The input must be an object"),
        ({"hours": {}}, "hours must be a list"),
        (hours(41), "hours has 41 items, but a zone has only 40"),
        (hours(19), "Only 19 peak hours have a metered load"),
        (hours(load_kw=True), "hours[0].load_kw must be a number"),
        (hours(load_kw="1,000"), "must be a number, not '1,000'"),
        (hours(load_kw=float("nan")), "must be a number, not 'NaN'"),
        (hours(load_kw=10**12), "must be under 1,000,000,000,000"),
        (hours(load_kw="1e-31"), "at most 30 decimal places"),
        (hours(to_reduction_kw="-0.001"), "hours[0].to_reduction_kw must be at least 0"),
        (hours(to_reduction=5), "hours[0] has the unknown field 'to_reduction'"),
        (hours() | {"as_of": "2014-02-30"}, "as_of must be a date such as"),
        ([hours(), {}], "Item 2 of 2: hours is missing"),
    ],
)
def test_refused_input(document, message):
    with pytest.raises(Refused, match=re.escape(message)):
        acl(document)


@pytest.mark.parametrize(
    ("text", "message"),
    [("{", "line 1, column 2"), ('{"a": 1, "a": 2}', "'a' is given twice"), (b'"\xff"', "check its encoding")],
)
def test_refused_json(text, message):
    with pytest.raises(Refused, match=message):
        parse_json(text)


def test_numbers_and_strings_are_read_exactly():
    # As a binary float, 1.15 lies below the half.
    answers = acl([hours(load_kw=1.15), hours(load_kw="1.15"), hours(load_kw="999999999999")])
    assert [answer["result"]["acl_kw"] for answer in answers] == ["1.2", "1.2", "999999999999.0"]


@pytest.mark.parametrize(("day", "kw"), [("2014-04-30", "101.0"), ("2014-05-01", "161.0")])
def test_dadrp_and_dsasp_count_from_summer_2014(day, kw):
    document = hours(to_reduction_kw=1, dadrp_reduction_kw=10, dsasp_baseline_kw=150) | {"as_of": day}
    assert acl(document)["result"] == {"acl_kw": kw}
