"""The year's benchmark, on a tiny market until its first batch."""

from datetime import date

import time_machine

from auctions.models import Auction
from auctions.services import verification
from benchmarks._year import running
from benchmarks._year.market import GO_LIVE, Market
from benchmarks._year.steps import report_operation
from core.registry import Verified
from core.verifying import Scope, limited_to
from settlement.models import Batch, Reckoning
from suppliers.models import OperatingReport
from tests.adoption.moving import NOW, TINY


def test_an_honest_market_closes_two_months_with_no_case(db, tmp_path):
    with time_machine.travel(NOW) as clock:
        market = Market(TINY, tmp_path)
        market.adopt()
        market.go_live()
        year, summer = running.Year(market, clock), Reckoning.objects.filter(calculation="ucap", month=GO_LIVE)
        steps = [step.name for step, _ in year.through(GO_LIVE)]

        assert (year.faults(), running.wrong_ucap(market), running.differences(GO_LIVE)) == ([], [], [])
        closed = Auction.objects.filter(auction="spot", status="posted").values_list("month", flat=True)
        assert (set(closed), Batch.objects.count(), steps.count("certifications")) == (
            {GO_LIVE, date(2027, 6, 1)},
            1,
            2,
        )

        # Both monthly auctions can sell June. May's spot auction cannot.
        with limited_to(Scope(month=date(2027, 6, 1))):
            assert verification.verify() == Verified("3 posted auctions, cleared again", [])

        # May's data bears on later periods only, so Summer is not worked out again.
        before = summer.get().version
        report_operation(market, date(2027, 7, 1))
        market.work()
        assert (OperatingReport.objects.filter(month=GO_LIVE).count(), summer.get().version) == (5, before)

        market.sheets["dmnc"][0]["dmnc_mw"] -= 1
        assert [line.split()[0] for line in running.wrong_ucap(market)] == ["UNIT-0001"]
