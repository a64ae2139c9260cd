"""An SCR that was approved in error."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from certifications.services import positions, trades
from core.embedded import run_due_jobs
from enrollments.models import CallNotice, Enrollment, PerformanceFactor, Rescission, Response
from enrollments.services import _rescinding
from market.models import Due
from market.services import calendar
from market.tasks import track_dues
from settlement.services import ledger
from tariff.clock import DAY, eastern
from tariff.errors import Refused
from tests import factories
from tests.enrollments import events
from tests.enrollments.events import START
from tests.enrollments.market import JULY, JUNE, Rip, scr
from tests.sanctions.test_rips import provisional, season, unverified  # noqa: F401

# ruff: noqa: F811


def test_it_is_carried_through_and_can_be_undone(season):
    """Two SCRs of 400 kW, all sold in June at $10. Each is paid 400 kW × 4 hours × $500/MWh in one event."""
    season.enroll(JUNE, scr(1), scr(2), sold="0.8", price=10)
    trades.close(JUNE)
    season.enroll(JULY, scr(1), scr(2), sold=None)
    call = season.event(START)
    season.respond(call, S1=600, S2=600)
    season.meter(call, S1=600, S2=600)
    season.on(2027, 12, 1)
    rip, wrong = season.rip.participant, Enrollment.objects.get(month=JUNE, line__scr_id="S1")

    def books():
        run_due_jobs()
        return (
            sum(ledger.standing("scr-energy").values_list("amount_usd", flat=True)),
            [positions.of_month(month)[rip.pk].holdings()["NYC"].balance for month in (JUNE, JULY)],
            sorted(season.cases().values()),
            PerformanceFactor.objects.filter(level="scr", period_start=date(2028, 5, 1)).count(),
            CallNotice.objects.get().required_count,
        )

    before = books()
    assert before == (-1600, [0, Decimal("0.8")], [], 2, 2)
    staff, page = factories.browser_of(season.reviewer), f"/admin/enrollments/enrollment/{wrong.pk}/change/"
    assert 'href="?rescind"' in staff.get(page).text
    page += "?rescind"
    assert f"<td>400.0</td><td>0.0</td><td>{call.code}</td><td>$800.00</td>" in staff.get(page).text
    given = {"reason": "Another RIP's customer.", "later_months": True}
    tried = factories.api_of(season.reviewer).post(f"/api/v1/would-move/enrollments/{wrong.pk}/rescind/", given)
    assert (tried.json()["total_usd"], books()) == ("800.00", before)
    with pytest.raises(PermissionDenied):
        _rescinding.rescind(season.rip.user, wrong, "Mine.")

    assert "is 0.4 MW short in NYC for June 2027" in staff.post(page, {**given, "answered": 1}, follow=True).text
    # Found after the auction: 400 kW × 1.5 × $10.
    assert books() == (-800, [Decimal("-0.4"), Decimal("0.4")], [6000], 1, 1)
    assert Response.objects.get(scr_id="S1").status == "withdrawn"
    assert "Enrollment rescinded" in factories.browser_of(season.rip.user).get(wrong.get_absolute_url()).text
    assert unverified() == []
    with pytest.raises(Refused, match="Only an approved"):
        _rescinding.rescind(season.reviewer, wrong, "Again.")

    _rescinding.reinstate(season.reviewer, Rescission.objects.get(), "It was the other SCR.")
    assert (books(), unverified()) == (before, [])


def test_the_account_is_free_for_the_right_rip_and_nothing_more_is_owed(season):
    season.enroll(JUNE, scr(1), sold=None)
    season.rip.file(scr(1, declared_kw=300))
    right = Rip("RIGHT")
    assert right.check(scr(1)).counts["error"] == 1
    events.call(season.reviewer)
    wrong = Enrollment.objects.get(status="approved")
    answer = factories.api_of(season.reviewer).post(f"/api/v1/enrollments/{wrong.pk}/rescind/", {"reason": "A slip."})
    assert answer.json()["status"] == "rescinded"
    assert [status for *_, status in season.rip.standing()] == ["rescinded", "rescinded"]
    assert not Due.objects.filter(kind="scr-responses").exists()
    right.file(scr(1), approved_by=season.reviewer)
    with pytest.raises(Refused, match="enrolled again: by RIGHT for June 2027"):
        _rescinding.reinstate(season.reviewer, Rescission.objects.get(), "Undo.")
    run_due_jobs()
    assert unverified() == []


@pytest.mark.parametrize(
    ("rescinded", "due_on", "cases"), [(-1, date(2028, 1, 28), []), (1, date(2028, 1, 14), [9000])]
)
def test_verification_data_that_could_not_be_filed_meanwhile_gets_new_time(season, rescinded, due_on, cases):
    """It was due on 14 January, and gets three business days. Unverified, 600 kW are short, at 1.5 × $10."""
    season.enroll(JUNE, provisional(1, 600), sold="0.6", price=10)
    season.on(2027, 11, 5)
    season.post_hours(2027)
    deadline = calendar.find("acl-verification", date(2027, 5, 1)).due_at
    season.clock.move_to(deadline - 2 * DAY)
    track_dues()
    season.clock.move_to(deadline + rescinded * DAY)
    made = _rescinding.rescind(season.reviewer, Enrollment.objects.get(), "A slip.")
    assert not Due.objects.filter(kind="acl-verifications").exists()
    season.on(2028, 1, 25)
    _rescinding.reinstate(season.reviewer, made, "It was another SCR.")
    assert list(season.cases().values()) == cases
    assert Due.objects.get(kind="acl-verifications", status="open").due_at == eastern(due_on, 17)
