"""One participant's capacity in one month: what it has, has sold and must hold (MST 5.11.2, 5.12.8). All in MW."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from tariff.exact import apportion
from tariff.locations import AREAS, LOCATIONS, areas_of
from tariff.zones import CONTROL_AREAS

NONE = Decimal("0.0")


class Product(StrEnum):
    """SCR and mitigated In-City capacity stay marked as they change hands, because their resale is restricted."""

    GENERAL = "general"
    SCR = "scr"
    MITIGATED = "mitigated"


class Channel(StrEnum):
    BILATERAL = "bilateral"
    EXPORT = "export"
    AUCTION = "auction"
    # Bought for a short supplier when the month closed.
    COVER = "cover"
    # Any other sale or purchase in the auction that closed the month, or after it.
    CLOSING = "closing"
    # Locality capacity beyond an LSE's obligation in the area around it. It stays the LSE's in the Locality.
    SURPLUS = "surplus"


@dataclass(frozen=True)
class Source:
    """A resource or an SCR aggregation. ``derating`` is its UCAP ÷ ICAP."""

    key: str
    name: str
    location: str
    product: Product
    ucap_mw: Decimal
    derating: Fraction


@dataclass(frozen=True)
class Move:
    """MW changing hands. An auction or an export has no party on one side. A move that is not firm only holds MW.

    External capacity travels with its import ``confirmation``. ``imported_mw`` is the part of it that the seller's
    own resources first bring in, as against a resale; in self-supply the seller is also the buyer. An export
    names the key of the ``source`` that it comes off, and the ``control_area`` that it goes to.
    """

    seller: int | None
    buyer: int | None
    location: str
    mw: Decimal
    product: str = Product.GENERAL
    channel: str = Channel.BILATERAL
    firm: bool = True
    confirmation: str = ""
    imported_mw: Decimal = NONE
    source: str = ""
    control_area: str = ""


@dataclass
class Holding:
    location: str
    resources: Decimal = NONE
    scrs: Decimal = NONE
    purchases: Decimal = NONE
    sales: Decimal = NONE
    exports: Decimal = NONE
    imported: Decimal = NONE
    # In trades that the buyer has not confirmed, and in offers.
    on_hold: Decimal = NONE
    # Given to cover a shortfall in another location, or received if negative.
    covering: Decimal = NONE
    self_supply: Decimal = NONE
    # Counts here for other LSEs, out of what it holds in a nested Locality.
    surplus_sold: Decimal = NONE

    @property
    def qualified(self) -> Decimal:
        return self.resources + self.scrs

    @property
    def is_external(self) -> bool:
        return self.location in CONTROL_AREAS

    @property
    def balance(self) -> Decimal:
        """Long if positive, short if negative."""
        return self.qualified + self.purchases - self.sales - self.exports - self.covering

    @property
    def shortfall(self) -> Decimal:
        return max(-self.balance, NONE)

    @property
    def bought(self) -> Decimal:
        """What it still has of others' capacity, and externally of its own that has import rights."""
        kept = self.purchases - self.sales + self.imported - max(self.covering, NONE)
        return max(min(kept, self.balance), NONE)

    @property
    def countable(self) -> Decimal:
        """What can meet an obligation. External capacity does so only with import rights."""
        return self.bought if self.is_external else max(self.balance, NONE)

    @property
    def supplied(self) -> Decimal:
        """What its own resources here must deliver to the NYCA."""
        unused = self.balance - self.bought - self.self_supply
        return max(self.qualified - self.exports - unused, NONE)


