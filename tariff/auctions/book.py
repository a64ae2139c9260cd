"""What goes into an auction and what comes out. These are plain tuples, so a book is stored as JSON and replayed."""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple, TypeVar

from tariff.exact import from_units
from tariff.positions import Product

K = TypeVar("K")
SALE, PURCHASE = "sale", "purchase"
# The key of an award that sells what an LSE must hold in a Locality beyond its obligation in the area around it.
SURPLUS = "surplus"
# Each is nested in the one that it maps to.
OUTER = {"NYC": "GHI", "GHI": "ROS", "LI": "ROS"}
INTERNAL = ("ROS", "GHI", "NYC", "LI")
LOCATION_OF_AREA = {"NYCA": "ROS", "G-J": "GHI", "NYC": "NYC", "LI": "LI"}


class Offer(NamedTuple):
    """External capacity with its own import rights is sold as Rest of State. Without, it names an ``interface``."""

    key: str
    seller: int
    location: str
    tenths: int
    cents: int
    product: str = Product.GENERAL.value
    interface: str = ""
    confirmation: str = ""
    # The price cap of a mitigated unit, or for a ``resale`` what its seller paid.
    paid_at_most: int | None = None
    resale: bool = False

    @property
    def node(self) -> str:
        """Where it is priced."""
        return self.interface or (self.location if self.location in INTERNAL else "ROS")


class Bid(NamedTuple):
    key: str
    buyer: int
    accepts: tuple[str, ...]
    tenths: int
    cents: int
    # Where a short supplier needs it, for a bid made on its behalf.
    covers: str = ""


class Award(NamedTuple):
    """One order's outcome at one place. ``cents`` is what is paid, which a cap may hold under ``clearing_cents``."""

    key: str
    participant: int
    side: str
    location: str
    tenths: int
    cents: int
    clearing_cents: int
    why: str
    product: str = Product.GENERAL.value
    phase: int = 0
    interface: str = ""
    confirmation: str = ""
    is_cover: bool = False


def as_filed(order: Offer | Bid) -> tuple[int, str]:
    """Sorts "offer:9" before "offer:10"."""
    return len(order.key), order.key


def with_nested(accepts: tuple[str, ...]) -> tuple[str, ...]:
    """A bid for a location also takes what is nested in it."""

    def is_taken(location: str) -> bool:
        return location in accepts or (location in OUTER and is_taken(OUTER[location]))

    return tuple(filter(is_taken, INTERNAL))


def share_out(total: int, weights: Mapping[K, int]) -> dict[K, int]:
    """Whole shares that add up: largest remainder, the earlier key on a tie."""
    whole = sum(weights.values())
    if total in (0, whole):
        return {key: weight if total else 0 for key, weight in weights.items()}
    split = {key: divmod(total * weight, whole) for key, weight in weights.items()}
    extra = set(sorted(split, key=lambda key: -split[key][1])[: total - sum(share for share, _ in split.values())])
    return {key: share + (key in extra) for key, (share, _) in split.items()}


def mw(tenths: int) -> Decimal:
    return from_units(tenths, 1)


def price(cents: int) -> Decimal:
    return from_units(cents, 2)


def sale_of(offer: Offer, tenths: int, clearing: int, *, phase: int = 0, capped: bool = True) -> Award:
    paid = min(clearing, offer.paid_at_most) if offer.paid_at_most is not None and capped else clearing
    asked, cleared = f"${price(offer.cents)}", f"the clearing price of ${price(clearing)}"
    if offer.cents > clearing:
        why = f"Its {asked} is above {cleared}."
    elif tenths < offer.tenths:
        why = f"It is at {cleared}, where there was demand for only part of what was offered. Equal offers share that."
    else:
        why = f"Its {asked} is not above {cleared}."
    if tenths and paid < clearing:
        why += f" It is paid ${price(paid)}, {'what its seller paid' if offer.resale else 'the In-City price cap'}."
    terms = (offer.product, phase, offer.interface, offer.confirmation)
    return Award(offer.key, offer.seller, SALE, offer.location, tenths, paid, clearing, why, *terms)
