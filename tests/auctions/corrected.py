"""Comparing a corrected market with one whose inputs were right the first time."""

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from auctions.models import Award
from auctions.services import _correcting
from certifications.services import positions
from core.embedded import run_due_jobs
from imports.services import tally
from market.models import SpotPrice
from obligations.models import Share
from settlement.models import Entry
from suppliers.models import Commitment
from tests.summer import SUMMER, cases


def correct(m, auction, void_sales="", **inputs):
    correction = _correcting.clear_again(m.staff, auction, "Mistyped", **inputs)
    told = _correcting.post(m.staff, correction, void_sales)
    run_due_jobs()
    return told


def market():
    entries = Entry.objects.order_by().values_list("participant_code", "month", "charge_type", "credit_account")
    return {
        "ledger": {row[:-1]: row[-1] for row in entries.annotate(Sum("amount_usd")) if row[-1]},
        "prices": set(SpotPrice.objects.values_list("month", "area", "price_per_kw_month")),
        "obligations": set(Share.objects.values_list("participant", "month", "area", "obligation_mw")),
        "awards": sorted(Award.objects.values_list("participant", "month", "side", "location", "mw", "price")),
        "commitments": set(Commitment.objects.values_list("resource__code", "month", "ucap_mw")),
        "rights": {
            (pk is None, month): own.taken for (pk, month), own in tally.usage(SUMMER.months).items() if own.taken
        },
        "positions": {
            (month, owner, here.location): here.balance
            for month in SUMMER.months
            for owner, position in positions.of_month(month).items()
            for here in position.holdings().values()
            if here.balance
        },
        "cases": set(cases().values()),
    }


def if_right(m, story):
    """The market after a story that is then undone."""
    start = timezone.now()
    with transaction.atomic():
        story()
        found = market()
        transaction.set_rollback(True)
    m.clock.move_to(start)
    return found
