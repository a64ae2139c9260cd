"""The rules that staff choose for each Capability Period."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from auctions.models import Form
from core.models import User
from core.services import _second_person, access, audit
from market.models import ParameterValue
from market.services import calendar, parameters
from tariff.errors import Refused
from tariff.parameters import InForce, Parameter, auctions
from tariff.periods import CapabilityPeriod

RUN = "auctions.change_auction"
# Each switch's off, then its on.
_PHASE_OFFERS = {"one": "One price for both phases", "separate": "A separate price for the second phase"}
_FIRST_DEFICIENCY_AUCTION = {"one-month": "Its own month only", "six-months": "All six months together"}


def in_force(month: date) -> InForce:
    return parameters.in_force(CapabilityPeriod.containing(month).first_day)


def closing_form(rules: InForce) -> Form:
    return Form.DEFICIENCY if rules[auctions.CLOSES_BY_DEFICIENCY] else Form.SPOT


def _initial_month(form: str, month: date) -> date | None:
    """The first of this month's period, if its deficiency auction buys for all six (2000 draft 5.14.1)."""
    is_together = form == Form.DEFICIENCY and in_force(month)[auctions.SIX_TOGETHER]
    return CapabilityPeriod.containing(month).first_day if is_together else None


@_second_person.guarded("Set the rules of {period}", "market.add_parametervalue")
@transaction.atomic
def set_rules(
    user: User,
    period: CapabilityPeriod,
    closes_by: str,
    two_phases: bool,
    reason: str,
    *,
    phase_offers: str = "",
    first_deficiency_auction: str = "",
    **figures: Decimal | None,
) -> str:
    """The choices hold for this period alone, and an empty one stays. The figures hold until staff enter others."""
    access.require_staff(user, "market.add_parametervalue")
    now, after = in_force(period.first_day), in_force(period.shifted(1).first_day)
    switches = {auctions.CLOSES_BY_DEFICIENCY: int(closes_by == Form.DEFICIENCY), auctions.TWO_PHASES: int(two_phases)}
    for parameter, choice, choices in (
        (auctions.SEPARATE_OFFERS, phase_offers, _PHASE_OFFERS),
        (auctions.SIX_TOGETHER, first_deficiency_auction, _FIRST_DEFICIENCY_AUCTION),
    ):
        if choice and choice not in choices:
            raise Refused(f"Choose {' or '.join(choices)}, not '{choice[:40]}'.")
        switches |= {parameter: list(choices).index(choice)} if choice else {}
    if closes_by != Form.DEFICIENCY:
        switches.pop(auctions.SIX_TOGETHER, None)
    changed = {parameter: value for parameter, value in switches.items() if now[parameter] != value}
    for parameter, value in changed.items():
        # First, so that the choice never reaches the next period, which may have begun.
        _add(
            user, parameter, period.shifted(1).first_day, after[parameter], f"As it was before the choice for {period}."
        )
        _add(user, parameter, period.first_day, Decimal(value), reason)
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
