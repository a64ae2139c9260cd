from datetime import date
from decimal import Decimal as D
from fractions import Fraction
from random import Random

import pytest

from enrollments.models import DurationFactor
from market.models import LossFactor, ParameterValue
from tests import factories
from tests.enrollments.market import JULY, JUNE, findings, scr

GENERATOR = {"response_type": "G", "generator_type": "Diesel", "generator_nameplate_kw": 400}


@pytest.mark.parametrize(
    ("allowed", "refused", "column", "rule"),
    [
        ({"declared_kw": 1000}, {"declared_kw": "1000.001"}, "declared_kw", "declared-over-acl"),
        ({"edrp_kw": 600}, {"edrp_kw": "600.001"}, "edrp_kw", "edrp-overlap"),
        ({"declared_kw": 100}, {"declared_kw": "99.999"}, "aggregation", "aggregation-minimum"),
        ({"lse": ""}, {"lse": "NOBODY"}, "lse", "unknown-lse"),
        ({}, {"minimum_payment_nomination": "500.01"}, "minimum_payment_nomination", "nomination-cap"),
        (
            {"transmission_owner": "wires example"},
            {"transmission_owner": "RIP"},
            "transmission_owner",
            "unknown-transmission-owner",
        ),
        ({**GENERATOR, "generator_peak_output_kw": 0}, GENERATOR, "generator_peak_output_kw", "generator-details"),
        (
            {**GENERATOR, "generator_peak_output_kw": 400},
            {**GENERATOR, "generator_peak_output_kw": "400.001"},
            "generator_peak_output_kw",
            "over-nameplate",
        ),
        (
            {**GENERATOR, "generator_peak_output_kw": 0, "declared_kw": 401, "response_type": "both"},
            {**GENERATOR, "generator_peak_output_kw": 0, "declared_kw": 401},
            "declared_kw",
            "over-nameplate",
        ),
    ],
)
def test_each_rule_on_both_sides(rip, allowed, refused, column, rule):
    assert findings(rip.check(scr(1, **allowed))) == []
    draft = rip.check(scr(1, **refused))
    assert findings(draft) == [(2, column, rule)]
    assert (draft.counts["valid"], draft.counts["error"]) == (0, 1)


@pytest.mark.parametrize(
    ("hours", "rule", "valid"), [(39, "missing-hours", 1), (20, "missing-hours", 1), (19, "too-few-hours", 0)]
)
def test_missing_hours(rip, hours, rule, valid):
    draft = rip.check(scr(1, [1000] * hours + ["N/A"] * (40 - hours)))
    assert findings(draft) == [(2, "load_kw", rule)]
    assert draft.counts["valid"] == valid
    assert ("Provisional ACL" in draft.upload.findings.get().message) == (not valid)


def test_adjustments_are_added_before_the_ranking(rip):
    row = scr(
        1,
        [-50, 100, 100] + [500] * 37,
        to_reduction_kw=[700],
        dadrp_reduction_kw=["", 500],
        dsasp_baseline_kw=["", "", 900, 10],
    )
    assert rip.check(row).lines.get().acl_kw == D(700 + 600 + 900 + 17 * 500) / 20


def test_economic_programs_do_not_count_before_summer_2014(rip):
    factories.posted_peak_hours(2012)
    factories.open_window("scr-enrollment", date(2013, 6, 1))
    draft = rip.check(scr(1, year=2012, to_reduction_kw=[200], dadrp_reduction_kw=[999]), month=date(2013, 6, 1))
    assert draft.lines.get().acl_kw == 1010
    assert findings(draft) == [(2, "dadrp_reduction_kw", "not-in-force")]


def test_random_files_agree_with_separate_arithmetic(rip):
    chance = Random(7)
    loads = [[f"{chance.randrange(-99_999, 9_999_999) / 1000:.3f}" for _ in range(40)] for _ in range(200)]
    draft = rip.check(*(scr(n + 1, own, zone="JK"[n % 2], aggregation=n % 2) for n, own in enumerate(loads)))
    means = [sum(sorted(max(Fraction(kw), 0) for kw in own)[20:]) / 20 for own in loads]
    assert [line.acl_kw for line in draft.lines.all()] == [D(int(mean * 10 + Fraction(1, 2))) / 10 for mean in means]


