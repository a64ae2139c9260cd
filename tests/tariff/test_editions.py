import json
from datetime import date
from decimal import Decimal

import pytest

from tariff import _editions
from tariff._editions import Editions, replayable, restored, snapshot
from tariff.errors import Refused
from tariff.parameters import ALWAYS, CATALOGUE, Book, DatedValue, InForce, Mark, scr
from tariff.parameters.book import define
from tariff.working import Working

APRIL, MAY, NOVEMBER = date(2028, 4, 30), date(2028, 5, 1), date(2028, 11, 1)


@pytest.fixture
def formula(monkeypatch):
    _editions.formulas()
    monkeypatch.setattr(_editions, "_DECLARED", {})
    return Editions("made-up", "A made-up formula", "first")


@pytest.fixture
def switch():
    yield lambda values: define("made_up.switch", "A switch", values, "", "MST 5.12", Mark.ASSUMED, (0, 1))
    CATALOGUE.pop("made_up.switch", None)


def stored(in_force):
    return InForce.from_json(json.loads(json.dumps(snapshot(in_force))))


def test_an_edition_begins_on_its_day(formula):
    formula.add("second", "Changed", starts=MAY)
    assert [formula.of(Book().on(day)) for day in (APRIL, MAY)] == ["first", "second"]


def test_a_correction_holds_throughout_unless_an_instance_took_it_up_later(formula):
    formula.add("second", "Corrected")
    assert formula.of(Book().on(date(2001, 1, 1))) == "second"
    assert [formula.of(Book(starts={"made-up.2": MAY}).on(day)) for day in (APRIL, MAY)] == ["first", "second"]
    assert formula.of(Book(starts={}).on(NOVEMBER)) == "first"


def test_a_stored_result_keeps_its_edition(formula):
    before_editions, first = InForce.from_json([]), stored(Book().on(MAY))
    formula.add("second", "Corrected")
    second = stored(Book().on(MAY))
    formula.add("third", "Corrected again")
    assert [formula.of(each) for each in (before_editions, first, second)] == ["first", "first", "second"]


def test_a_result_of_a_later_release_is_refused(formula):
    with pytest.raises(Refused, match="edition 2 of 'A made-up formula'"):
        formula.of(InForce.from_json([{"formula": "made-up", "edition": 2}]))


def test_a_working_names_its_edition_and_replays(formula):
    formula.add("second", "Corrected")
    working = Working("Title", "MST 5.12", Book().on(MAY))
    formula.name_in(working)
    kept = replayable(working)
    assert kept["editions"] == [{"formula": "A made-up formula", "number": 2, "change": "Corrected"}]
    assert formula.of(restored(kept)) == "second"


def test_a_result_stored_before_a_switch_existed_takes_its_first_value(switch):
    old = InForce.from_json(Book().on(NOVEMBER).as_json(scr.FOR_ENROLLMENT))
    added = switch({ALWAYS: 0, MAY: 1})
    assert (old[added], old.as_json([added])[0]["value"]) == (0, "0")
    assert [stored(Book().on(day))[added] for day in (APRIL, MAY)] == [0, 1]


def test_a_parameter_with_no_first_value_is_still_missing(switch):
    with pytest.raises(Refused, match="No value of 'A switch'"):
        InForce.from_json([])[switch({MAY: 1})]


@pytest.mark.parametrize("day", [date(2000, 5, 1), date(2014, 4, 30), date(2014, 5, 1), MAY])
def test_a_snapshot_restores_every_value_in_force(day):
    in_force = Book([DatedValue("scr.acl_hours", date(2014, 5, 1), Decimal(10), Mark.ASSUMED, True)]).on(day)
    parameters = [CATALOGUE[key] for key in in_force.values]
    assert stored(in_force).as_json(parameters) == in_force.as_json(parameters)
