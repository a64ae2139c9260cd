"""A column, a check, a parameter or an edition can be added in one place, and what is stored stays as it is."""

import hashlib
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import polars as pl
import pytest
from django.db import IntegrityError, transaction

from enrollments import tables
from enrollments.forms import ScrForm
from enrollments.models import Draft, Enrollment, Line
from enrollments.services import _parameters, _row_checks, figures, results, submission
from enrollments.services.basis import Basis
from enrollments.services.checks import Problem, RowChecker
from enrollments.services.claims import ClaimChecker
from enrollments.services.preview import preview
from market.models import ParameterValue
from market.services import parameters
from readers._enrollment_fields import FIELDS, LATER
from readers._field_kinds import Amount, Choice, Day, Field, Text, followed_by
from readers.sources import Source
from tariff._acl_editions import ACL, FirstEdition
from tariff.errors import Refused
from tariff.parameters import ALWAYS, CATALOGUE, Mark
from tariff.parameters.book import define
from tests.enrollments.market import JULY, JUNE, as_csv, findings, scr

# The default row's figures, in the order and form in which the first release hashed them.
FIRST_CELLS = [
    *("WIRES:1", "S1", "Site 1", "", "001", "J", "WIRES", "", "load", "", "", "", "CITY", "400000", "", "50000"),
    *("", "", "", "", "", ",".join(["1000000"] * 40) + ";;;", "10000", "40", "0", "10000", "10000", ""),
    *("400000", "400000"),
]
# Thirteen rows with nothing unusual, and five with an adjustment.
MIXED = [scr(n) for n in range(1, 14)] + [scr(n, to_reduction_kw=[5]) for n in range(14, 19)]


def digest(*cells):
    return hashlib.blake2b("\0".join(cells).encode(), digest_size=16).hexdigest()


@pytest.mark.parametrize("column", FIELDS, ids=lambda column: column.name)
def test_a_column_fits_the_field_that_stores_it(column):
    stored = Line._meta.get_field(column.name)
    match column.kind:
        case Text(length):
            assert stored.max_length == length
        case Choice(spellings):
            assert set(spellings.values()) == {value for value, _ in stored.choices}
        case Amount():
            assert (stored.decimal_places, stored.null) == (column.kind.stored_places, True)
        case Day():
            assert (stored.get_internal_type(), stored.null) == ("DateField", True)
    assert column not in LATER or (stored.blank and not column.required)
    assert column.name in figures.SCHEMA.keys() & tables.LINE_EXPORT.keys() & tables.ENROLLMENT_EXPORT.keys()


def test_the_form_has_each_column_but_the_zone(wires):
    fields = ScrForm(zone="J", hours=[], start=None).fields
    assert {name: field.required for name, field in fields.items()} == {
        column.name: column.required for column in FIELDS if column.name != "zone"
    }
    assert (fields["declared_kw"].label, fields["provisional_acl_kw"].decimal_places) == ("Declared value (kW)", 1)


def test_a_later_column_goes_last_in_a_row_type_and_may_be_left_out():
    @followed_by({"note": Field("note", Text(9), ""), "spare_w": Field("spare_kw", Amount("kW", 3), "")})
    class Row(NamedTuple):
        first: int

    assert Row(1)._asdict() == {"first": 1, "note": "", "spare_w": None}
    assert Row.__annotations__ == {"first": int, "note": str, "spare_w": int | None}


def test_a_fingerprint_is_that_of_the_first_release(rip):
    draft = rip.check(scr(1))
    assert draft.lines.get().fingerprint == digest(str(draft.peak_list_id), *FIRST_CELLS)


def test_a_later_column_counts_in_a_fingerprint_only_where_it_is_filled(rip, monkeypatch):
    line = preview(Source("a.csv", as_csv([scr(1)]).encode()), Basis.load(rip.participant, JUNE)).lines
    monkeypatch.setattr(figures, "_LATER", [*figures._LATER, "x", "y"])
    later = pl.DataFrame({"x": ["", "0", "", "0"], "y": [None, None, 0, 0]})
    added = [(), ("x=0",), ("y=0",), ("x=0", "y=0")]
    found = figures.fingerprints(line.join(later, how="cross"), 7)
    assert found.to_list() == [digest("7", *FIRST_CELLS, *cells) for cells in added]


@pytest.mark.parametrize("condition", [(), (lambda _: pl.col("declared_w") > 399_999,)], ids=["none", "given"])
def test_a_new_check_reports_every_bad_row(rip, condition):
    @_row_checks.check(*condition)
    def too_much(scr, context):
        if condition or scr.row.declared_w > 399_999:
            yield Problem("declared_kw", "too-much", "Too much.", "Lower it.")

    try:
        draft = rip.check(*MIXED, scr(19, declared_kw="399.999"))
    finally:
        _row_checks.CHECKS.pop()
    assert findings(draft) == [(row, "declared_kw", "too-much") for row in range(2, 20)]


