"""The sales that rest on MW or import rights which staff take back. The caller holds the positions' lock."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q, QuerySet, Sum
from django.dispatch import receiver
from django.utils import timezone

from certifications.models import Trade, Transfer
from certifications.services import _closed, positions, selling, trades
from core.models import User
from imports.services import _revoking
from tariff.errors import Refused
from tariff.exact import plain
from tariff.positions import NONE, Channel

Status = Transfer.Status


class Gap(NamedTuple):
    """Where more is sold than is held. With no seller, more is imported than the rights allow."""

    month: date
    seller: int | None
    location: str = ""
    confirmation: str = ""
    # Counting what the auction that closed the month sold.
    once_closed: bool = False


def sales(months: Collection[date]) -> QuerySet[Transfer]:
    """An open offer is none, since it is cut to what its seller has when it clears."""
    counted = Q(status=Status.FIRM) | Q(status=Status.HELD, channel=Channel.BILATERAL)
    return Transfer.objects.filter(counted, month__in=months)


def under_rights(months: Collection[date]) -> QuerySet[Transfer]:
    return sales(months).exclude(confirmation="")


def imported(months: Collection[date]) -> dict[tuple[str, date], Decimal]:
    used = under_rights(months).order_by().values_list("confirmation", "month").annotate(Sum("imported_mw"))
    return defaultdict(lambda: NONE, {(number, month): mw for number, month, mw in used})


def gaps(months: Collection[date]) -> dict[Gap, Decimal]:
    """The MW by which each is overdrawn, before any cover is bought."""
    found = _beyond_rights(months)
    for month in months:
        for owner, position in positions.of_month(month).items():
            proposed = (move for move in position.moves if not move.firm and move.channel == Channel.BILATERAL)
            moves = [move for move in position.moves if move.firm and move.channel != Channel.COVER]
            moves += (replace(move, firm=True) for move in proposed if move.seller == owner)
            whole = replace(position, moves=moves)
            for once_closed, each in ((False, whole.before_closing()), (True, whole)):
                for here in (here for here in each.holdings().values() if here.shortfall):
                    found[Gap(month, owner, here.location, once_closed=once_closed)] = here.shortfall
    return found


def behind(gap: Gap) -> QuerySet[Transfer]:
    """The sales that could close it, the latest first."""
    rows = sales([gap.month]).exclude(seller=None).exclude(channel=Channel.SURPLUS)
    rows = rows.filter(confirmation=gap.confirmation) if gap.confirmation else rows.filter(location=gap.location)
    rows = rows.filter(imported_mw__gt=0) if gap.seller is None else rows.filter(seller=gap.seller)
    return rows.select_related("seller", "buyer").order_by("-pk")


def named(sale: Transfer) -> str:
    kind, _, number = sale.origin.partition(":")
    what = f"{plain(sale.mw, 1, grouped=True)} MW in {sale.location}"
    if kind == "trade":
        return f"Sale {number} ({sale.reference}): {sale.seller} to {sale.buyer}, {what}"
    return f"{'Export ' * (kind == 'export')}{sale.reference}: {sale.seller}, {what}"


def _beyond_rights(months: Collection[date]) -> dict[Gap, Decimal]:
    short, rights = defaultdict[Gap, Decimal](lambda: NONE), selling.rights_in(months)
    for (number, month), mw in imported(months).items():
        short[Gap(month, None, confirmation=number)] = mw - (
            rights[number, month].mw if (number, month) in rights else 0
        )
    for row in under_rights(months):
        if row.seller_id:
            short[Gap(row.month, row.seller_id, confirmation=row.confirmation)] += row.mw - row.imported_mw
        if row.buyer_id and row.status == Status.FIRM:
            short[Gap(row.month, row.buyer_id, confirmation=row.confirmation)] -= row.mw
    return {gap: mw for gap, mw in short.items() if mw > 0}


@receiver(_revoking.asking)
def _tell_the_floor_below(
    months: Collection[date], reopened: Collection[date], confirmation: str, found: _revoking.Sales, **_: object
) -> None:
    found.closed.update(_closed.among(months, timezone.now()).difference(reopened))
    rows = under_rights(set(months) - found.closed).filter(confirmation=confirmation).exclude(seller=None)
    found.named.extend(dict.fromkeys(map(named, rows.select_related("seller", "buyer").order_by("-pk"))))


@receiver(_revoking.revoked)
def _void_what_no_longer_fits(
    user: User, confirmation: str, months: Collection[date], reason: str, **_: object
) -> None:
    def uncovered() -> Iterator[Transfer]:
        return (sale for gap in _beyond_rights(months) if gap.confirmation == confirmation for sale in behind(gap)[:1])

    while sale := max(uncovered(), key=lambda each: each.pk, default=None):
        kind, _colon, pk = sale.origin.partition(":")
        if kind != "trade":
            raise Refused(
                f"Nothing was revoked, since MW under {confirmation} were sold at auction. {named(sale)}. "
                "Correct that auction first, and cut that seller's offer."
            )
        why = f"The import rights under {confirmation} were revoked. {reason}"
        trades.end(user, Trade.objects.get(pk=pk), Trade.State.VOIDED, why, undone=months)
