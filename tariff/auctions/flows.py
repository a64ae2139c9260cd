"""The trades that maximize the gains, and the lowest prices at which everyone is content with them.

HiGHS finds the flows. They are snapped to whole tenths and then proved in integers: prices that satisfy every order
exist only for flows that are optimal.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from tariff.auctions.book import INTERNAL, OUTER

# The headroom's key for all interfaces together. It is also the node through which every import passes.
ALL_IMPORTS = "ALL"

Accepts = tuple[str, ...]
# Tenths at a (node, cents) or an (accepted locations, cents).
Supply = Mapping[tuple[str, int], int]
Demand = Mapping[tuple[Accepts, int], int]
Node = str | Accepts


@dataclass(frozen=True)
class Flows:
    sold: dict[tuple[str, int], int]
    bought: dict[tuple[Accepts, int], int]
    # Tenths from a location, or from all imports, to a class of bids.
    delivered: dict[tuple[str, Accepts], int]
    prices: dict[Node, int]


def solve(supply: Supply, demand: Demand, headroom: Mapping[str, int]) -> Flows:
    # Sorted, so that the solver sees the same problem whatever the order of the input.
    offers, bids = sorted(supply.items()), sorted(demand.items())
    classes = sorted({accepts for accepts, _ in demand})
    unlimited = sum(supply.values()) + 1
    arcs: list[tuple[Node, Node, int]] = [(origin, accepts, unlimited) for accepts in classes for origin in accepts]
    interfaces = sorted({*headroom, *(node for node, _ in supply)} - {*INTERNAL, ALL_IMPORTS})
    arcs += [(interface, ALL_IMPORTS, headroom.get(interface, 0)) for interface in interfaces]
    arcs += [(ALL_IMPORTS, INTERNAL, headroom.get(ALL_IMPORTS, 0))]

    # Gains count double and each tenth traded once, so that orders which meet at one price do trade.
    columns: list[tuple[Node | None, Node | None, int, int]] = [
        *((None, node, tenths, 2 * cents) for (node, cents), tenths in offers),
        *((accepts, None, tenths, -2 * cents - 1) for (accepts, cents), tenths in bids),
        *((tail, head, most, 0) for tail, head, most in arcs),
    ]
    flow = iter(_least_cost(columns) if offers and bids else [0] * len(columns))
    sold, bought = {level: next(flow) for level, _ in offers}, {level: next(flow) for level, _ in bids}
    carried = [(tail, head, most, next(flow)) for tail, head, most in arcs]

    floors: dict[Node, int] = defaultdict(int)
    ceilings: dict[Node, int] = {}
    for (node, cents), tenths in offers:
        _bound(floors, ceilings, node, cents, at_least=sold[node, cents] > 0, at_most=sold[node, cents] < tenths)
    for (accepts, cents), tenths in bids:
        _bound(
            floors,
            ceilings,
            accepts,
            cents,
            at_least=bought[accepts, cents] < tenths,
            at_most=bought[accepts, cents] > 0,
        )
    no_dearer: list[tuple[Node, Node]] = [(outer, inner) for inner, outer in OUTER.items()]
    no_dearer += [(INTERNAL, "ROS"), ("ROS", INTERNAL)]
    for tail, head, most, used in carried:
        no_dearer += [(head, tail)] * (used < most) + [(tail, head)] * (used > 0)
    nodes: list[Node] = [*INTERNAL, ALL_IMPORTS, *interfaces, INTERNAL, *classes]
    prices = _lowest_prices({node: floors[node] for node in nodes}, no_dearer)
    if any(prices[node] > cents for node, cents in ceilings.items()):
        raise ArithmeticError("The solver's flows have no equilibrium prices.")
    delivered = {
        (tail, head): used for tail, head, _, used in carried if isinstance(head, tuple) and isinstance(tail, str)
    }
    return Flows(sold, bought, delivered, prices)


def _bound(
    floors: dict[Node, int], ceilings: dict[Node, int], node: Node, cents: int, *, at_least: bool, at_most: bool
) -> None:
    if at_least:
        floors[node] = max(floors[node], cents)
    if at_most:
        ceilings[node] = min(ceilings.get(node, cents), cents)


def _lowest_prices(floors: dict[Node, int], no_dearer: Iterable[tuple[Node, Node]]) -> dict[Node, int]:
    prices, pairs = dict(floors), list(no_dearer)
    while raised := [(dear, prices[cheap]) for cheap, dear in pairs if prices[cheap] > prices[dear]]:
        for node, cents in raised:
            prices[node] = max(prices[node], cents)
    return prices


def _least_cost(columns: list[tuple[Node | None, Node | None, int, int]]) -> list[int]:
    """A least-cost circulation. Each column is (from, to, capacity, cost); None is outside the network."""
    import highspy  # It loads NumPy, which nothing else needs.

    rows: dict[Node, int] = {}
    entries = [
        [(rows.setdefault(node, len(rows)), sign) for node, sign in ((tail, -1), (head, 1)) if node is not None]
        for tail, head, _, _ in columns
    ]
    starts = [0]
    for column in entries:
        starts.append(starts[-1] + len(column))
    model = highspy.HighsLp()
    model.num_col_, model.num_row_ = len(columns), len(rows)
    model.col_cost_ = [cost for *_, cost in columns]
    model.col_lower_, model.col_upper_ = [0] * len(columns), [most for _, _, most, _ in columns]
    model.row_lower_ = model.row_upper_ = [0] * len(rows)
    model.a_matrix_.start_ = starts
    model.a_matrix_.index_ = [row for column in entries for row, _ in column]
    model.a_matrix_.value_ = [sign for column in entries for _, sign in column]
    solver = highspy.Highs()
    # The simplex method ends on a vertex, and a network's vertices are whole.
    for option, value in (("output_flag", False), ("solver", "simplex"), ("presolve", "off"), ("parallel", "off")):
        solver.setOptionValue(option, value)
    solver.passModel(model)
    solver.run()
    flows = [round(value) for value in solver.getSolution().col_value]

    balance = [0] * len(rows)
    for column, flow in zip(entries, flows, strict=True):
        for row, sign in column:
            balance[row] += sign * flow
    if any(balance) or any(not 0 <= flow <= column[2] for flow, column in zip(flows, columns, strict=True)):
        raise ArithmeticError("The solver's flows do not balance in whole tenths of a MW.")
    return flows