@dataclass
class Position:
    participant: int
    sources: Sequence[Source] = ()
    moves: list[Move] = field(default_factory=list)
    obligations: Mapping[str, Decimal] = field(default_factory=dict)
    # The UCAP of its approved export notices, by source key and External Control Area.
    notices: Mapping[tuple[str, str], Decimal] = field(default_factory=dict)
    # False to see each location by itself, with nothing lent to cover a shortfall in another.
    covers: bool = True

    def add(self, move: Move) -> None:
        """Moves on like terms are merged, so that 10,000 offers cost no more to check than a few."""
        terms = replace(move, mw=NONE, imported_mw=NONE)
        for at, known in enumerate(self.moves):
            if replace(known, mw=NONE, imported_mw=NONE) == terms:
                self.moves[at] = replace(known, mw=known.mw + move.mw, imported_mw=known.imported_mw + move.imported_mw)
                return
        self.moves.append(move)

    def _promised_abroad(self) -> dict[str, Decimal]:
        """By source key. A notice and the exports to its Control Area are the same MW, so the larger counts."""
        filed: dict[tuple[str, str], Decimal] = {}
        for move in self.moves:
            if move.source:
                route = move.source, move.control_area
                filed[route] = filed.get(route, NONE) + move.mw
        promised: dict[str, Decimal] = {}
        for route in {*filed, *self.notices}:
            promised[route[0]] = promised.get(route[0], NONE) + max(
                filed.get(route, NONE), self.notices.get(route, NONE)
            )
        return promised

    def _kept_home(self) -> dict[str, Decimal]:
        """Each source's UCAP less its exports. What a unit lacks for its own export comes off no other unit."""
        promised = self._promised_abroad()
        return {source.key: max(source.ucap_mw - promised.get(source.key, NONE), NONE) for source in self.sources}

    def holdings(self) -> dict[str, Holding]:
        held, home = {location: Holding(location) for location in LOCATIONS}, self._kept_home()
        for source in self.sources:
            here = held[source.location]
            here.exports += source.ucap_mw - home[source.key]
            if source.product == Product.SCR:
                here.scrs += source.ucap_mw
            else:
                here.resources += source.ucap_mw
        for move in self.moves:
            if not move.source:
                self._book(held[move.location], move)
        if self.covers:
            _cover_shortfalls(held)
        _supply_itself(held, self.obligations)
        return held

    def areas(self) -> dict[str, tuple[Decimal, Decimal]]:
        """The obligation in each area in which it has one, and the capacity that counts toward it."""
        held = self.holdings()
        return {
            area: (
                self.obligations[area],
                sum((each.countable - each.surplus_sold for each in _within(held, area)), NONE),
            )
            for area in AREAS
            if area in self.obligations
        }

    def before_closing(self) -> "Position":
        """Without what the month's last auction moved, which nobody could have certified."""
        late = (Channel.COVER, Channel.CLOSING, Channel.SURPLUS)
        return replace(self, moves=[move for move in self.moves if move.channel not in late])

    def unsold(self, location: str, product: str = Product.GENERAL) -> Decimal:
        """What it may still sell or hold. MW that cover its own shortfall are not for sale."""
        here, home = self.holdings()[location], self._kept_home()
        own = sum((home[s.key] for s in self.sources if (s.location, s.product) == (location, product)), NONE)
        of_product = own + self._net(move for move in self._at(location) if move.product == product)
        return max(min(of_product, here.balance - here.on_hold), NONE)

    def own_unsold_scr(self, location: str) -> Decimal:
        """Selling more SCR capacity than this is a resale."""
        sold = (
            move.mw for move in self._at(location) if move.product == Product.SCR and move.seller == self.participant
        )
        return max(self.holdings()[location].scrs - sum(sold, NONE), NONE)

    def resellable(self, confirmation: str) -> Decimal:
        """External capacity that it holds under this confirmation number."""
        moves = [move for move in self.moves if move.confirmation == confirmation]
        return self._net(moves) + sum((move.imported_mw for move in moves if move.seller == self.participant), NONE)

    def not_yet_imported(self, location: str) -> Decimal:
        """Its own external capacity that is not yet sold or tied to import rights."""
        used = (move.imported_mw for move in self._at(location) if move.seller == self.participant)
        return max(self.holdings()[location].qualified - sum(used, NONE), NONE)

    def exportable(self, location: str) -> Decimal:
        """Capacity bought at auction may not leave the NYCA (2000 draft 5.13.1)."""
        bought = (m.mw for m in self._at(location) if m.buyer == self.participant and m.channel != Channel.BILATERAL)
        return max(self.unsold(location) - sum(bought, NONE), NONE)

    def supplied_by_source(self, allocated: Mapping[str, Decimal]) -> dict[str, Decimal]:
        """Spread over the location's resources pro rata by unexported UCAP, after the MW that it allocated itself."""
        spread: dict[str, Decimal] = {}
        home = self._kept_home()
        for location, here in self.holdings().items():
            ucap = {source.key: home[source.key] for source in self.sources if source.location == location}
            fixed = {key: min(allocated[key], mw) for key, mw in ucap.items() if key in allocated}
            free = {key: mw for key, mw in ucap.items() if key not in fixed}
            spare = {key: ucap[key] - mw for key, mw in fixed.items()}
            left = here.supplied
            for weights, is_last in ((fixed, False), (free, False), (spare, False), (ucap, True)):
                taken = left if is_last else min(left, sum(weights.values(), NONE))
                for key, mw in apportion(taken, weights, 1).items():
                    spread[key] = spread.get(key, NONE) + mw
                left -= taken
        return {key: mw for key, mw in spread.items() if mw}

    def _at(self, location: str) -> list[Move]:
        """But for the exports that ``_kept_home`` has taken off their units."""
        return [move for move in self.moves if move.location == location and not move.source]

    def _net(self, moves: Iterable[Move]) -> Decimal:
        """Firm purchases, less all that is sold or held."""
        me = self.participant
        return sum((move.mw * ((move.firm and move.buyer == me) - (move.seller == me)) for move in moves), NONE)

    def _book(self, here: Holding, move: Move) -> None:
        if move.firm and move.buyer == self.participant:
            here.purchases += move.mw
        if move.seller != self.participant:
            return
        if not move.firm:
            here.on_hold += move.mw
        elif move.channel == Channel.EXPORT:
            here.exports += move.mw
        elif move.channel == Channel.SURPLUS:
            here.surplus_sold += move.mw
        else:
            here.sales += move.mw
            here.imported += move.imported_mw


def _within(held: Mapping[str, Holding], area: str) -> list[Holding]:
    """The holdings that count toward an area, the least local first."""
    inside = (each for each in held.values() if area in areas_of(each.location))
    return sorted(inside, key=lambda each: len(areas_of(each.location)))


def _cover_shortfalls(held: Mapping[str, Holding]) -> None:
    """Capacity covers a shortfall elsewhere if it counts toward every area that the missing capacity would."""
    for short in sorted(held.values(), key=lambda each: -len(areas_of(each.location))):
        for donor in _within(held, areas_of(short.location)[0]):
            if moved := min(short.shortfall, max(donor.countable - donor.on_hold, NONE)):
                donor.covering += moved
                short.covering -= moved


def _supply_itself(held: Mapping[str, Holding], obligations: Mapping[str, Decimal]) -> None:
    """Its own unsold UCAP meets what its purchases leave of an obligation, from the innermost area outward."""
    for area in reversed(AREAS):
        inside = _within(held, area)
        missing = obligations.get(area, NONE) - sum(
            each.bought + each.self_supply - each.surplus_sold for each in inside
        )
        for each in inside:
            used = max(min(missing, each.countable - each.bought - each.self_supply), NONE)
            each.self_supply += used
            missing -= used
