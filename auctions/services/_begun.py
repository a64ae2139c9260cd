"""A period whose auctions have begun keeps its form, by whatever route a parameter's value is added."""

from datetime import date
from decimal import Decimal

from django.db.models.signals import pre_save
from django.dispatch import receiver

from auctions.models import Auction, Bid, Offer
from certifications.services import positions
from core.models import Submission
from core.services import filings
from market.models import ParameterValue
from market.models.parameters import validating
from tariff.errors import Refused
from tariff.parameters import Book, DatedValue, Mark, auctions
from tariff.periods import CapabilityPeriod

_SWITCHES = {each.key: each for each in (auctions.CLOSES_BY_DEFICIENCY, auctions.TWO_PHASES, auctions.SIX_TOGETHER)}


@receiver((validating, pre_save), sender=ParameterValue)
def _keep_the_form(instance: ParameterValue, raw: bool = False, **_: object) -> None:
    if raw or (switch := _SWITCHES.get(instance.key)) is None:
        return
    with filings.desk(positions.SERIES):
        stored = [each.dated() for each in ParameterValue.objects.filter(key=switch.key)]
        added = DatedValue(switch.key, instance.effective_from, Decimal(instance.value), Mark.ASSUMED)
        before, after = Book(stored), Book([*stored, added])
        for period in _begun_since(instance.effective_from):
            if before.on(period.first_day)[switch] != after.on(period.first_day)[switch]:
                raise Refused(f"The auctions of {period} have begun, so their form can no longer change.")


def _begun_since(day: date) -> list[CapabilityPeriod]:
    signs = (Auction.objects.all(), *(model.objects.filter(status__in=Submission.LIVE) for model in (Offer, Bid)))
    months = (rows.filter(month__gte=day).order_by().values_list("month", flat=True).distinct() for rows in signs)
    return sorted({CapabilityPeriod.containing(month) for own in months for month in own})
