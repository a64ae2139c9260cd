"""What else bears on a day's bids: the outage schedule, limits, reserves, and the order of recalls."""

import random
from datetime import date
from decimal import Decimal as D
from itertools import product

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse
from django.utils import timezone

from core.services import submissions
from icap_portal.demo.filing import upload
from market.models import Due
from market.services import _rule_starts, dues
from sanctions.models import Case
from settlement.models import Change
from settlement.resettling import CALCULATIONS, marking
from suppliers import registers as r
from suppliers.models import Commitment, DailyBid, Outage, Recall, Resource
from suppliers.services import _least_cost, bidding, recalls, registration
from tariff._recall_order import Export, cheapest_first, cost
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.parameters import Book
from tests import factories
from tests.settlement.reading import undeclared
from tests.suppliers import test_bidding
from tests.suppliers.builders import rated
from tests.suppliers.test_bidding import DAY, DUE, JUNE, bid, cases, commit, export, price

market = test_bidding.market


def june(day):
    return date(2027, 6, day)


def by_owner(m, declared, **values):
    return submissions.file_one(declared.instance, m.owner.memberships.get().user, m.owner, values)


def outage(m, reference, first, back, mw=None):
    terms = {"first_day": june(first), "return_day": june(back), "extent": "partial" if mw else "full", "out_mw": mw}
    return by_owner(m, r.Outages, resource=m.unit, reference=reference, **terms)


def warnings(row):
    return dict(row.filing.contents).get("Warnings", "")


def sections(m, slug, row):
    answer = factories.api_of(m.user).get(reverse(f"api:{slug}-working", args=[row.pk])).json()
    return {each["title"]: each["rows"] for each in answer["sections"]}


def test_a_scheduled_outage_counts_as_declared_from_the_day_that_it_is_filed(market, monkeypatch):
    dues.refresh(eastern(DAY))
    Change.objects.all().delete()
    full = outage(market, "Overhaul", 14, 21)
    assert "bidding-sanction" in str(marking.touched(list(Change.objects.all()), list(CALCULATIONS.values())))
    outage(market, "Pump", 21, 23, D(30))
    bid(market, JUNE, last_day=june(14), bid_mw="100")
    assert bid(market, june(21), bid_mw="70").short_mw == 0
    # The same 30 MW are not counted twice.
    assert bid(market, june(22), bid_mw="69", unavailable_mw="30").short_mw == 1
    row = bid(market, june(23), last_day=june(30), bid_mw="95", unavailable_mw="5")
    assert "No outage on file gives a return date" in warnings(row)
    assert Due.objects.get(kind="daily-bids").status == "met"
    # The outage was filed on the 15th, too late for the 14th.
    bid(market, june(14), bid_mw="98")
    assert cases(market, DUE) == [("AGENT", 300 * (2 + 1))]
    assert Case.objects.get().working["tables"][-1]["rows"] == [["2027-06-22", "30.0"]]
    assert len(sections(market, "commitments", Commitment.objects.get())["Declared by the outage schedule"]) == 8
    starts = _rule_starts.recorded()
    monkeypatch.setattr(_rule_starts, "recorded", lambda: starts | {"daily-duty.2": date(2027, 11, 1)})
    duty = Commitment.objects.get()
    assert sum(max(miss.short_mw) for miss in bidding.Record.of([duty]).misses(duty, DUE)) == 2 + 600 + 30 + 1
    monkeypatch.undo()
    submissions.reject(r.Outages.instance, market.staff, Outage.objects.filter(pk=full.pk), "It never took place.")
    assert cases(market, DUE) == [("AGENT", 300 * (2 + 600 + 1))]


def test_each_bidding_entity_answers_for_its_own_days_of_a_month(market):
    bid(market, june(10), bid_mw="99")
    named = by_owner(
        market, r.BiddingDesignations, resource=market.unit, entity=factories.participant("NEXT", "marketer")
    )
    registration.answer_designation(factories.member(named.entity), named, True)
    by_owner(market, r.DailyBids, resource=market.unit, day=june(16), bid_mw="90")
    assert sorted(cases(market)) == [("AGENT", 300), ("NEXT", 3000)]