def test_icap_and_ucap_use_the_factors_in_force(rip, wires):
    for month, factor in ((JUNE, "0.0350"), (JULY, "0.1000")):
        LossFactor.objects.create(transmission_owner=wires, voltage_level="primary", from_month=month, factor=D(factor))
    DurationFactor.objects.create(transmission_owner=wires, account="0-01", from_month=JUNE, factor=D("0.75"))
    ParameterValue.objects.create(key="scr.default_performance_factor", effective_from=JUNE, value=D("0.9"))
    draft = rip.check(scr(1, voltage_level="primary", declared_kw="333.3"), scr(2, voltage_level="secondary"), scr(3))
    first, second, _ = draft.lines.all()
    # 333.3 × 1.035 = 344.9655, and × 0.9 × 0.75 = 232.8517125
    assert (first.icap_kw, first.ucap_kw) == (D("344.965"), D("232.851"))
    assert (second.icap_kw, second.ucap_kw) == (400, 360)
    assert findings(draft) == [(4, "voltage_level", "voltage-level")]


def test_every_finding_comes_at_once(rip):
    draft = rip.check(
        scr(1, declared_kw=2000, minimum_payment_nomination=900, account="7.10E+16"),
        scr(2, ["x"] * 2 + [1] * 38),
        scr(3),
    )
    assert findings(draft) == [
        (2, "account", "lost-digits"),
        (2, "declared_kw", "declared-over-acl"),
        (2, "minimum_payment_nomination", "nomination-cap"),
        (3, "load_kw", "not-a-number"),
        (3, "load_kw", "not-a-number"),
    ]
    assert all(finding.mend and finding.sheet == "scrs.csv" for finding in draft.upload.findings.all())


def test_the_same_key_twice_names_both_rows(rip):
    draft = rip.check(scr(1), scr(2), scr(3), scr(4, account="0-1"), scr(2), scr(5, scr_id="S3"))
    assert findings(draft) == [
        (2, "account", "duplicate"),
        (4, "scr_id", "duplicate"),
        (5, "account", "duplicate"),
        (6, "scr_id", "repeated-row"),
        (7, "scr_id", "duplicate"),
    ]
    assert "row 2, row 5" in draft.upload.findings.first().message
    assert draft.counts["valid"] == 1


def test_an_aggregation_lies_in_one_zone(rip):
    assert findings(rip.check(scr(1, zone="K"), scr(2), scr(3))) == [(2, "aggregation", "aggregation-zone")]


def test_only_valid_rows_count_toward_the_minimum(rip):
    assert findings(rip.check(scr(1, declared_kw=50), scr(2, declared_kw=50))) == []
    draft = rip.check(scr(1, declared_kw=50), scr(2, declared_kw=50, name=""))
    assert findings(draft) == [(2, "aggregation", "aggregation-minimum"), (3, "name", "required")]


def test_one_account_has_one_rip_in_a_month_and_the_other_is_not_named(rip, rival):
    rival.file(scr(1))
    draft = rip.check(scr(9, account="1"))
    assert findings(draft) == [(2, "account", "account-taken")]
    assert "RIVAL" not in draft.upload.findings.get().message
    assert findings(rip.check(scr(1), month=JULY)) == []


def test_the_preview_compares_with_last_month(rip):
    rip.file(scr(1), scr(2), scr(3), scr(5), scr(6))
    draft = rip.check(scr(1), scr(2, declared_kw=450), scr(4), scr(5, name=""), scr(6, account="6"), month=JULY)
    assert [(line.scr_id, line.outcome, line.changes) for line in draft.lines.all()] == [
        ("S1", "unchanged", ""),
        ("S2", "changed", "declared value (kW) 400 → 450; UCAP (kW) 400 → 450"),
        ("S4", "new", ""),
        ("S5", "error", ""),
        ("S6", "changed", "utility account 006 → 6"),
        ("S3", "dropped", "Enrolled last month, and not in this file."),
    ]
    assert (6, "account", "lost-zeros") in findings(draft)


@pytest.mark.parametrize(("content", "message"), [("%PDF-1.7\n", "PDF"), ("a,b\n1,2\n", "scr_id")])
def test_an_unreadable_file_fails_with_its_cause_and_is_kept(rip, content, message):
    draft = rip.check(content=content)
    assert draft.state == "failed"
    assert message in draft.job.message
    assert draft.upload.file.read() == content.encode()


def test_last_seasons_file_is_refused(rip):
    assert "another season's file" in rip.check(scr(1, year=2025)).job.message
