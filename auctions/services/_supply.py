"""The one way by which MW enter a book, filed or offered by the ISO: through the selling checks, as it clears."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.db.models import Min

from auctions.models import CLOSING_FORMS, Auction, Award, months_sold
from auctions.services import _credit, _mitigated, orders
from auctions.services._paid import least_paid
from certifications.services._stock import Stock
from imports.models import CrisAward, CrisOfferCap, CrisRequest
from tariff.auctions import book
from tariff.auctions._limits import CITY, Amendment, Cap, entering
from tariff.exact import round_down, to_units
from tariff.parameters import InForce, auctions
from tariff.positions import NONE, Channel, Move, Position, Product

UNUSED_RIGHTS = "unused-rights:"
_UNMATCHED = "Import rights that no LSE holds go in at $0 (Manual 4.9.2)."


class Supply:
    """One delivery month's. Each offer that is admitted leaves less in ``everyone``'s positions for the next."""

    def __init__(self, form: str, held_for: date, month: date, filed: Sequence[book.Offer], in_force: InForce) -> None:
        is_compulsory = form in CLOSING_FORMS
        self._month, self._in_force, self._closes = month, in_force, is_compulsory and month == held_for
        sellers = None if is_compulsory else {offer.seller for offer in filed}
        self._stock = Stock(months_sold(form, month), orders.hold_reference(form, held_for), sellers)
        self.everyone = self._stock.everyone[month]
        alike: dict[tuple[int, str, str, str], list[book.Offer]] = defaultdict(list)
        self._auction, self._resales = (form, held_for), [offer for offer in filed if offer.resale]
        self.amended: dict[str, Amendment] = {}
        barred = _credit.withdrawn() if filed else set()
        for offer in sorted(filed, key=lambda offer: (offer.cents, book.as_filed(offer))):
            if offer.seller in barred:
                self.amended[offer.key] = Amendment(0, offer.cents, offer.paid_at_most, _credit.WITHDRAWN)
            else:
                alike[offer.seller, offer.location, offer.product, offer.confirmation].append(offer)
        self.amended |= {key: new for own in alike.values() for key, new in self._admit(own)}
        self.by_the_iso = list(self._idle_mitigated()) if is_compulsory else []
        self.by_the_iso += self._unmatched_imports() if self._closes else ()

    def caps_on(self, position: Position, certified: int) -> Iterator[Cap]:
        """On the tenths that an LSE certifies in the city, which a spot auction may sell for it."""
        tenths = min(int(position.unsold(CITY, Product.MITIGATED) * 10), certified)
        if tenths and self._cap is not None:
            if own := self._own(position, tenths):
                yield Cap(position.participant, own, self._cap, False)
            if own < tenths and position.participant in self._paid:
                yield Cap(position.participant, tenths - own, self._paid[position.participant], True)

    def _own(self, position: Position, tenths: int) -> int:
        """Of these unsold mitigated tenths, those of its own units."""
        if not _owns_mitigated(position):
            return 0
        if self._cap is None or position.participant not in self._paid:
            return tenths
        return min(tenths, int((_mitigated.own_left(position, self._resold[position.participant]) or NONE) * 10))

    def _take(self, offer: book.Offer, *, first_import: bool = False) -> int:
        """A move to oneself draws on one's own resources alone, and on nothing that was bought."""
        buyer = offer.seller if first_import else None
        terms = (book.mw(offer.tenths), offer.product, Channel.AUCTION, False, offer.confirmation)
        return int(self._stock.take(offer.seller, Move(offer.seller, buyer, offer.location, *terms)) * 10)

    def _admit(self, offers: Sequence[book.Offer]) -> Iterator[tuple[str, Amendment]]:
        """Offers that draw on the same MW, the cheapest first. So the dearest are cut."""
        first, asked = offers[0], sum(offer.tenths for offer in offers)
        matched = self._matched(first)
        wanted = min(asked, matched) if matched else asked
        left = taken = self._take(first._replace(tenths=wanted))
        for offer in offers:
            tenths, cents, cap, why = min(offer.tenths, left), offer.cents, offer.paid_at_most, []
            left -= tenths
            if tenths < offer.tenths:
                cut = f"It was cut from {book.mw(offer.tenths)} MW to {book.mw(tenths)} MW"
                if taken < wanted:
                    why.append(f"{cut}, which is what you still had for it when the auction cleared.")
                else:
                    why.append(f"{cut}, which is what you hold of it as an LSE. {_UNMATCHED}")
            if tenths and cents and matched == 0:
                cents = 0
                why.append(f"You asked ${book.price(offer.cents)}. {_UNMATCHED}")
            if offer.product == Product.MITIGATED and not offer.resale and self._cap not in (None, cap):
                cap = self._cap or 0
                cents = min(cents, cap)
                why.append(f"The In-City price cap has since become ${book.price(cap)}.")
            if offer.resale and (paid := self._paid.get(offer.seller)) not in (None, cap) and self._is_any_corrected:
                cap = paid or 0
                cents = min(cents, cap)
                why.append(f"What you paid for it was corrected to ${book.price(cap)}.")
            if offer.confirmation and cents > (most := self._cris_caps.get((offer.seller, offer.confirmation), cents)):
                cents = most
                why.append(f"Your External CRIS offer cap has since become ${book.price(most)}.")
            if why:
                yield offer.key, Amendment(tenths, cents, cap, " ".join(why))

    def _matched(self, offer: book.Offer) -> int | None:
        """The tenths under its import rights that may name a price as a month closes. None where all may."""
        if not (self._closes and offer.confirmation) or (offer.seller, offer.confirmation) in self._capped_cris:
            return None
        position = self.everyone[offer.seller]
        return max(int(position.resellable(offer.confirmation) * 10), 0) if position.obligations else 0

    def _offered(self, offer: book.Offer, *, first_import: bool = False) -> Iterator[book.Offer]:
        if offer.tenths > 0 and (tenths := self._take(offer, first_import=first_import)):
            yield offer._replace(tenths=tenths)

    def _idle_mitigated(self) -> Iterator[book.Offer]:
        """Mitigated In-City UCAP that is neither sold nor offered goes in at $0 (2000 draft 5.13.1)."""
        for owner, position in sorted(self.everyone.items()):
            if _owns_mitigated(position):
                here = position.holdings()[CITY]
                idle = int((here.balance - here.on_hold - here.bought - here.self_supply) * 10)
                own = self._own(position, idle)
                offer = book.Offer(f"must-offer:{owner}", owner, CITY, own, 0, Product.MITIGATED.value)
                yield from self._offered(offer._replace(paid_at_most=self._cap))
                if own < idle:
                    rest = offer._replace(key=f"{_mitigated.IDLE_BOUGHT}{owner}", tenths=idle - own)
                    for resale in self._offered(rest._replace(paid_at_most=self._paid[owner], resale=True)):
                        self._resold[owner] += book.mw(resale.tenths)
                        yield resale

    def _unmatched_imports(self) -> Iterator[book.Offer]:
        """Capacity under import rights that no LSE has bought goes in at $0 (Manual 4.9.2)."""
        for number, rights in self._stock.unused_rights(self._month):
            supplier, area = rights.supplier or rights.holder, rights.control_area
            unused = book.Offer(f"{UNUSED_RIGHTS}{number}", supplier, area, int(rights.mw * 10), 0, confirmation=number)
            yield from self._offered(unused, first_import=True)
            for owner, position in sorted(self.everyone.items()):
                if not position.obligations:
                    held = int(position.resellable(number) * 10)
                    yield from self._offered(
                        unused._replace(key=f"unmatched:{number}:{owner}", seller=owner, tenths=held)
                    )

    @cached_property
    def _cap(self) -> int | None:
        return city_cap(self._in_force)

    @cached_property
    def _resold(self) -> dict[int, Decimal]:
        """Read once the filed offers are admitted."""
        found = _mitigated.resold(self._month, but_for=self._auction)
        for offer in entering(self._resales, self.amended):
            found[offer.seller] += book.mw(offer.tenths)
        return found

    @cached_property
    def _capped_cris(self) -> set[tuple[int, str]]:
        """A Non-Contract Commitment names its price, up to a cap of its own (MST 5.12.2.4)."""
        return _non_contract_rights()

    @cached_property
    def _cris_caps(self) -> dict[tuple[int, str], int]:
        return cris_caps(self._stock.months)

    @cached_property
    def _is_any_corrected(self) -> bool:
        return Auction.objects.filter(version__gt=1).exists()

    @cached_property
    def _paid(self) -> dict[int, int]:
        return least_paid(Award.objects.all(), self._month)


def _non_contract_rights() -> set[tuple[int, str]]:
    awards = CrisAward.objects.filter(request__commitment=CrisRequest.Commitment.NON_CONTRACT)
    return {(award.participant_id, number) for award in awards for number in award.confirmations}


def cris_caps(months: Sequence[date]) -> dict[tuple[int, str], int]:
    """By holder and confirmation number, the lowest of these months' offer caps in cents (MST 5.12.2.4)."""
    caps = CrisOfferCap.objects.filter(month__in=months, superseded=False).order_by()
    least = dict(caps.values_list("participant").annotate(Min("offer_cap")))
    return {key: to_units(least[key[0]], 2) for key in (_non_contract_rights() if least else ()) if key[0] in least}


def city_cap(in_force: InForce) -> int | None:
    return to_units(round_down(in_force[auctions.IN_CITY_CAP], 2), 2) if in_force[auctions.TWO_PHASES] else None


def _owns_mitigated(position: Position) -> bool:
    return any(source.product == Product.MITIGATED for source in position.sources)