def test_limits_by_figure_by_schedule_and_as_registered(market):
    def limits(row):
        return [tuple(cells[1:]) for cells in sections(market, "daily-bids", row)["Upper operating limits"]]

    schedule = {"bid_mw": "100", "limit_schedule": "Temperature: 60=110, 90 = 100; pondage: 0=50 50=120"}
    heat = "temperature: " + " ".join(["-5", "70", "95"] + ["60"] * 21)
    row = bid(market, readings=f"{heat}; pondage: 45", emergency_limit_mw="110", **schedule)
    # At 70, a third of the way from 110 to 100. The pond allows 113.
    assert [normal for normal, *_ in limits(row)[:3]] == ["110.0", "106.6", "100.0"]
    assert "without a reading of pondage" in warnings(bid(market, readings=heat, **schedule))
    assert "emergency limit is 99.9 MW" in warnings(bid(market, bid_mw="100", emergency_limit_mw="99.9"))
    assert warnings(bid(market, bid_mw="100", normal_limit_mw="100", emergency_limit_mw="100")) == ""
    for values, message in (
        ({"normal_limit_mw": "100", "emergency_limit_mw": "99.9"}, "below the normal limit, 100 MW"),
        ({"emergency_limit_mw": "109.9", **schedule}, "below the normal limit, 110 MW"),
        ({"normal_limit_mw": "100", **schedule}, "both as a figure and as a schedule"),
        ({"limit_schedule": "pondage: 1=2"}, "two points or more"),
        ({"limit_schedule": "pondage: 1=2 x"}, "is not a reading and its MW"),
        ({"readings": "pondage: 1 2"}, "1 reading or 24, not 2"),
    ):
        with pytest.raises(ValidationError, match=message):
            bid(market, **{"bid_mw": "100"} | values)

    pond = rated(market.owner, "POND", kind="energy-limited", bidding_entity=market.agent)
    assert "Its registered limits stand in" in warnings(row := bid(market, resource=pond, bid_mw="100"))
    assert limits(row)[0] == ("100.0", "100.0", "As registered")
    terms = {
        "resource": pond,
        "normal_limit_mw": 90,
        "emergency_limit_mw": 95,
        "sustained_mw": 80,
        "sustained_hours": 4,
    }
    with pytest.raises(ValidationError, match=r"reaches 95\.1 MW"):
        by_owner(market, r.Limitations, **terms, limit_schedule="pondage: 0=15 100=95.1")
    by_owner(market, r.Limitations, **terms, limit_schedule="pondage: 0=15 100=95")
    submissions.approve(r.Limitations.instance, market.staff, r.Limitations.model.objects.all())
    lines = [f"POND,2027-07-01,{hour},80,pondage: {hour}" for hour in range(1, 25)]
    upload(
        r.DailyBids.instance,
        market.user,
        market.agent,
        "\n".join(["resource,day,hour,bid_mw,readings", *lines]).encode(),
    )
    assert limits(DailyBid.objects.get(day=date(2027, 7, 1)))[9] == (
        "23.0",
        "95.0",
        "The registered schedule, at pondage 10",
    )
    assert limits(row)[0][0] == "100.0"


def test_reserve_bids_east_of_central_east(market):
    Resource.objects.update(ten_minute_mw=50)
    market.unit.refresh_from_db()
    by_owner(market, r.ReserveExemptions, resource=market.unit, ground="precluded", exempt_mw=10, explanation="Permit")
    assert bid(market, JUNE, last_day=june(30), bid_mw="100", reserve_bid_mw="40").reserve_short_mw == 10
    submissions.approve(r.ReserveExemptions.instance, market.staff, r.ReserveExemptions.model.objects.all())
    whole = {"bid_mw": "100", "reserve_bid_mw": "40", "reserve_real_time_mw": "40"}
    bid(market, JUNE, last_day=june(30), **whole)
    shorts = [
        bid(market, june(day), **whole | values).reserve_short_mw
        for day, values in enumerate(
            (
                {"reserve_bid_mw": "39.9"},
                {"reserve_real_time_mw": "10", "running_mw": "25"},
                # 100.9 − 20 − 60 leaves 20.9 MW.
                {"scheduled_mw": "20", "unavailable_mw": "60", "reserve_bid_mw": "20.9"},
                {"reserve_real_time_mw": ""},
            ),
            1,
        )
    ]
    assert shorts == [D("0.1"), 5, 0, 0]
    assert cases(market, DUE) == []
    missed = sections(market, "commitments", Commitment.objects.get())["Days short of 10-minute reserve bids"]
    assert [(day, D(mw)) for day, mw, _ in missed] == [("2027-06-01", D("0.1")), ("2027-06-02", 5), ("2027-06-04", 40)]
    west = rated(market.owner, "WEST", zone="E", ten_minute_mw=50, bidding_entity=market.agent)
    commit(west, "ROS")
    assert bid(market, resource=west, bid_mw="100").reserve_short_mw is None


