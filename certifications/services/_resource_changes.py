"""What a resource's retirement, sale or corrected zone does to the positions that rest on it.

No trade or award names a unit, so each stays with its seller, who is short unless it has or buys other MW.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.dispatch import receiver
from django.urls import reverse

from certifications.models import Closing, Transfer
from certifications.services import positions, statements
from core.models import Participant
from core.services import notifications
from market.services import parameters, prices
from obligations.models import Share
from suppliers.services import _life_effects
from suppliers.services._life_effects import Effect, Prospect
from tariff import shortfall
from tariff.exact import dollars, plain
from tariff.locations import LOCATION_TITLES, price_area
from tariff.positions import NONE, Position


def _months_in_use(prospect: Prospect) -> list[tuple[date, Participant]]:
    """Those that it moves, and in which their owner until now has sold, offered or must hold capacity."""
    sold = Transfer.objects.filter(seller__in=prospect.owners).exclude(status=Transfer.Status.VOID)
    shares = Share.objects.filter(participant__in=prospect.owners)
    used = {*sold.order_by().values_list("month", "seller").distinct(), *shares.values_list("month", "participant")}
    owners = {month: prospect.now.owner_in(month) for month, _ in used if prospect.moves(month)}
    return [(month, owner) for month, owner in sorted(owners.items()) if (month, owner.pk) in used]


@receiver(_life_effects.asking)
def _foresee(prospect: Prospect, found: list[Effect], **_: object) -> None:
    keys = {f"{kind}:{prospect.resource.pk}" for kind in ("resource", "udr")}
    # MW that UDRs carry count at the line's end, whatever the unit's zone.
    moves = {prospect.now.location: prospect.then.location}
    for month, owner in _months_in_use(prospect):
        now = positions.of_month(month, [owner.pk])[owner.pk]
        own = [] if prospect.takes(month) else [each for each in now.sources if each.key in keys]
        moved = (replace(each, location=moves.get(each.location, each.location)) for each in own)
        then = replace(now, sources=[*(each for each in now.sources if each.key not in keys), *moved])
        found.extend(Effect(owner, month, *line) for line in _compared(month, now, then))
        if prospect.takes(month) and (abroad := now._promised_abroad().get(f"resource:{prospect.resource.pk}")):
            why = "The export lapses in this month, and comes off no other unit."
            found.append(Effect(owner, month, "Exported from this unit", _mw(abroad), _mw(NONE), why))


def _compared(month: date, now: Position, then: Position) -> Iterator[tuple[str, str, str, str]]:
    after = then.holdings()
    for location, was in now.holdings().items():
        will, where = after[location], LOCATION_TITLES[location]
        if will.shortfall > was.shortfall:
            cost = _cost(month, location, will.shortfall - was.shortfall)
            yield f"Short in {where}", _mw(was.shortfall), _mw(will.shortfall), cost
        backed = [max(min(each.on_hold, each.balance), NONE) for each in (was, will)]
        if backed[1] < backed[0]:
            why = "An offer is cut when its auction clears, and a trade that lacks its MW cannot be confirmed."
            yield f"On offer in {where}", _mw(backed[0]), _mw(backed[1]), why
    if (lacks := statements.lse_short(then)) > (lacked := statements.lse_short(now)):
        yield "Short as an LSE", _mw(lacked), _mw(lacks), "These MW supply its own load."


def _cost(month: date, location: str, mw: Decimal) -> str:
    try:
        price = prices.spot_prices([month]).at(price_area(location), month)
    except prices.MissingPrice:
        if Closing.objects.filter(month=month).exists():
            return "The month has closed to trades. Its auction buys cover at the seller's cost."
        return "Unless the seller buys cover before the month closes, its auction does so at the seller's cost."
    usd = shortfall.charge(mw, NONE, price, parameters.in_force(month)).result
    return f"The month's auction is past, so a shortfall case can charge up to {dollars(usd)} more."


def _mw(mw: Decimal) -> str:
    return f"{plain(mw, 1)} MW"


@receiver(_life_effects.changed)
def _tell_who_is_short(prospect: Prospect, **_: object) -> None:
    lines: dict[Participant, list[str]] = {}
    for month, owner in _months_in_use(prospect):
        for here in positions.of_month(month, [owner.pk])[owner.pk].holdings().values():
            if here.shortfall:
                line = f"{month:%B %Y}: {_mw(here.shortfall)} in {LOCATION_TITLES[here.location]}."
                lines.setdefault(owner, []).append(line)
    for owner, own in lines.items():
        mend = "What you sold stays sold. Buy cover for the months that are open, and certify them again."
        subject = f"You are short after the change to {prospect.resource.code}"
        notifications.notify(owner, subject, "\n".join([*own, mend]), reverse("position", args=[owner.code]))
