"""The rules that staff choose for each Capability Period."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from auctions.models import Auction, Bid, Form, Offer
from core.models import Submission, User
from core.services import access, audit
from market.models import ParameterValue
from market.services import calendar, parameters
from tariff.errors import Refused
from tariff.parameters import InForce, Parameter, auctions
from tariff.periods import CapabilityPeriod

RUN = "auctions.change_auction"


def in_force(month: date) -> InForce:
    return parameters.in_force(CapabilityPeriod.containing(month).first_day)


def closing_form(rules: InForce) -> Form:
    return Form.DEFICIENCY if rules[auctions.CLOSES_BY_DEFICIENCY] else Form.SPOT


@transaction.atomic
def set_rules(
    user: User, period: CapabilityPeriod, closes_by: str, two_phases: bool, reason: str, **figures: Decimal | None
) -> str:
    """The choices hold for this period alone. The figures hold until staff enter others."""
    access.require_staff(user, "market.add_parametervalue")
    begun = [model.objects.filter(month__in=period.months, status__in=Submission.LIVE) for model in (Offer, Bid)]
    now, after = in_force(period.first_day), in_force(period.shifted(1).first_day)
    switches = {auctions.CLOSES_BY_DEFICIENCY: int(closes_by == Form.DEFICIENCY), auctions.TWO_PHASES: int(two_phases)}
    changed = {parameter: value for parameter, value in switches.items() if now[parameter] != value}
    if changed and (any(rows.exists() for rows in begun) or Auction.objects.filter(month__in=period.months).exists()):
        raise Refused(f"The auctions of {period} have begun, so their form can no longer change.")
    for parameter, value in changed.items():
        _add(user, parameter, period.first_day, Decimal(value), reason)
        _add(
            user, parameter, period.shifted(1).first_day, after[parameter], f"As it was before the choice for {period}."
        )
    for name, figure in figures.items():
        if figure is not None:
            _add(user, FIGURES[name], period.first_day, figure, reason)
    calendar.generate(user, [period], timezone.now())
    return f"The rules of {period} are set."


FIGURES = {
    "in_city_cap": auctions.IN_CITY_CAP,
    "rebate_interest": auctions.REBATE_INTEREST,
    **{f"deficiency_bid_{place.lower()}": parameter for place, parameter in auctions.END_STATE_BIDS.items()},
}


def _add(user: User, parameter: Parameter, day: date, value: Decimal, reason: str) -> None:
    parameter.check(value)
    audit.record_save(
        user, ParameterValue.objects.create(key=parameter.key, effective_from=day, value=value, reason=reason), None
    )
