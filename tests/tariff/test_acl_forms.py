"""The ACL's row form and column form agree, in every edition."""

import random
import subprocess
import sys
from dataclasses import replace
from datetime import date
from decimal import Decimal

import polars as pl
import pytest

from tariff import _acl_columns
from tariff._acl_editions import ACL, FirstEdition
from tariff.acl import AclRule, HourlyLoads
from tariff.parameters import CATALOGUE, Book, InForce, scr

SCR_PARAMETERS = [parameter for key, parameter in CATALOGUE.items() if key.startswith("scr.")]
DAYS = sorted({value.effective_from for parameter in SCR_PARAMETERS for value in parameter.values})


def frame(scrs):
    schema = dict.fromkeys(HourlyLoads._fields, pl.List(pl.Int64))
    return pl.DataFrame({name: [getattr(each, name) for each in scrs] for name in schema}, schema)


def random_scr(chance):
    hours, size = chance.choice([40, 40, 40, 25, 1]), 10 ** chance.randrange(2, 11)

    def series(least):
        blank = chance.choice([0, 0, 0.1, 0.5, 0.9])
        return [None if chance.random() < blank else chance.randrange(least, size) for _ in range(hours)]

    loads = series(chance.choice([0, 0, -size, -9 * size]))
    return HourlyLoads(loads, *(series(0) if chance.random() < 0.4 else None for _ in range(3)))


def settings(chance):
    """The shipped values on each day that one changes, then with counts of hours and switches set by chance."""
    for day in DAYS:
        yield Book().on(day).values
    for _ in range(6):
        chosen = {each.key: chance.randrange(2) for each in SCR_PARAMETERS if each.whole and each.high == 1}
        chosen |= {each.key: chance.randrange(1, 30) for each in (scr.ACL_HOURS, scr.ACL_MINIMUM_HOURS)}
        values = Book().on(DAYS[-1]).values
        yield values | {key: replace(values[key], value=Decimal(value)) for key, value in chosen.items()}


@pytest.mark.parametrize("edition", [edition.number for edition in ACL.all])
def test_the_two_forms_agree(edition):
    chance = random.Random(12)
    scrs = frame([random_scr(chance) for _ in range(600)])
    for values in settings(chance):
        rule = AclRule(InForce(values, editions={ACL.key: edition}))
        by_row = _acl_columns.by_row(rule, scrs)
        assert _acl_columns.by_column(rule, scrs).rows() == by_row.rows()
        assert 0 < by_row["acl_w"].null_count() < len(scrs) - 30


@pytest.mark.parametrize(("form", "acl_w"), [("watts", 7_000), ("watts_column", 5_000)])
def test_the_row_form_has_the_last_word_when_only_one_form_is_changed(monkeypatch, caplog, form, acl_w):
    changed = {
        "watts": lambda self, reported: max(reported),
        "watts_column": lambda self, reported: reported.list.max(),
    }
    monkeypatch.setattr(FirstEdition, form, changed[form])
    # Only the second of 3,000 tells the forms apart, and an even spread would miss it.
    scrs = [HourlyLoads([1_000] * 40)] * 3_000
    scrs[1] = HourlyLoads([7_000, 3_000] * 10 + [0] * 20)
    found = _acl_columns.acls(AclRule(InForce(Book().on(date(2027, 6, 1)).values)), frame(scrs))
    assert found["acl_w"].to_list() == [1_000, acl_w] + [1_000] * 2_998
    assert "differs from its row form" in caplog.text


def test_one_acl_does_not_load_polars():
    program = "import sys, tariff.acl; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
