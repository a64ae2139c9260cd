"""A participant leaves only with nothing unfinished, unless staff suspend it. Either way nothing new falls due."""

from django.urls import reverse
from django.utils import timezone

from core.models import Participant
from core.services import submissions
from icap_portal import leaving
from market.models import Due
from market.services import calendar, dues
from suppliers import registers as r
from tests import factories
from tests.core.test_reference_imports import preview
from tests.summer import AUGUST, JULY, JUNE
from tests.suppliers.lives import change, sell


def test_leaving_is_refused_with_what_is_unfinished_and_suspending_stops_new_dues(w):
    lse, buyer = w.trader("LSE", "lse"), w.trader("BUYER", "supplier")
    gen = w.trader("GEN", "supplier").owns(100)
    w.district("ROS", {lse: 1000})
    w.allocate()
    w.at(4, 1)
    gen.sell(lse, 10)
    browser = factories.browser_of(w.staff)

    def left(party):
        return list(leaving.unfinished(party.participant, timezone.now()))

    def deactivate(party, **more):
        form = {"name": "Gone", "is_supplier": "on", **more}
        page = factories.browser_of(w.staff).post(reverse("admin:core_participant_change", args=[party.pk]), form)
        return "" if page.status_code == 302 else page.text

    assert left(gen) == [
        "Resources in service, to sell, retire or withdraw: GEN-1.",
        "Capacity sold, bought or on offer: June 2027.",
    ]
    assert left(lse)[1].startswith("Load to shift to other LSEs: May 2027")
    assert "Capacity sold, bought or on offer: June 2027." in deactivate(gen)
    assert (
        "to sell, retire or withdraw" in preview(browser, "core.participant", "code,name,is_active\nGEN,Gone,no").text
    )
    row = gen.file(r.OwnerChanges, resource=gen.unit, buyer=buyer.participant, first_month=JUNE)
    overview = factories.browser_of(buyer.user).get(reverse("overview", args=["BUYER"])).text
    assert "Changes of owner to accept or decline" in overview
    submissions.withdraw(r.OwnerChanges.instance, gen.user, row)
    sell(w, gen, buyer, gen.unit, JULY)
    change(w, buyer, gen.unit, "mothballed", AUGUST)
    w.at(6, 30)
    assert len(left(gen)) == 2
    w.at(7, 1)
    assert deactivate(gen) == ""

    calendar.keep_current(None, timezone.now())
    dues.refresh(timezone.now())
    assert "Resources in service" in deactivate(buyer)
    assert Due.objects.filter(participant=buyer.pk, due_at__gt=timezone.now()).exists()
    assert deactivate(buyer, suspend="on") == ""
    dues.refresh(timezone.now())
    assert not Due.objects.filter(participant__in=[gen.pk, buyer.pk], due_at__gt=timezone.now()).exists()
    assert list(Participant.objects.filter(is_active=False).values_list("code", flat=True)) == ["BUYER", "GEN"]
