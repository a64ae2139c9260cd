"""The sum above which one person is not enough, by every route."""

from datetime import date, timedelta
from decimal import Decimal as D

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from django.utils import timezone

from core import tasks
from core.models import Approval, User
from core.services import _approvals
from core.services._second_person import Waiting, sum_in_force
from settlement.models import Entry
from settlement.services import adjustments, ledger
from tariff.errors import Refused
from tests import factories
from tests.settlement.books import charge

MAY = date(2027, 5, 1)


@pytest.fixture
def desk(reviewer):
    class Desk:
        first, second = factories.staff("Settlement", "first"), factories.staff("Settlement", "second")
        lse, other = factories.participant("LSE", "lse"), factories.participant("OTHER", "lse")

        def adjust(self, usd, whose=None, month=MAY):
            return adjustments.adjust(self.first, whose or self.lse, month, D(usd), "5.11", "Made up")

        def held(self, act, *args):
            with pytest.raises(Waiting) as caught:
                act(*args)
            return caught.value.approval

    _approvals.set_sum(Desk.first, D(1000), "Policy")
    return Desk()


def amounts():
    return list(Entry.objects.order_by("pk").values_list("amount_usd", flat=True))


def test_above_the_sum_only_another_person_with_the_permission_lets_it_through(desk, reviewer):
    desk.adjust("-1000.00", desk.other)
    asked = desk.held(desk.adjust, "-1000.01")
    assert (desk.held(desk.adjust, "-1000.01"), amounts()) == (asked, [-1000])
    member = factories.staff("Settlement", "member")
    member.memberships.create(participant=desk.lse, level="viewer")
    for user, why in ((desk.first, "another staff member"), (reviewer, "themselves"), (member, "You belong")):
        with pytest.raises(Refused, match=why):
            _approvals.approve(user, asked)
    with pytest.raises(PermissionDenied):
        _approvals.approve(factories.staff("Auditor"), asked)
    _approvals.approve(desk.second, asked)
    with pytest.raises(Refused, match="no longer awaits"):
        _approvals.approve(desk.second, asked)
    entry = Entry.objects.first()
    assert (amounts(), entry.posting.posted_by) == ([-1000, D("-1000.01")], desk.first)

    reversal = desk.held(adjustments.reverse_entry, desk.first, entry, "Wrong")
    with pytest.raises(Refused, match="You can decline it"):
        _approvals.withdraw(desk.second, reversal)
    _approvals.withdraw(desk.first, reversal)
    _approvals.decline(desk.second, desk.held(adjustments.reverse_entry, desk.first, entry, "Wrong"), "It was right")
    left = desk.held(desk.adjust, 5000)
    User.objects.filter(pk=desk.first.pk).update(is_active=False)
    with pytest.raises(Refused, match="lapsed"):
        _approvals.approve(desk.second, left)
    statuses = list(Approval.objects.order_by("pk").values_list("status", flat=True))
    assert (statuses, len(amounts())) == (["alone", "approved", "withdrawn", "declined", "lapsed"], 2)


def test_one_person_cannot_split_an_act_loosen_the_sum_or_undo_a_sanction(desk):
    start = timezone.now()
    desk.adjust(600), desk.adjust(400, month=date(2027, 6, 1)), desk.adjust(900, desk.other)
    with time_machine.travel(start + timedelta(days=6, hours=23)):
        assert "$1,000.01 for LSE" in desk.held(desk.adjust, "0.01").why
    with time_machine.travel(start + timedelta(days=7, hours=1)):
        desk.adjust(1000)

    _approvals.set_sum(desk.first, D(999), "Lower")
    for usd in (D(1000), None):
        asked = desk.held(_approvals.set_sum, desk.first, usd, "Looser")
    assert sum_in_force() == 999

    fined = factories.participant("FINED", "supplier")
    ledger.post(None, "sanction:1", [charge(fined, 50)])
    assert "has a sanction" in desk.held(desk.adjust, -50, fined).why
    desk.adjust(50, fined)

    _approvals.approve(desk.second, asked)
    count = Approval.objects.count()
    assert (desk.adjust(-1_000_000, fined).amount_usd, Approval.objects.count()) == (-1_000_000, count)


def test_the_admin_and_the_api_obey_it_and_the_second_person_sees_the_figures(desk):
    values = {"participant": "LSE", "month": "2027-05", "account": "rate-schedule-1", "section": "5", "reason": "<b>"}
    api, first, second = factories.api_of(desk.first), *map(factories.browser_of, (desk.first, desk.second))
    assert api.post("/api/v1/would-move/ledger/adjust/", {**values, "amount_usd": 2000}).data["total_usd"] == "2000.00"
    held = api.post("/api/v1/ledger/adjust/", {**values, "amount_usd": 2000}, HTTP_IDEMPOTENCY_KEY="k")
    assert (held.status_code, held.data["approval"]) == (202, Approval.objects.get().pk)
    page = first.post(
        reverse("admin:settlement_entry_adjust"), {**values, "amount_usd": 3000, "answered": 1}, follow=True
    )
    assert ("Nothing is done yet" in page.text, amounts()) == (True, [])
    assert "Awaiting a second person" in second.get("/admin/").text

    approve = reverse("admin:core_approval_approve", args=[Approval.objects.first().pk])
    page = second.get(approve)
    assert [text for text in ("$3,000.00", "May 2027", "Rate Schedule 1", "&lt;b&gt;") if text not in page.text] == []
    second.post(approve, {"answered": 1, "seen": page.context["seen"]})
    assert factories.api_of(desk.second).post(f"/api/v1/approvals/{held.data['approval']}/approve/").status_code == 200
    assert amounts() == [3000, 2000]
    assert factories.api_of(factories.member(desk.lse)).get("/api/v1/approvals/").data["results"] == []


def test_a_sum_needs_someone_to_be_the_second_person(reviewer):
    with pytest.raises(Refused, match="no second person yet"):
        _approvals.set_sum(reviewer, D(1), "Policy")
    assert _approvals.set_sum(reviewer, None, "One of us") == "Set: No second person."


def test_a_request_lapses_once_it_is_out_of_date_or_could_be_done_alone(desk):
    def statuses(*asked):
        return [Approval.objects.get(pk=each.pk).status for each in asked]

    entry, start = desk.adjust(1000), timezone.now()
    repeated = desk.held(desk.adjust, 1)
    with time_machine.travel(start + timedelta(days=8)):
        desk.adjust(1)
    small, large = desk.held(desk.adjust, 5000), desk.held(desk.adjust, "5000.01")
    reversal = desk.held(adjustments.reverse_entry, desk.first, entry, "Wrong")
    adjustments.reverse_entry(desk.second, entry, "Already done")
    tasks.tidy()
    assert (statuses(repeated, reversal, small), amounts()) == (["lapsed", "lapsed", "pending"], [1000, 1, -1000])

    for usd, left in ((D(5000), "pending"), (None, "lapsed")):
        _approvals.approve(desk.second, desk.held(_approvals.set_sum, desk.first, usd, "Looser"))
        assert statuses(small, large) == ["lapsed", left]
