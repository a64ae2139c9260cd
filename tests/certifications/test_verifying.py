from contextlib import contextmanager
from decimal import Decimal as D

from django.db import transaction

from certifications.models import Transfer
from certifications.registers.trades import Exports
from certifications.services import _verifying, selling, trades
from core import frozen
from core.verifying import Scope, limited_to
from imports.models import Hold, Interface
from imports.services import rights
from tariff.positions import Move
from tests.certifications.market import JULY, JUNE
from tests.suppliers.ucap_builders import supplying


def found(**limits):
    with limited_to(Scope(**limits)):
        return "\n".join(line for each in _verifying.verify() for line in each.differences)


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


def test_every_edit_of_a_transfer_is_found(gen, lse, marketer, reviewer):
    supplying(gen.participant, "FAR", mw=100, control_area="PJM", months=[JUNE])
    tie = Interface.objects.create(code="PJM", name="PJM", control_area="PJM")
    terms = {"kind": "grandfathered", "interface": tie, "months": [JUNE], "mw": D(40), "source": "A table"}
    number = rights.hold(reviewer, holder=gen.participant, **terms)
    sold, proposed, declined = gen.sell(lse, 10, last=JULY), gen.offer(lse, 5), gen.offer(lse, 7)
    trades.decline(lse.user, declined, "No.")
    imported = gen.sell(lse, 40, "PJM", confirmation=number)
    export = gen.file(Exports, resource=gen.unit, control_area="PJM", mw=D(20), first_month=JUNE, last_month=JUNE)
    assert found() == ""
    frozen.remove()

    def of(sale):
        return Transfer.objects.filter(origin=sale.origin, month=JUNE)

    def added(origin, seller, buyer):
        selling.record([(origin, "Made up", JUNE, Move(seller, buyer, "ROS", D(3)))])

    for edit, told in (
        (lambda: of(sold).update(mw=10_000), "no filing gives a firm transfer of 10000.0 MW in ROS"),
        (lambda: of(sold).delete(), f"{sold.filing} gives a firm transfer of 10.0 MW in ROS, which is missing"),
        (lambda: of(sold).update(buyer=marketer.participant), f"stored under {sold.filing}"),
        (lambda: of(proposed).update(status="firm"), "gives a held transfer of 5.0 MW"),
        (lambda: of(declined).update(status="firm"), "gives a void transfer of 7.0 MW"),
        (lambda: of(export).update(status="void"), "gives a firm transfer of 20.0 MW for export"),
        (lambda: of(sold).update(imported_mw=1), "cannot first import 1.0 MW"),
        (lambda: of(imported).update(imported_mw=D("39.9")), f"GEN has sold 0.1 MW more under {number}"),
        (lambda: Hold.objects.update(released_mw=D("0.1")), f"40.0 MW are imported under {number}, which has 39.9"),
        (lambda: added("gift:1", gen.pk, lse.pk), "stored under Made up (gift:1)"),
        (lambda: added("auction:1", None, lse.pk), "auctions took 0.0 MW from sellers, and gave 3.0 MW to buyers"),
    ):
        with undone():
            edit()
            assert told in found().replace("10,000", "10000")
    of(sold).delete()
    limits = ({"month": JUNE}, {"month": JULY}, {"participant_id": lse.pk}, {"participant_id": marketer.pk})
    assert [bool(found(**each)) for each in limits] == [True, False, True, False]
