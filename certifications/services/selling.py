"""Whether MW may be sold, and recording that they are. The caller holds the positions' lock."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from django.db.models import QuerySet, Sum
from django.dispatch import receiver
from django.utils import timezone

from certifications.models import Transfer
from certifications.services import positions
from core.services import filings
from imports.models import Hold, ImportRequest
from imports.services import _capability, _ended_rights, allocation
from suppliers.services import _lives
from tariff.errors import Refused
from tariff.exact import plain
from tariff.positions import NONE, Channel, Move, Position, Product
from tariff.zones import CONTROL_AREAS

Status = Transfer.Status


class Rights(NamedTuple):
    """One month of a confirmation number. Rights won by request are tied to the named resource's owner then."""

    control_area: str
    mw: Decimal
    holder: int
    supplier: int | None


def rights_in(months: Collection[date]) -> dict[tuple[str, date], Rights]:
    found = {}
    for hold in Hold.objects.filter(month__in=months).select_related("interface"):
        found[hold.confirmation, hold.month] = Rights(
            hold.interface.control_area, hold.mw - hold.released_mw, hold.participant_id, None
        )
    won = ImportRequest.objects.filter(
        status__in=ImportRequest.AWARDED, first_month__lte=max(months), last_month__gte=min(months)
    )
    awards = list(won.select_related("interface", "resource__participant").defer("working"))
    owners = _lives.Owners.of(request.resource for request in awards)
    for request in awards:
        for month in request.months:
            terms = (request.interface.control_area, request.held_mw(month), request.participant_id)
            found[request.confirmation, month] = Rights(*terms, owners.on(request.resource, month).pk)
    return found


def imported_under(months: Collection[date]) -> dict[tuple[str, date], Decimal]:
    live = Transfer.objects.filter(month__in=months).exclude(status=Status.VOID).exclude(confirmation="").order_by()
    used = live.values_list("confirmation", "month").annotate(Sum("imported_mw"))
    return defaultdict(lambda: NONE, {(confirmation, month): mw for confirmation, month, mw in used})


class Seller:
    """One participant's sales, checked one after another so that a file cannot sell the same MW twice either."""

    def __init__(self, participant_id: int, months: Collection[date], *, imports: bool = True) -> None:
        self.positions = {month: positions.of_month(month, [participant_id])[participant_id] for month in months}
        self._rights: dict[tuple[str, date], Rights] = {}
        self._imported: dict[tuple[str, date], Decimal] = {}
        if imports and months:
            # Held until the caller commits, so that the rights cannot be given back meanwhile.
            with filings.desk(allocation.SERIES):
                self._rights, self._imported = rights_in(months), imported_under(months)

    @cached_property
    def _ended(self) -> set[tuple[str, date]]:
        return {(hold.confirmation, hold.month) for hold in _ended_rights.among(Hold.objects.all())}

    def sell(self, months: Sequence[date], move: Move, *, buyer_is_rip: bool = True) -> list[tuple[date, Move]]:
        """The move in each month, ready for ``record``. If any month refuses it, none is taken.

        ``buyer_is_rip`` also holds for a seller that is one, since it was the buyer of what it resells.
        """
        moves = [(month, self._checked(month, move, buyer_is_rip)) for month in months]
        for month, each in moves:
            self.positions[month].add(each)
            if each.confirmation:
                self._imported[each.confirmation, month] += each.imported_mw
        return moves

    def _checked(self, month: date, move: Move, buyer_is_rip: bool) -> Move:
        position, when = self.positions[month], f"{move.location} for {month:%B %Y}"
        if move.location in CONTROL_AREAS:
            return self._external(position, month, move)
        if move.confirmation:
            raise Refused("Only external capacity has an import confirmation number.")
        unsold = position.unsold(move.location, move.product)
        if move.mw > unsold and move.channel != Channel.AUCTION and position.unsold(move.location, Product.MITIGATED):
            raise Refused(
                f"Mitigated In-City UCAP is sold only at auction. You have {plain(unsold, 1)} MW of other UCAP."
            )
        _within(move.mw, unsold, f"unsold {_NAMES[move.product]} in {when}")
        if move.channel == Channel.EXPORT:
            _within(move.mw, position.exportable(move.location), f"UCAP in {when} that was not bought at auction")
        if move.product == Product.SCR and not buyer_is_rip and move.mw > position.own_unsold_scr(move.location):
            how = "at auction only by a RIP" if move.channel == Channel.AUCTION else "only to a RIP, or by one"
            raise Refused(f"SCR capacity that you bought can be resold {how} (MST 5.12.11.1).")
        return move

    def _external(self, position: Position, month: date, move: Move) -> Move:
        when, own = f"{move.location} for {month:%B %Y}", position.not_yet_imported(move.location)
        if move.product != Product.GENERAL:
            raise Refused("SCR capacity is never external.")
        if not move.confirmation:
            # An auction gives its buyers the import rights.
            if move.channel != Channel.AUCTION:
                raise Refused("External capacity needs the confirmation number of its import rights (Manual 4.9.3).")
            _within(move.mw, own, f"unsold UCAP in {when}")
            return replace(move, imported_mw=move.mw)
        rights, held = self._rights.get((move.confirmation, month)), max(position.resellable(move.confirmation), NONE)
        imported = move.mw if move.buyer == move.seller else max(move.mw - held, NONE)
        is_party = rights is not None and (
            rights.supplier == move.seller if rights.supplier else rights.holder in (move.seller, move.buyer)
        )
        if rights is None or rights.control_area != move.location or not (is_party or held):
            raise Refused(f"{move.confirmation} gives you no import rights from {when}.")
        if imported and is_party and (move.confirmation, month) in self._ended:
            raise Refused(f"The rights under {move.confirmation} ended when their generator retired (MST 5.12.2.2).")
        left = rights.mw - self._imported[move.confirmation, month] if is_party else NONE
        _within(move.mw, move.mw - imported + left, f"import rights left under {move.confirmation} in {month:%B %Y}")
        _within(move.mw, move.mw - imported + own, f"unsold UCAP in {when}")
        here = position.holdings()[move.location]
        _within(move.mw, max(here.balance - here.on_hold, NONE), f"unsold UCAP in {when}")
        return replace(move, imported_mw=imported)