def test_the_cheapest_exports_are_recalled_first(market):
    hour = eastern(DAY, 17)
    pjm = export(market, recall_bid_per_mwh=D(40))
    quebec = export(market, "Quebec", recall_bid_per_mwh=D(70))
    assert "other exports take 120 MW" in warnings(export(market, "Ontario", export_mw=D(1), recall_bid_per_mwh=D(900)))
    bid(market, bid_mw="100"), price(market, 17, "95")
    market.clock.move_to(eastern(DAY, 17, 20))
    api, url = factories.api_of(market.staff), reverse("api:recalls-cheapest")
    asked = {"hour": "2027-06-15T17:00", "needed_mw": "70", "expected_quebec": "30"}
    assert "LBMP for Ontario in this hour is not loaded" in api.post(url, asked).text
    asked |= {"expected_ontario": "10"}
    shown = api.post(url, asked | {"preview": True}).json()
    assert [cells[4] for cells in shown["sections"][0]["rows"]] == ["60.0", "10.0", "0.0"]
    assert not Recall.objects.exists()
    page = factories.browser_of(market.staff).post(
        reverse("admin:suppliers_recall_cheapest"), asked | {"answered": "yes", "seen": "nothing"}
    )
    assert ("Cheapest first" in page.text, "4,200.00" in page.text) == (True, True)
    assert api.post(url, asked | {"seen": shown["seen"]}).status_code == 200
    assert "70.0 MW are already recalled" in api.post(url, asked).text
    assert (quebec.recalls.get().recalled_mw, pjm.recalls.get().payment_usd) == (60, 950)
    for spared, reason, message in (("Ontario", "", "Say why"), ("ISO-NE", "A tie", "from or to ISO-NE")):
        with pytest.raises(Refused, match=message):
            _least_cost.recall(market.staff, hour, D(200), spared, reason)
    with pytest.raises(PermissionDenied):
        _least_cost.recall(market.user, hour, D(200))
    # Only 100.9 MW are committed.
    told = _least_cost.recall(market.staff, hour, D(200), "ontario, quebec", "Their ties")
    assert ("99.1 MW short" in told, pjm.recalls.get().recalled_mw) == (True, D("40.9"))
    outage(market, "Pump", 15, 16, D(30))
    assert undeclared(CALCULATIONS[recalls.CALCULATION]) == set()
    mine = {"resource": market.unit, "control_area": "ISO-NE", "export_mw": D(91), "recall_bid_per_mwh": D(1)}
    row = by_owner(market, r.EnergyExports, starts_at=eastern(DAY, 20), ends_at=eastern(DAY, 21), **mine)
    assert "only 90 MW" in warnings(row)


def test_no_other_choice_of_recalls_is_cheaper():
    draw, in_force = random.Random(7), Book().on(timezone.now().date())
    for _ in range(40):
        exports = [
            Export(str(at), draw.choice("AB"), *(D(draw.randint(0, most)) for most in (3, 9, 9))) for at in range(4)
        ]
        room, needed = {name: D(draw.randint(0, 5)) for name in "AB"}, D(draw.randint(1, 8))
        allowed = [
            mws
            for mws in product(*(range(int(each.mw) + 1) for each in exports))
            if sum(mws) <= needed
            if all(sum(mw for mw, e in zip(mws, exports, strict=True) if e.resource == n) <= room[n] for n in room)
        ]
        best = min((-sum(mws), cost(exports, mws)) for mws in allowed)
        taken = cheapest_first(needed, exports, room, in_force).result
        assert (-sum(taken), cost(exports, taken)) == best
