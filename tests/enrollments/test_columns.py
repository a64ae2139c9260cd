"""What is done a column at a time must equal what is done a row at a time."""

import io
import random
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from core import bulk
from enrollments.models import DurationFactor, Line
from enrollments.services import routine, template
from enrollments.services.basis import Basis
from enrollments.services.checks import RowChecker
from enrollments.services.claims import ClaimChecker
from enrollments.services.figures import Figures
from enrollments.services.preview import preview
from readers.enrollment import read_enrollment
from readers.sources import Source
from tests import factories
from tests.enrollments.market import JUNE, as_csv, scr

ODD_NAMES = ["=1+1", 'A "B", <C> & D', "two\nlines", "\\.", "\\N", "Café _x0041_ \x07"]
GENERATOR = {"generator_type": "diesel", "generator_nameplate_kw": 400, "generator_peak_output_kw": 400}
VARIANTS = [
    *({"declared_kw": kw} for kw in ("1000", "1000.001", "333.333", "", "x")),
    *({"edrp_kw": kw} for kw in ("600", "600.001")),
    *({"minimum_payment_nomination": price} for price in ("499.99", "500.01")),
    *({"transmission_owner": owner} for owner in ("wires", "nobody")),
    *({"lse": code} for code in ("town", "nobody")),
    *({"response_type": kind} for kind in ("generator", "both")),
    *({"response_type": kind, **GENERATOR} for kind in ("load", "generator", "both")),
    {"response_type": "generator", **GENERATOR, "declared_kw": "400.001"},
    {**GENERATOR, "generator_peak_output_kw": "400.001"},
    {"load_kw": [1000] * 39},
    {"load_kw": [-1] * 21 + [1000] * 19},
    {"load_kw": ["1000.05"] * 40},
    {"load_kw": ["1000.049"] * 40},
    {"to_reduction_kw": [5]},
    {"provisional_acl_kw": 900, "provisional_reason": "new"},
    {"provisional_reason": "new"},
    {"incremental_acl_kw": 300},
    {"zone": "K", "aggregation": "ISLAND", "meter_installed": "2020-02-03"},
]


def test_a_file_gets_the_figures_and_findings_of_its_rows_checked_singly(rip, rival, wires):
    factories.participant("TOWN", "lse")
    rival.file(scr(100))
    DurationFactor.objects.create(transmission_owner=wires, account="101", from_month=JUNE, factor=Decimal("0.9"))
    basis, chance = Basis.load(rip.participant, JUNE), random.Random(8)
    basis.performance.own["WIRES:102"] = Decimal("0.7777")
    basis.accreditation["K"] = Decimal("0.8123")
    basis.loss_factors["WIRES"] = {"primary": Decimal("0.0333")}
    rows = [scr(at, **{"voltage_level": "primary", **variant}) for at, variant in enumerate(VARIANTS, 1)]
    rows += [
        scr(at, [Decimal(chance.randrange(10**6)) / 1000 for _ in range(40)], voltage_level=level)
        for at, level in enumerate(["primary", "secondary"] * 2 + [""], 100)
    ]
    source = Source("scrs.csv", as_csv(rows).encode())
    whole, file = preview(source, basis), read_enrollment(source, basis.hours)
    checker, claims = RowChecker(basis, {"WIRES:100"}), ClaimChecker(basis, set())
    lines, findings, sound = [], list(file.findings), []
    for at, row in enumerate(file.rows):
        figures, problems = checker.check(row)
        problems += claims.check(row, figures)
        lines.append(figures)
        findings += [file.finding(row, *problem) for problem in problems]
        sound += [] if problems or row.faulty else [(at, *figures)]
    assert (whole.lines.select(Figures._fields).rows(), whole.findings) == (lines, findings)
    frame = routine.with_accounts(file.frame.with_row_index("at"), basis.owners)
    assert routine.figures(frame, checker, {"WIRES:1"}).rows() == sound[1:]
    assert len(sound) == 15 + 3


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_a_template_reads_back_as_what_was_filed(rip, file_format):
    loads = ["-0.001", "0", "", "10", "1234.567", *range(1000, 1035)]
    rows = [scr(at, loads, name=name, declared_kw="100.5") for at, name in enumerate(ODD_NAMES, 1)]
    rip.file(*rows, scr(9, zone="K", aggregation="ISLAND", to_reduction_kw=["", 2], meter_installed="2020-02-03"))
    data = factories.body(template.download(rip.participant, JUNE, file_format))
    again = preview(Source("template", data), Basis.load(rip.participant, JUNE)).lines
    assert again["name"].to_list() == [*ODD_NAMES, "Site 9"]
    assert again["fingerprint"].to_list() == list(Line.objects.values_list("fingerprint", flat=True))
    if file_format == "csv":
        assert b"\r\nS1,'=1+1,,001,J," in data
    else:
        sheet = openpyxl.load_workbook(io.BytesIO(data))["SCRs"]
        cells = [(sheet[at].value, sheet[at].data_type, sheet[at].number_format) for at in ("B2", "D2", "M2")]
        assert cells == [("=1+1", "s", "@"), ("001", "s", "@"), (100.5, "n", "General")]


def test_frames_keep_empty_text_apart_from_null(rip):
    rip.check(scr(1, name="a\\b"))
    rows = Line.objects.values_list("name", "address", bulk.units("edrp_kw"))
    schema = {"name": pl.String, "address": pl.String, "edrp_kw": pl.Int64}
    assert bulk.read_frame(rows, schema).rows() == [("a\\b", "", None)]
    assert bulk.read_frame(rows.filter(row=0), schema).is_empty()
