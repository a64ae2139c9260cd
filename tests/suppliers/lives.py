"""Steps in a resource's life, through the services."""

from decimal import Decimal

from django.db.models import Sum

from core.embedded import run_due_jobs
from core.models import Notification
from core.services import submissions
from sanctions.services import process
from settlement.models import Entry
from suppliers import registers as r
from suppliers.services import _life_steps, ucap
from tests import factories
from tests.summer import World


def market(clock):
    """1,080 MW are required, which clears at $8.00. GEN has 100 MW."""
    w = World(clock, factories.staff("Reviewer"))
    w.lse = w.trader("LSE", "lse")
    w.district("ROS", {w.lse: 1000})
    w.allocate()
    w.curve("NYCA")
    w.other = w.trader("OTHER", "supplier").owns(1200)
    w.gen, w.buyer = w.trader("GEN", "supplier").owns(100), w.trader("BUYER", "supplier")
    return w


def listed(party, slug):
    return factories.api_of(party.user).get(f"/api/v1/{slug}/").json()["results"]


def told(party):
    return " ".join(Notification.objects.filter(participant=party.pk).values_list("body", flat=True))


def approve(w, kind, *rows):
    submissions.approve(kind.instance, w.staff, kind.model.objects.filter(pk__in=[row.pk for row in rows]))
    run_due_jobs()


def change(w, party, unit, what, month, **more):
    return w.approved(party, r.StatusChanges, resource=unit, change=what, first_month=month, **more)


def sell(w, seller, buyer, unit, month, **more):
    row = seller.file(r.OwnerChanges, resource=unit, buyer=buyer.participant, first_month=month, **more)
    _life_steps.answer(buyer.user, row, accepted=True)
    approve(w, r.OwnerChanges, row)
    unit.refresh_from_db()
    return row


def annul(w, row):
    _life_steps.annul(w.staff, row, "A slip")
    run_due_jobs()


def supply(unit, month):
    return {each.resource.participant.code: each.ucap_mw for each in ucap.qualified(month) if each.resource == unit}


def impose(w, case):
    """The maximum, once the time to respond is over."""
    w.clock.move_to(case.respond_by)
    w.tick()
    case.refresh_from_db()
    process.propose(w.staff, case, case.maximum, "On the records")
    process.confirm(factories.staff("Settlement", f"second{case.pk}"), case)
    return case.maximum


def billed(kind):
    return Entry.objects.filter(charge_type=kind).aggregate(usd=Sum("amount_usd"))["usd"] or Decimal(0)
