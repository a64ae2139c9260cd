"""The approved records as they now stand, with no trace of how they came to. Participants go by their codes."""

from dataclasses import dataclass, field
from datetime import date, datetime
from fractions import Fraction
from typing import NamedTuple

# The areas that each location counts toward, the innermost first. That one prices it.
AREAS_OF = {"ROS": ("NYCA",), "GHI": ("G-J", "NYCA"), "NYC": ("NYC", "G-J", "NYCA"), "LI": ("LI", "NYCA")}
AROUND = {"NYCA": None, "G-J": "NYCA", "NYC": "G-J", "LI": "NYCA"}


@dataclass
class Shift:
    """A customer that leaves or enters the district has only one LSE."""

    location: str
    losing: str | None
    gaining: str | None
    mw: Fraction
    day: date
    first_approved: date
    answered: bool = False

    @property
    def is_between_lses(self):
        return bool(self.losing and self.gaining)

    @property
    def counts(self):
        return self.answered or not self.is_between_lses


@dataclass
class Rating:
    first_month: date
    mw: Fraction


@dataclass
class Unit:
    owner: str
    location: str
    cris: Fraction
    eford: Fraction
    # Each oldest first. A correction changes the MW of one that is here.
    tests: list[Rating]
    limits: list[Rating]


@dataclass
class Sale:
    """A bilateral sale, or the export of a unit. Until it is firm it only holds its MW."""

    seller: str
    buyer: str | None
    mw: Fraction
    months: set[date]
    firm: bool
    unit: str | None = None


class Award(NamedTuple):
    participant: str
    month: date
    is_sale: bool
    mw: Fraction
    price: Fraction
    is_cover: bool
    # The area for which the ISO bid, where it did so for an LSE.
    area: str = ""


@dataclass
class Auction:
    """As posted. Only one that closes a month has the figures after its awards, each by area."""

    form: str
    month: date
    posted_on: date
    awards: list[Award]
    prices: dict[str, Fraction] = field(default_factory=dict)
    totals: dict[str, Fraction] = field(default_factory=dict)
    shares: dict[str, dict[str, Fraction]] = field(default_factory=dict)
    # What each LSE had certified, by location.
    held: dict[str, dict[str, Fraction]] = field(default_factory=dict)


class Rebate(NamedTuple):
    month: date
    paid_on: date
    auctions: tuple[Auction, ...]


@dataclass
class Decision:
    supplier: str
    month: date
    maximum: Fraction
    amount: Fraction


@dataclass
class Recall:
    supplier: str
    month: date
    hour: datetime
    mw: Fraction
    bid: Fraction


@dataclass
class Records:
    # ICAP required for a MW of peak load, by area.
    margins: dict[str, Fraction]
    ucap_ratio: Fraction
    interest: Fraction = Fraction(0)
    # By location: the load and its growth factor, and each LSE's load.
    forecasts: dict[str, tuple[Fraction, Fraction]] = field(default_factory=dict)
    loads: dict[str, dict[str, Fraction]] = field(default_factory=dict)
    shifts: dict[str, Shift] = field(default_factory=dict)
    monthly_results: list[date] = field(default_factory=list)
    units: dict[str, Unit] = field(default_factory=dict)
    sales: list[Sale] = field(default_factory=list)
    auctions: list[Auction] = field(default_factory=list)
    entered_prices: dict[date, dict[str, Fraction]] = field(default_factory=dict)
    # For each closed month, the MW by which each supplier was then short.
    known_short: dict[date, dict[str, Fraction]] = field(default_factory=dict)
    rebates: list[Rebate] = field(default_factory=list)
    closed_out: set[date] = field(default_factory=set)
    decisions: list[Decision] = field(default_factory=list)
    recalls: list[Recall] = field(default_factory=list)
    lbmps: dict[datetime, Fraction] = field(default_factory=dict)

    def closing(self, month):
        return next((each for each in self.auctions if each.month == month and each.prices), None)

    def prices(self, month):
        closing = self.closing(month)
        return closing.prices if closing else self.entered_prices.get(month, {})

    def awards(self, month):
        return [award for auction in self.auctions for award in auction.awards if award.month == month]
