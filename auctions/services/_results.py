"""The shape of what an auction makes public. MW are in tenths and prices in cents."""

from collections.abc import Mapping
from typing import TypedDict


class Drawn(TypedDict):
    """One area's supply and demand, each as running [tenths, cents]. A spot auction has its demand curve too."""

    supply: list[list[int]]
    demand: list[list[int]]
    curve: list[str] | None
    cents: int


class MonthResult(TypedDict):
    # Each is [phase, node, cents].
    prices: list[list[int | str]]
    # Each is [location, tenths].
    sold: list[list[int | str]]
    curves: dict[str, Drawn]
    working: Mapping[str, object]
