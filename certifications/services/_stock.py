"""What every seller still has, for an auction that puts many sellers' MW through the selling checks at once."""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from certifications.models import Transfer
from certifications.services import positions, selling
from tariff.errors import Refused
from tariff.exact import from_units
from tariff.positions import Channel, Move


class Stock(selling.Seller):
    """The MW that are on hold under ``reference`` count as free again. The caller holds the positions' lock."""

    def __init__(self, months: Sequence[date], reference: str, sellers: Collection[int] | None = None) -> None:
        super().__init__(0, ())
        self.months = months
        self.everyone = {month: positions.of_month(month, sellers) for month in months}
        self._rights, self._imported = selling.rights_in(months), selling.imported_under(months)
        held = Transfer.objects.filter(reference=reference, month__in=months, status=Transfer.Status.HELD).order_by()
        like = held.values_list("month", "seller", "location", "product", "confirmation")
        for month, seller, location, product, number, mw, imported in like.annotate(Sum("mw"), Sum("imported_mw")):
            freed = Move(seller, None, location, -mw, product, Channel.AUCTION, False, number, -imported)
            self.everyone[month][seller].add(freed)
            if number:
                self._imported[number, month] -= imported

    def unused_rights(self, month: date) -> list[tuple[str, selling.Rights]]:
        """Each confirmation number, with the MW that are not yet imported under it."""
        return [
            (number, rights._replace(mw=rights.mw - self._imported[number, month]))
            for (number, when), rights in sorted(self._rights.items())
            if when == month
        ]

    def take(self, seller: int, move: Move) -> Decimal:
        """Hold as much of the move as the checks allow in every month, and say how much that is."""
        self.positions = {month: self.everyone[month][seller] for month in self.months}

        def is_refused(tenths: int) -> bool:
            try:
                for month in self.months:
                    self._checked(month, replace(move, mw=from_units(tenths, 1)), True)
            except Refused:
                return True
            return False

        tenths = max(int(move.mw * 10), 0)
        if tenths and is_refused(tenths):
            tenths = bisect_left(range(1, tenths), True, key=is_refused)
        if tenths:
            self.sell(self.months, replace(move, mw=from_units(tenths, 1)))
        return from_units(tenths, 1)
