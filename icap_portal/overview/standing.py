"""A participant's position in brief, and the money that it has at risk."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import OuterRef, Subquery
from django.urls import reverse

from certifications.services import positions, statements
from core.models import Participant, Submission
from market.models import SpotPrice
from obligations.models import Forecast
from sanctions.models import Case
from sanctions.services import exposure
from tariff.clock import market_day
from tariff.exact import plain, round_half_up
from tariff.locations import AREA_TITLES, price_area
from tariff.positions import NONE, Position

_KW_PER_MW = 1000


class Month(NamedTuple):
    """In MW of UCAP."""

    month: date
    qualified: Decimal
    bought: Decimal
    sold: Decimal
    obligation: Decimal
    short: Decimal


class Risk(NamedTuple):
    """``usd`` is None where a price is missing, and ``basis`` then says which."""

    title: str
    basis: str
    usd: Decimal | None
    url: str


def positions_of(participant: Participant, now: datetime) -> dict[date, Position]:
    """This month's, and last that of the next month to certify."""
    months = sorted({market_day(now).replace(day=1), statements.month_to_certify(now, participant)})
    return {month: positions.of_month(month, [participant.pk])[participant.pk] for month in months}


def in_brief(month: date, position: Position) -> Month:
    held = position.holdings().values()
    return Month(
        month,
        sum((here.qualified for here in held), NONE),
        sum((here.purchases for here in held), NONE),
        sum((here.sales + here.exports for here in held), NONE),
        position.obligations.get("NYCA", NONE),
        statements.supplier_short(position) + statements.lse_short(position),
    )


def district(owner: Participant) -> list[Forecast]:
    """A Transmission Owner's forecasts for the latest Capability Year."""
    live = Forecast.objects.filter(participant=owner, status__in=Submission.LIVE)
    latest = live.order_by("-capability_year").values("capability_year")[:1]
    return list(live.filter(capability_year=Subquery(latest)).order_by("location", "pk"))


def cases(participant: Participant) -> Iterator[Risk]:
    undecided = (Case.Status.NOTICED, Case.Status.DISPUTED)
    for case in Case.objects.of(participant).filter(status__in=undecided).defer("working", "facts"):
        if case.status == Case.Status.DISPUTED:
            usd, basis = case.imposed, "Imposed, and in dispute."
        else:
            usd, basis = case.maximum, "The most that can be imposed." + " It is still growing." * case.growing
        yield Risk(str(case), basis, usd, reverse("sanctions-detail", args=[participant.code, case.pk]))


def data_owed(participant: Participant, now: datetime) -> Iterator[Risk]:
    owed = exposure.total_at_risk(participant, now)
    if owed.gaps:
        basis = "If nothing more is filed." + " An estimate." * owed.is_estimate
        basis += f" Costs left out for want of a price: {owed.unpriced}." * bool(owed.unpriced)
        yield Risk("SCR data still owed", basis, owed.usd, reverse("scr-data-owed", args=[participant.code]))


def shortfalls(participant: Participant, month: date, position: Position) -> Iterator[Risk]:
    """What buying the missing MW would cost at each area's latest spot price."""
    so_far = SpotPrice.objects.filter(month__lte=month)
    newest = so_far.filter(area=OuterRef("area")).order_by("-month").values("month")[:1]
    prices = {price.area: price for price in so_far.filter(month=Subquery(newest))}
    url = f"{reverse('position', args=[participant.code])}?month={month:%Y-%m}"
    for area, mw in to_buy(position).items():
        title = f"{plain(mw, grouped=True)} MW short for {month:%B %Y}, {AREA_TITLES[area]}"
        if price := prices.get(area):
            rate = price.price_per_kw_month
            basis = (
                f"An estimate: {plain(mw * _KW_PER_MW, grouped=True)} kW × ${rate}, the {price.month:%B %Y} spot price."
            )
            yield Risk(title, basis, round_half_up(mw * _KW_PER_MW * rate, 2), url)
        else:
            yield Risk(title, f"There is no {area} spot price yet.", None, url)


def to_buy(position: Position) -> dict[str, Decimal]:
    """By area. What an LSE buys for a Locality also counts toward the areas around it, so no MW is priced twice."""
    short = defaultdict(lambda: NONE, {area: max(owed - has, NONE) for area, (owed, has) in position.areas().items()})
    needed = {"NYC": short["NYC"], "LI": short["LI"], "G-J": max(short["G-J"] - short["NYC"], NONE)}
    needed["NYCA"] = max(short["NYCA"] - sum(needed.values()), NONE)
    for location, here in position.holdings().items():
        needed[price_area(location)] += here.shortfall
    return {area: mw for area, mw in needed.items() if mw}
