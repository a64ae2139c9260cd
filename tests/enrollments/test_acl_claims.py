"""Provisional and Incremental ACLs in the enrollment file."""

from datetime import date

import pytest

from enrollments.services import drafts, net_acl, submission
from tariff.errors import Refused
from tests import factories
from tests.enrollments.market import JULY, JUNE, scr

LAST_JUNE = date(2026, 6, 1)


def provisional(number, reason="new", **fields):
    return scr(number, (), **{"provisional_acl_kw": 800, "provisional_reason": reason, **fields})


def rules(draft):
    """The errors' rules, by the number of the row among the SCRs."""
    return {each.row - 1: each.rule for each in draft.upload.findings.filter(severity="error")}


def opened(month):
    factories.posted_peak_hours(month.year - 1)
    factories.open_window("scr-enrollment", month)
    return month


def test_a_provisional_acl_limits_the_declared_value_and_needs_a_reason(rip):
    draft = rip.check(
        provisional(1, declared_kw=800, meter_installed="6/30/2027"),
        provisional(2, declared_kw="800.001"),
        provisional(3, ""),
        provisional(4, incremental_acl_kw=300),
        provisional(5, provisional_acl_kw="800.05"),
        provisional(6, meter_installed="2027-07-01"),
        provisional(7, meter_installed="soon"),
    )
    assert rules(draft) == {
        2: "declared-over-acl",
        3: "provisional-reason",
        4: "incremental-with-provisional",
        5: "too-precise",
        6: "meter-date",
        7: "unknown-choice",
    }


def test_the_three_conditions(rip, rival):
    # Last year's peak hours are eight a day from 6 to 10 July: 16 from the 9th, 24 from the 8th.
    earlier = [provisional(n, meter_installed=f"2026-07-0{day}") for n, day in ((1, 9), (2, 8))]
    factories.open_window("scr-enrollment", date(2026, 7, 1))
    opened(LAST_JUNE)
    rip.file(*earlier, scr(3, year=2025), scr(4, year=2025), month=date(2026, 7, 1))
    rival.file(scr(5, year=2025), scr(6, year=2025), month=LAST_JUNE)
    reasons = ["few-hours", "few-hours", "new", "no-data", "no-data", "few-hours", "no-data"]
    draft = rip.check(*(provisional(number, reason) for number, reason in enumerate(reasons, 1)))
    assert rules(draft) == dict.fromkeys((2, 3, 4, 6, 7), "provisional-eligibility")


def test_the_rules_before_2014_and_three_periods_at_most(rip):
    first, third, fourth = (opened(date(year, 6, 1)) for year in (2011, 2012, 2013))
    rip.file(provisional(1, ""), scr(2, year=2010), month=first)
    draft = rip.check(provisional(1, ""), provisional(2), scr(3, year=2011, incremental_acl_kw=300), month=third)
    assert rules(draft) == {2: "provisional-eligibility", 3: "incremental-not-in-force"}
    assert rules(rip.check(provisional(1, ""), month=fourth)) == {1: "provisional-periods"}


def test_one_value_and_one_rip_for_the_period(rip, rival, reviewer, run_jobs):
    early = rival.check(scr(1), month=JULY)
    rows = provisional(1, meter_installed="2027-05-20"), provisional(2), scr(3, incremental_acl_kw=300), scr(4)
    rip.file(*rows, approved_by=reviewer)
    with pytest.raises(Refused, match="another RIP has enrolled"):
        submission.submit(rival.user, early)
    assert rules(rival.check(scr(1), scr(3), scr(4), month=JULY)) == {1: "rip-lock", 2: "rip-lock"}
    changed = provisional(1, provisional_acl_kw=801), scr(2), scr(3, incremental_acl_kw=301), provisional(4)
    assert rules(rip.check(*changed, month=JULY)) == {
        **dict.fromkeys((1, 2, 4), "provisional-one-value"),
        3: "incremental-once",
    }
    carried = drafts.carry_forward(rip.user, rip.participant, JULY, early.created_at)
    run_jobs()
    assert set(carried.lines.values_list("outcome", flat=True)) == {"unchanged"}
    found = net_acl.of_month(JUNE)
    assert (found["WIRES:1"], found["WIRES:3"]) == ((800, 0, 0, 800, True), (1000, 300, 0, 1300, False))


def test_the_bands_of_an_incremental_acl(rip):
    cases = [("199.9", 400), (200, 1000), ("299.9", 1001), (300, 1300), (300, 1301), (1000, 400), ("1000.1", 400)]
    rows = [scr(n, incremental_acl_kw=kw, declared_kw=declared) for n, (kw, declared) in enumerate(cases, 1)]
    small = [scr(n, [acl] * 40, incremental_acl_kw=200) for n, acl in ((8, "499.9"), (9, 500))]
    assert rules(rip.check(*rows, *small)) == {
        1: "incremental-size",
        3: "incremental-icap",
        5: "declared-over-acl",
        7: "incremental-size",
        8: "incremental-small-acl",
    }


def test_under_30_percent_icap_keeps_to_earlier_months_or_else_last_year(rip):
    rip.file(*(scr(n, year=2025, declared_kw=600) for n in (1, 2, 3, 4)), month=opened(LAST_JUNE))
    rip.file(scr(1), scr(2))
    rows = [scr(n, incremental_acl_kw=250, declared_kw=kw) for n, kw in enumerate((400, 401, 600, 601), 1)]
    assert rules(rip.check(*rows, month=JULY)) == {2: "incremental-icap", 4: "incremental-icap"}