def test_a_programs_own_checkers_see_every_row(rip, monkeypatch):
    check_row, check_claims = RowChecker.check, ClaimChecker.check

    def stricter(self, row):
        own, problems = check_row(self, row)
        return own, [*problems, Problem("name", "own", "No.", "None.")]

    rows = *MIXED, scr(19, declared_kw=1001, provisional_reason="new")
    with monkeypatch.context() as patched:
        patched.setattr(RowChecker, "check", stricter)
        found = [(row, rule) for row, _, rule in findings(rip.check(*rows))]
    usual = [(20, "declared-over-acl"), (20, "provisional-reason")]
    assert sorted(found) == sorted([(row, "own") for row in range(2, 21)] + usual)
    seen = []
    monkeypatch.setattr(
        ClaimChecker, "check", lambda self, row, own: seen.append(row.row) or check_claims(self, row, own)
    )
    assert sorted((row, rule) for row, _, rule in findings(rip.check(*rows))) == usual
    assert seen == list(range(2, 21))


class Highest(FirstEdition):
    def watts(self, reported):
        return max(reported)

    def watts_column(self, reported):
        return reported.list.max()


def test_a_new_edition_dates_previews_and_leaves_stored_scrs_under_theirs(rip, monkeypatch):
    uneven = scr(1, [1200] * 10 + [1000] * 30)
    rip.file(uneven)
    old, waiting = Line.objects.get(), rip.check(uneven, month=JULY)
    monkeypatch.setattr(ACL, "all", list(ACL.all))
    ACL.add(Highest, "The highest hour alone")
    in_force = parameters.in_force
    monkeypatch.setattr(parameters, "in_force", lambda month: replace(in_force(month), starts=None))
    with pytest.raises(Refused, match="out of date"):
        submission.submit(rip.user, waiting)
    new = rip.check(uneven, month=JULY).lines.get()

    def shown(line):
        working = results.explain(line).acl
        return line.acl_kw, working["steps"][-1]["value"], working["editions"][0]["number"]

    assert shown(new) == (1200, "1200.0", len(ACL.all))
    old.draft.parameters = [each for each in old.draft.parameters if "key" in each]  # as the first release stored it
    assert shown(old) == (1100, "1100.0", 1)


def test_a_working_says_so_if_a_released_edition_has_been_altered(rip, monkeypatch):
    line = rip.check(scr(1, [1200] * 10 + [1000] * 30)).lines.get()
    assert results.explain(line).acl["warnings"] == []
    monkeypatch.setattr(ACL.of(line.draft.in_force), "watts", Highest.watts)
    assert "stored as 1100.0 kW" in results.explain(line).acl["warnings"][0]


def test_a_new_parameter_is_stored_and_dates_a_preview_only_once_it_changes(rip):
    june, july = rip.check(scr(1)), rip.check(scr(1), month=JULY)
    switch = define("scr.switch", "A switch", {ALWAYS: 0, JULY: 1}, "", "", Mark.ASSUMED, (0, 1))
    try:
        with pytest.raises(Refused, match="out of date"):
            submission.submit(rip.user, july)
        ParameterValue.objects.create(key="scr.response_days", effective_from=JUNE, value=Decimal(10))
        submission.submit(rip.user, june)
        assert (july.in_force[switch], rip.check(scr(1), month=JULY).in_force[switch]) == (0, 1)
    finally:
        del CATALOGUE[switch.key]


def test_a_preview_of_the_first_release_still_submits(rip, monkeypatch):
    monkeypatch.setattr(ACL, "all", ACL.all[:1])  # A later edition rightly dates it.
    draft, basis = rip.check(scr(1)), Basis.load(rip.participant, JUNE)
    # In the order that the digest had them, which PostgreSQL does not keep.
    names = ("key", "title", "value", "unit", "section", "mark", "effective_from", "set_by_staff")
    listed = [{name: item[name] for name in names} for item in draft.parameters[:14]]
    relied_on = f"({basis.peak_list.pk}, ({listed}, {{}}, {{}}, 0), FactorLookup(own={{}}, inherited=None), {{}}, [])"
    Draft.objects.update(parameters=listed, basis=hashlib.sha256(relied_on.encode()).hexdigest())
    submission.submit(rip.user, draft)
    assert rip.standing() == [("S1", 400, "pending")]


def test_no_check_reads_a_parameter_that_is_said_not_to_matter(rip):
    class Watched(dict):
        def get(self, key):
            read.add(key)
            return self[key]

    read, basis = set(), Basis.load(rip.participant, JUNE)
    basis = replace(basis, in_force=replace(basis.in_force, values=Watched(basis.in_force.values)))
    rows = scr(1, provisional_acl_kw=900, provisional_reason="new"), scr(2, incremental_acl_kw=250), scr(3)
    preview(Source("a.csv", as_csv(rows).encode()), basis)
    assert {"scr.acl_hours", "scr.incremental_icap_percent"} <= read
    assert not read & _parameters.NOT_READ
    assert CATALOGUE.keys() >= _parameters.NOT_READ


def test_the_database_lets_only_an_enrollments_standing_change(rip, rival, reviewer):
    rip.file(scr(1), approved_by=reviewer)
    other = rival.file(scr(2))
    approved, spare = rip.enrollments(), rip.check(scr(3)).lines.first()
    moves = {"month": date(2027, 8, 1), "participant": rival.participant, "line": spare, "filing": other}
    for name, value in (moves | {"account_key": "WIRES:9"}).items():
        with pytest.raises(IntegrityError, match="permanent record"), transaction.atomic():
            approved.update(**{name: value})
    with pytest.raises(IntegrityError, match="permanent record"), transaction.atomic():
        approved.delete()
    submission.withdraw(rip.user, approved.get())
    assert approved.get().status == Enrollment.Status.WITHDRAWN
