"""An SCR through time: meter dates, Changes of Status, and moves between RIPs. Its ACL is 1,000 kW, in zone J."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from certifications.models import Transfer
from certifications.services import trades
from core.registers import REGISTERS
from core.services import submissions
from enrollments.models import ChangeOfStatus, Enrollment
from enrollments.services import _meter_dates, net_acl, results, review, standings, unreported
from market.models import Due
from sanctions.models import Case
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.enrollments import events
from tests.enrollments.market import JULY, JUNE, Rip, findings, scr
from tests.sanctions.test_rips import AUGUST, NEXT_JUNE, provisional, season  # noqa: F401

# ruff: noqa: F811
MAY, SEPTEMBER, OCTOBER = (date(2027, month, 1) for month in (5, 9, 10))
SUMMER, STATUS = CapabilityPeriod(MAY), REGISTERS["changes-of-status"]


def report(rip, kw, first_day=JULY, *, approved_by=None, **more):
    values = {"scr_id": "S1", "first_day": first_day, "reduction_kw": Decimal(kw), "cause": "A secret cause", **more}
    row = submissions.file_one(STATUS, rip.user, rip.participant, values)
    if approved_by:
        submissions.approve(STATUS, approved_by, ChangeOfStatus.objects.filter(pk=row.pk))
    return row


def sell(rip, month, mw):
    terms = {"location": "NYC", "product": "scr", "channel": "auction", "status": "firm"}
    Transfer.objects.create(month=month, seller=rip.participant, mw=Decimal(mw), **terms)


def net(month):
    return net_acl.of_month(month)["WIRES:1"].net_acl_kw


def rules(draft):
    return [rule for *_, rule in findings(draft)]


def test_the_earliest_meter_date_counts_until_staff_accept_another(season):
    season.enroll(JUNE, provisional(1, 800, meter_installed="2020-01-01"), sold="0.8", price=10)
    factories.open_window("scr-enrollment", SEPTEMBER)
    late = provisional(1, 800, meter_installed="2027-08-31")
    assert rules(season.rip.check(late, month=SEPTEMBER)) == ["later-meter-date"]
    season.enroll(SEPTEMBER, late, sold=None)
    season.on(2027, 12, 1)
    season.post_hours(2027)
    season.on(2028, 2, 1)
    assert list(season.cases().values()) == [800 * 15]
    with pytest.raises(ValidationError, match="June 2027, which that meter cannot measure"):
        _meter_dates.accept(season.reviewer, season.rip.participant, "S1", SUMMER, JULY, "A work order.")


def test_a_corrected_meter_date_excuses_or_gives_new_time(season):
    season.enroll(AUGUST, provisional(1, 800), sold="0.8", price=10)
    season.on(2027, 12, 1)
    season.post_hours(2027)
    season.on(2028, 2, 1)
    assert list(season.cases().values()) == [12_000]
    given = {"participant": "RIP", "scr_id": "s1", "period": SUMMER.slug, "reason": "A work order.", "answered": 1}
    staff, address = factories.browser_of(season.reviewer), REGISTERS["corrected-meter-dates"].admin_url("accept")
    assert staff.post(address, {**given, "installed": "2027-08-01"}).status_code == 302
    assert season.cases() == {}
    staff.post(address, {**given, "installed": "2027-04-01"})
    assert (season.cases(), Due.objects.get(status="open").due_at) == ({}, eastern(date(2028, 3, 2), 17))
    season.on(2028, 3, 3)
    assert list(season.cases().values()) == [12_000]


def test_a_fall_follows_the_scr_to_a_rip_that_sees_only_its_size(season):
    other = Rip("OTHER")
    season.enroll(JUNE, scr(1, declared_kw=1000, aggregation="HIDDEN"), sold=None)
    factories.open_window("scr-enrollment", JULY)
    other.file(scr(1, scr_id="MINE", declared_kw=900), month=JULY, approved_by=season.reviewer)
    receipt = report(season.rip, 800, approved_by=season.reviewer).filing.number
    assert (net(JUNE), net(JULY)) == (1000, 200)
    assert "800 kW from 2027-07-01" in other.participant.notifications.get(subject__startswith="Change of").body
    factories.open_window("scr-enrollment", AUGUST)
    assert [rules(other.check(scr(1, declared_kw=kw), month=AUGUST)) for kw in (200, 201)] == [
        [],
        ["declared-over-acl"],
    ]
    pages = [
        factories.browser_of(rip.user).get(rip.enrollments(month).get().get_absolute_url()).text
        for rip, month in ((season.rip, JUNE), (other, JULY))
    ]
    assert [[word in page for word in ("HIDDEN", receipt, "MINE", "lowers the ACL by 800.0")] for page in pages] == [
        [True, True, False, False],
        [False, False, True, True],
    ]
    whole = factories.browser_of(season.reviewer).get(
        f"/admin/enrollments/enrollment/{other.enrollments(JULY).get().pk}/change/"
    )
    assert "RIP RIP, ID S1, aggregation HIDDEN" in whole.text

    # The RIP that has it now can end it, under its own ID.
    season.on(2027, 7, 20)
    factories.open_window("scr-enrollment", AUGUST)
    other.file(scr(1, scr_id="MINE", declared_kw=200), month=AUGUST, approved_by=season.reviewer)
    report(other, 800, scr_id="MINE", last_day=date(2027, 7, 25), approved_by=season.reviewer)
    assert (net(JULY), net(AUGUST)) == (200, 1000)


@pytest.mark.parametrize(("kw", "in_july", "in_september"), [(300, 500, 500), (900, 500, 900)])
def test_a_new_size_leaves_delivered_months_alone(season, kw, in_july, in_september):
    season.enroll(JULY, scr(1, declared_kw=1000), sold="1.0", price=12)
    season.enroll(SEPTEMBER, scr(1, declared_kw=1000), sold="1.0", price=10)
    season.on(2027, 7, 20)
    report(season.rip, 500, approved_by=season.reviewer)
    season.on(2027, 9, 15)
    assert (
        "earlier months keep 500 kW"
        in dict(report(season.rip, kw, approved_by=season.reviewer).filing.contents)["Warnings"]
    )
    season.cases()
    assert Case.objects.get().months == {JULY: in_july * 18, SEPTEMBER: in_september * 15}


@pytest.mark.parametrize(("kw", "usd"), [(300, 300 * 18), (0, 0)])
def test_a_correction_replaces_a_mistaken_report_after_money_has_moved(season, kw, usd):
    season.enroll(JULY, scr(1, declared_kw=1000), sold="1.0", price=12)
    season.on(2027, 7, 20)
    mistaken = report(season.rip, 900, approved_by=season.reviewer)
    season.cases()
    season.impose_all()
    with pytest.raises(ValidationError, match="holds no approved report"):
        report(season.rip, kw, corrects="ENR-999")
    report(season.rip, kw, date(2027, 7, 2), corrects=mistaken.filing.number, approved_by=season.reviewer)
    assert (season.cases(), Case.objects.get().imposed) == ({}, usd)
    assert ChangeOfStatus.objects.get(status="approved").reduction_kw == kw


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        # S2's correction, not the fall, takes the last 100 kW, which is bought at $12.
        (600, None, {"UCAP sold beyond what was qualified in New York City, July 2027": 1200}),
        # With 300 kW known at the sale, the further 300 are the SCR's shortfall.
        (300, 600, {"Shortfall from a Change of Status: S1, Summer 2027": 300 * 18}),
    ],
)
def test_a_fall_approved_before_a_sale_is_no_shortfall_of_it(season, before, after, expected):
    season.enroll(JULY, scr(1, declared_kw=1000), scr(2, declared_kw=500), sold=None, price=12)
    report(season.rip, before, approved_by=season.reviewer)
    season.on(2027, 6, 5)
    sell(season.rip, JULY, "0.9")
    season.on(2027, 6, 6)
    if after:
        report(season.rip, after, approved_by=season.reviewer)
    factories.open_window("scr-enrollment", JULY)
    season.rip.file(scr(1, declared_kw=1000), scr(2, declared_kw=400), month=JULY, valid_rows_only=True)
    review.approve(season.reviewer, season.rip.enrollments(JULY))
    trades.close(JULY)
    season.on(2027, 7, 2)
    assert season.cases() == expected


@pytest.mark.parametrize("since", ["pending", "ended", "rejected"])
def test_a_report_filed_in_time_is_a_report(season, since):
    season.enroll(JULY, scr(1, declared_kw=1000), sold="1.0", price=12)
    season.on(2027, 7, 20)
    report(season.rip, 500, approved_by=season.reviewer if since == "ended" else None)
    season.on(2027, 9, 15)
    determine = (season.reviewer, season.rip.participant, "S1", JULY, Decimal(500), "Low load.")
    if since == "ended":
        report(season.rip, 500, last_day=date(2027, 9, 14), approved_by=season.reviewer)
    if since == "rejected":
        submissions.reject(STATUS, season.reviewer, ChangeOfStatus.objects.all(), "No evidence.")
        assert unreported.determine(*determine).in_force
    else:
        with pytest.raises(Refused, match="reported in time"):
            unreported.determine(*determine)


@pytest.mark.parametrize(("days_after_first_peak", "net_kw"), [(0, 600), (1, 200)])
def test_a_fall_is_not_taken_off_an_acl_that_already_shows_it(season, days_after_first_peak, net_kw):
    first_peak = min(factories.peak_hours_of(2027)).date()
    season.enroll(JULY, scr(1), sold=None)
    report(season.rip, 400, first_peak.replace(day=first_peak.day + days_after_first_peak), approved_by=season.reviewer)
    season.on(2028, 4, 3)
    factories.posted_peak_hours(2027)
    season.enroll(NEXT_JUNE, scr(1, (600,) * 40, declared_kw=200, year=2027), sold=None)
    assert net(NEXT_JUNE) == net_kw


def test_ids_that_differ_only_in_case_are_one(season):
    factories.open_window("scr-enrollment", JUNE)
    assert rules(season.rip.check(scr(1, scr_id="straße"), scr(2, scr_id="STRASSE"))) == ["duplicate"] * 2
    assert rules(season.rip.check(scr(1, scr_id="a1"), scr(2, scr_id="a2"))) == []


def test_an_id_that_named_two_accounts_in_turn_can_verify_both(season):
    season.enroll(JUNE, provisional(1, 800), sold="0.8", price=10)
    season.enroll(JULY, provisional(2, 800, scr_id="S1"), sold="0.8", price=10)
    season.on(2027, 12, 1)
    season.post_hours(2027)
    with pytest.raises(ValidationError, match="Write WIRES:1 or WIRES:2"):
        season.file("acl-verifications", scr_id="S1", month=MAY, loads="x")
    season.verify(("WIRES:1", MAY, 800), ("WIRES:2", MAY, 700))
    season.on(2028, 2, 1)
    assert season.cases() == {"Provisional ACL shortfall: WIRES:2, Summer 2027": 100 * 15}


def test_regrouping_earns_nothing(season):
    """S1 met an event. S2 joined later, and shed nothing in its test."""
    small, big = scr(1, declared_kw=100), scr(2, (5000,) * 40, declared_kw=5000, aggregation="BIG")
    season.enroll(JUNE, small, sold=None)
    season.enroll(AUGUST, small, big, sold=None)
    season.respond(season.event(events.START), S1=900)
    season.respond(events.call(season.reviewer, eastern(date(2027, 8, 18), 14), 1, "first-test"), S2=5000)
    season.on(2028, 4, 3)
    standings.keep_current(timezone.now())
    factories.posted_peak_hours(2027)
    season.enroll(
        NEXT_JUNE, scr(1, declared_kw=100, year=2027), scr(2, (5000,) * 40, declared_kw=5000, year=2027), sold=None
    )
    together = Enrollment.objects.filter(month=NEXT_JUNE)
    assert results.aggregations(together)[0]["ucap_kw"] == 100
    # A fall that leaves S1 60 kW comes off at S1's own factor of 1.
    report(season.rip, 940, NEXT_JUNE, approved_by=season.reviewer)
    assert results.aggregations(together)[0]["ucap_kw"] == 60


def test_net_export_hides_no_other_scrs_failure(season):
    season.enroll(AUGUST, scr(1, declared_kw=1000), scr(2, declared_kw=1000), sold="2.0", price=10)
    season.respond(events.call(season.reviewer, eastern(date(2027, 8, 18), 14), 1, "first-test"), S1=-1000, S2=1000)
    season.on(2027, 11, 20)
    assert list(season.cases().values()) == [1000 * 15]


def test_a_fall_can_name_the_account_where_an_id_has_named_two(season):
    season.enroll(JUNE, scr(1), sold=None)
    season.enroll(JULY, scr(1, scr_id="NEW"), scr(2, scr_id="S1"), sold=None)
    report(season.rip, 400, JUNE, scr_id="wires:2", approved_by=season.reviewer)
    assert (net(JULY), net_acl.of_month(JULY)["WIRES:2"].net_acl_kw) == (1000, 600)


@pytest.mark.parametrize(
    ("is_rejected", "again_kw", "net_kw", "short_kw"),
    [(False, 500, 500, 0), (False, 300, 700, 0), (False, 600, 500, 100), (True, 500, 1000, 500)],
)
def test_a_report_filed_again_while_in_review_keeps_its_date(season, is_rejected, again_kw, net_kw, short_kw):
    season.enroll(JULY, scr(1, declared_kw=500), sold="0.5", price=12)
    report(season.rip, 500)
    season.on(2027, 7, 10)
    if is_rejected:
        submissions.reject(STATUS, season.reviewer, ChangeOfStatus.objects.all(), "No evidence.")
    again = report(season.rip, again_kw, last_day=date(2027, 10, 31), approved_by=season.reviewer)
    assert (net(JULY), sum(season.cases().values())) == (net_kw, short_kw * 18)
    report(season.rip, 0, corrects=again.filing.number, approved_by=season.reviewer)
    assert (net(JULY), season.cases()) == (1000, {})


@pytest.mark.parametrize("is_reviewed", [True, False])
def test_a_report_that_was_ended_excuses_no_later_month(season, is_reviewed):
    season.enroll(OCTOBER, scr(1, declared_kw=1000), sold="1.0", price=10)
    reviewer = season.reviewer if is_reviewed else None
    report(season.rip, 500, approved_by=reviewer)
    season.on(2027, 9, 15)
    report(season.rip, 500, last_day=date(2027, 9, 14), approved_by=reviewer)
    season.on(2027, 11, 2)
    unreported.determine(season.reviewer, season.rip.participant, "S1", OCTOBER, Decimal(400), "Still idle.")
    assert sorted(season.cases().values()) == [600 * 5, 600 * 15]


@pytest.mark.parametrize(
    ("later", "kw", "first_day", "nets"),
    [
        ({"kw": 900}, 400, JULY, [600, 600, 100]),
        ({"kw": 900}, 500, AUGUST, [1000, 500, 100]),
        ({"kw": 500, "last_day": date(2027, 9, 30)}, 400, JULY, [600, 600, 1000]),
        ({"kw": 500, "last_day": date(2027, 10, 31)}, 400, JULY, [600, 600, 600]),
        ({"kw": 900}, 0, JULY, [1000, 1000, 1000]),
    ],
)
def test_a_correction_leaves_what_a_later_version_changed(season, later, kw, first_day, nets):
    for month in (JULY, AUGUST, OCTOBER):
        season.enroll(month, scr(1), sold=None)
    first = report(season.rip, 500, approved_by=season.reviewer)
    season.on(2027, 9, 15)
    report(season.rip, **later, approved_by=season.reviewer)
    report(season.rip, kw, first_day, corrects=first.filing.number, approved_by=season.reviewer)
    assert [net(month) for month in (JULY, AUGUST, OCTOBER)] == nets


def test_a_corrected_fall_that_was_ended_is_in_no_other_falls_way(season):
    season.enroll(OCTOBER, scr(1), sold=None)
    first = report(season.rip, 500, approved_by=season.reviewer)
    report(season.rip, 500, last_day=date(2027, 9, 15), approved_by=season.reviewer)
    report(season.rip, 700, OCTOBER, approved_by=season.reviewer)
    report(season.rip, 400, corrects=first.filing.number, approved_by=season.reviewer)
    report(season.rip, 800, OCTOBER, approved_by=season.reviewer)
    assert net(OCTOBER) == 200
    with pytest.raises(ValidationError, match="overlaps"):
        report(season.rip, 400, date(2027, 6, 1), last_day=date(2027, 8, 31))


def test_only_a_rip_whose_months_moved_is_told(season):
    def told(rip):
        return list(rip.participant.notifications.filter(subject__startswith="Change of Status:").order_by("pk"))

    other = Rip("OTHER")
    season.enroll(JULY, scr(1), sold=None)
    factories.open_window("scr-enrollment", OCTOBER)
    other.file(scr(1), month=OCTOBER, approved_by=season.reviewer)
    report(season.rip, 500, last_day=date(2027, 9, 30), approved_by=season.reviewer)
    assert told(other) == []
    season.on(2027, 9, 15)
    before = told(season.rip)
    report(other, 600, approved_by=season.reviewer)
    assert (net(OCTOBER), told(season.rip)) == (400, before)
    report(season.rip, 777, last_day=date(2027, 9, 30), approved_by=season.reviewer)
    assert (net(OCTOBER), "ended or corrected" in (body := told(other)[-1].body), "777" in body) == (1000, True, False)


@pytest.mark.parametrize(("first_day", "acl", "net_kw"), [(AUGUST, 1000, 300), (date(2027, 4, 15), 600, 300)])
def test_a_fall_that_grew_after_the_peak_hours_lowers_next_summer_until_its_rip_ends_it(season, first_day, acl, net_kw):
    """400 kW, and 700 from September. July's peak hours show the 400 only if they came after it."""
    season.enroll(JUNE, scr(1), sold=None)
    report(season.rip, 400, first_day, approved_by=season.reviewer)
    season.on(2027, 9, 15)
    report(season.rip, 700, first_day, approved_by=season.reviewer)
    season.on(2028, 4, 3)
    factories.posted_peak_hours(2027)
    factories.open_window("scr-enrollment", NEXT_JUNE)
    other = Rip("OTHER")
    other.file(scr(1, (acl,) * 40, declared_kw=100, year=2027), month=NEXT_JUNE, approved_by=season.reviewer)
    assert net(NEXT_JUNE) == net_kw
    with pytest.raises(ValidationError, match="no approved SCR"):
        report(other, 400, JUNE)
    report(other, 700, first_day, last_day=date(2028, 3, 31), approved_by=season.reviewer)
    assert net(NEXT_JUNE) == acl


def test_a_report_filed_again_under_the_accounts_name_keeps_its_date(season):
    season.enroll(JULY, scr(1, declared_kw=400), sold="0.4", price=12)
    season.on(2027, 6, 25)
    first = report(season.rip, 500)
    season.on(2027, 7, 2)
    report(season.rip, 500, scr_id=first.account_key, last_day=date(2027, 10, 31), approved_by=season.reviewer)
    first.refresh_from_db()
    assert (first.status, net(JULY), season.cases()) == ("superseded", 500, {})
