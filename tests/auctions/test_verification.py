"""``verify`` catches an edit to anything that an auction wrote."""

from datetime import date
from decimal import Decimal as D

from django.apps import apps
from django.db import connection, transaction

from auctions.models import Auction, Award
from certifications.models import Transfer
from core import frozen
from core.verifying import Scope, limited_to
from imports.models import Hold
from market.models import SpotPrice
from obligations.models import Requirement
from settlement.models import Entry
from suppliers.models import SeasonalUcap
from suppliers.services import ucap
from tests.later_release import new_editions
from tests.summer import JULY, JUNE, MAY


def found(**limits):
    with limited_to(Scope(**limits)):
        return " ".join(line for each in apps.get_app_config("auctions").verify() for line in each.differences)


def test_each_edit_is_caught_in_its_own_month_and_for_its_own_participant(w):
    gen, lse = w.trader("GEN", "supplier").owns(1200), w.trader("LSE", "lse")
    ext, bystander = w.trader("EXT", "supplier").owns(50, control_area="PJM"), w.trader("MKT", "marketer")
    w.district("ROS", {lse: 1000})
    w.allocate()
    w.curve("NYCA")
    tie = w.tie("PJM", "PJM", 500)
    w.open("strip", MAY)
    ext.asks(50, 1, "PJM", interface=tie), lse.bids(50, 2)
    w.post()
    w.spot(JUNE, (gen, 1030, 0))
    w.open("monthly", JULY)
    waiting = gen.asks(10, 1)
    assert found() == ""
    if connection.vendor == "postgresql":
        connection.check_constraints()
    frozen.remove()

    bought = Transfer.objects.filter(buyer=lse.pk, month=JUNE)
    held = Transfer.objects.filter(seller=gen.pk, month=JUNE, origin__startswith="offer:")
    line = Entry.objects.filter(participant=lse.pk, month=JUNE, calculation=Auction.objects.get(month=MAY).calculation)
    edits = [
        (SpotPrice.objects.filter(area="LI"), {"price_per_kw_month": D("8.01")}, "LI spot price is $8.01, but", None),
        (Requirement.objects.filter(month=JUNE), {"auction_mw": D(1081)}, "total 1081.0 MW, but it set 1080.0", None),
        (Auction.objects.filter(month=JUNE), {"traded_mw": D(1)}, "its published MW differ", None),
        (bought.filter(location="ROS"), {"mw": D(1031)}, "June 2027: its transfers for June 2027 differ", lse),
        (bought.filter(location="PJM"), {"status": "void"}, "Summer 2027: its transfers for June 2027 differ", lse),
        (bought.filter(location="PJM"), {"imported_mw": D(1)}, "its transfers for June 2027 differ", lse),
        (held, {"status": "held"}, "The transfers of offer:", gen),
        (Hold.objects.filter(month=JUNE), {"mw": D(60)}, "the import rights that it gave for June 2027", lse),
        (Award.objects.filter(month=JUNE, side="sale"), {"price": D(9)}, "the awards of offer:", gen),
        (line, {"participant": gen.pk}, "LSE has $0.00 of Capacity bought at auction for June 2027", lse),
        (line, {"month": date(2027, 8, 1)}, "and its awards give $50,000.00", lse),
        (line, {"calculation": "auction:0"}, "lines under auction:0", lse),
    ]
    for rows, values, words, party in edits:
        with transaction.atomic():
            assert rows.update(**values)
            assert words in found(month=JUNE, participant_id=party and party.pk)
            assert found(month=JULY) == ""
            assert party is None or found(participant_id=bystander.pk) == ""
            transaction.set_rollback(True)
    Transfer.objects.filter(origin=f"offer:{waiting.pk}").delete()
    assert found() == f"The transfers of offer:{waiting.pk} differ from what was filed or posted."


def test_posted_auctions_and_ucap_replay_under_their_own_editions(w):
    gen, lse = w.trader("GEN", "supplier").owns(1200), w.trader("LSE", "lse")
    w.district("ROS", {lse: 1000})
    w.allocate()
    w.curve("NYCA")
    w.open("strip", MAY)
    gen.asks(50, 1), lse.bids(50, 2)
    w.post()
    w.spot(JUNE, (gen, 980, 0))
    assert SeasonalUcap.objects.exists()
    with new_editions():
        assert (found(), ucap.verify().differences) == ("", [])
