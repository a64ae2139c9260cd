"""One MW does one job."""

from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError

from certifications.registers.certifications import SalesAllocations
from certifications.registers.trades import Exports
from core.services import submissions
from obligations.models import ExportNotice
from obligations.registers import ExportNotices
from obligations.services import obligations, studies
from suppliers.models import Commitment
from tariff.errors import Refused
from tests.certifications.market import JUNE
from tests.summer import price, verify
from tests.suppliers.ucap_builders import supplying


def export(party, unit, mw, to="PJM"):
    return party.file(Exports, resource=unit, control_area=to, mw=D(mw), first_month=JUNE, last_month=JUNE)


def notice(party, unit, mw, to="PJM"):
    return party.file(ExportNotices, resource=unit, month=JUNE, control_area=to, notice_mw=D(mw))


def approve(staff):
    submissions.approve(ExportNotices.instance, staff, ExportNotice.objects.all())


def committed():
    return dict(Commitment.objects.filter(month=JUNE).values_list("resource__code", "ucap_mw"))


@pytest.fixture
def valley(gen):
    """100 MW of ICAP in zone G, which are 90 MW of UCAP."""
    return supplying(gen.participant, "VALLEY", mw=100, eford="0.1", zone="G", months=[JUNE])


def test_an_export_comes_off_the_unit_that_it_names(gen, lse):
    other = supplying(gen.participant, "OTHER", mw=60, months=[JUNE])
    export(gen, gen.unit, 70)
    with pytest.raises(ValidationError, match=r"20\.0 MW that are not exported"):
        export(gen, gen.unit, "20.1")
    gen.sell(lse, 40)
    assert committed() == {"UNIT": 10, "OTHER": 30}
    with pytest.raises(ValidationError, match=r"It has 20\.0 MW"):
        gen.file(SalesAllocations, month=JUNE, resource=gen.unit, mw=D("20.1"))
    export(gen, gen.unit, 20)
    assert committed() == {other.code: 40}


def test_noticed_mw_are_not_for_sale_until_the_notice_is_corrected(gen, valley, lse, reviewer):
    notice(gen, valley, 50)
    assert gen.position().unsold("GHI") == 90
    approve(reviewer)
    with pytest.raises(ValidationError, match=r"You have 45\.0 MW"):
        gen.offer(lse, "45.1", "GHI")
    gen.sell(lse, 45, "GHI")
    notice(gen, valley, 0)
    approve(reviewer)
    assert gen.position().unsold("GHI") == 45


def test_sold_mw_cannot_be_noticed_at_filing_or_at_approval(gen, valley, lse, reviewer):
    gen.offer(lse, 45, "GHI")
    with pytest.raises(ValidationError, match=r"takes 45\.1 MW of UCAP.*You have 45\.0 MW of unsold"):
        notice(gen, valley, "50.1")
    notice(gen, valley, 50)
    gen.sell(lse, "0.1", "GHI")
    with pytest.raises(Refused, match=r"cannot be approved.*You have 44\.9 MW of unsold"):
        approve(reviewer)
    assert ExportNotice.objects.get().status == "pending"


@pytest.mark.parametrize("notice_first", [True, False])
def test_a_notice_and_its_export_are_the_same_mw(gen, valley, lse, reviewer, notice_first):
    gen.sell(lse, 45, "GHI")
    steps = [lambda: export(gen, valley, 45), lambda: (notice(gen, valley, 50), approve(reviewer))]
    for step in steps[:: -1 if notice_first else 1]:
        step()
        with pytest.raises(ValidationError, match=r"You have 0\.0 MW"):
            export(gen, valley, "0.1", to="ISO-NE")
    here = gen.holding("GHI")
    assert (here.exports, here.balance, committed()) == (45, 0, {"VALLEY": 45})


def test_noticed_mw_lower_the_requirement_and_so_cannot_meet_it(w):
    gen, lse = w.trader("GEN", "supplier").owns(100, zone="G"), w.trader("LSE", "lse")
    rest, upstate = w.trader("REST", "supplier").owns(710, zone="G"), w.trader("UP", "supplier").owns(400)
    w.district("GHI", {lse: 1000})
    w.allocate()
    w.curve("NYCA", 2), w.curve("G-J", 12)
    factors = {"export_shift_factor": D("0.4"), "import_shift_factor": D("0.8"), "source": "Study"}
    studies.post_exchange_factor(w.staff, 2027, "G-J", "PJM", **factors)
    w.at(4, 1)
    w.approved(gen, ExportNotices, resource=gen.unit, month=JUNE, control_area="PJM", notice_mw=D(100))
    w.open("spot", JUNE)
    with pytest.raises(ValidationError, match=r"You have 0\.0 MW"):
        gen.asks("0.1", 0, "GHI")
    rest.asks(710, 0, "GHI"), upstate.asks(400, 0)
    notice(gen, gen.unit, 0)
    w.post()
    # (900 − 100 × 0.4 ÷ 0.8) × 0.9 MW are required, and 710 MW leave the curve at its maximum.
    assert (obligations.requirements(JUNE)["G-J"], price(JUNE, "G-J")) == (765, 20)
    with pytest.raises(Refused, match="notices are final"):
        approve(w.staff)
    with pytest.raises(ValidationError, match="notices are final"):
        notice(gen, gen.unit, 10)
    assert verify() == []