_NAMES = {Product.GENERAL.value: "UCAP", Product.SCR.value: "SCR UCAP", Product.MITIGATED.value: "mitigated UCAP"}


def _within(mw: Decimal, most: Decimal, what: str) -> None:
    if mw > most:
        raise Refused(f"You have {plain(most, 1)} MW of {what}, not {plain(mw, 1)} MW.")


def record(moves: Iterable[tuple[str, str, date, Move]], made_at: datetime | None = None) -> None:
    """Each is (origin, reference, month, move). A correction gives the time of the sale that it corrects."""
    _recommit(row for row in _store(moves, made_at) if row.status == Status.FIRM)


def _store(moves: Iterable[tuple[str, str, date, Move]], made_at: datetime | None = None) -> list[Transfer]:
    rows = [
        Transfer(
            origin=origin,
            made_at=made_at or timezone.now(),
            reference=reference,
            month=month,
            seller_id=move.seller,
            buyer_id=move.buyer,
            status=Status.FIRM if move.firm else Status.HELD,
            **{
                name: getattr(move, name)
                for name in ("location", "mw", "product", "channel", "confirmation", "imported_mw")
            },
        )
        for origin, reference, month, move in moves
    ]
    return Transfer.objects.bulk_create(rows, batch_size=2000)


def set_status(transfers: QuerySet[Transfer], status: Transfer.Status) -> None:
    live = transfers.exclude(status=Status.VOID)
    moved = list(live.filter(status=Status.FIRM) if status == Status.VOID else live)
    live.update(status=status)
    _recommit(moved)


def _recommit(moved: Iterable[Transfer]) -> None:
    parties: dict[date, set[int]] = defaultdict(set)
    for transfer in moved:
        parties[transfer.month] |= {party for party in (transfer.seller_id, transfer.buyer_id) if party is not None}
    for month, ids in parties.items():
        positions.write_commitments([month], ids)


@receiver(_capability.asking_for_imports)
def _firmly_imported(months: Collection[date], found: list[_capability.Imported], **_: object) -> None:
    sold = Transfer.objects.filter(month__in=months, status=Status.FIRM, seller__isnull=False, imported_mw__gt=0)
    like = sold.order_by().values_list("seller", "location", "month", "confirmation")
    found.extend(map(_capability.Imported._make, like.annotate(Sum("imported_mw"))))


@receiver(allocation.releasing)
def _keep_rights_in_use(confirmation: str, months: Sequence[date], keeps: Decimal, **_: object) -> None:
    imported = imported_under(months)
    for month in months:
        if (used := imported[confirmation, month]) > keeps:
            raise Refused(
                f"{plain(used, 1)} MW are sold under {confirmation} for {month:%B %Y}, so those rights must stay."
            )
