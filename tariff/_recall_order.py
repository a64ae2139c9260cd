"""Which exports the ISO recalls in an hour: the cheapest first."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from tariff.bidding import RECALL_SECTION
from tariff.exact import plain, round_down, round_half_up
from tariff.parameters import InForce, Mark
from tariff.working import Answer, Working

TITLE = "Order of recall"
_NONE = Decimal("0.0")


class Export(NamedTuple):
    name: str
    resource: str
    mw: Decimal
    recall_bid: Decimal
    lbmp: Decimal

    @property
    def price(self) -> Decimal:
        return max(self.recall_bid, self.lbmp)


def cheapest_first(
    needed_mw: Decimal, exports: Sequence[Export], committed_mw: Mapping[str, Decimal], in_force: InForce
) -> Answer[list[Decimal]]:
    """The MW to recall of each export. ``committed_mw`` is the most for each resource, over all of its exports."""
    working, taken, left = Working(TITLE, RECALL_SECTION, in_force), [_NONE] * len(exports), needed_mw
    room = {name: max(round_down(mw, 1), _NONE) for name, mw in committed_mw.items()}
    working.step("Price", "What a recall is paid: the higher of its bid and the LBMP at its proxy bus")
    working.step("Equal prices", "The lower recall bid goes first, and then the earlier export", mark=Mark.ASSUMED)
    rows = []
    for at, export in sorted(enumerate(exports), key=lambda pair: (pair[1].price, pair[1].recall_bid)):
        most = min(export.mw, room.setdefault(export.resource, _NONE))
        taken[at] = mw = min(most, left)
        room[export.resource], left = room[export.resource] - mw, left - mw
        rows.append((export.name, export.recall_bid, export.lbmp, most, mw, cost([export], [mw])))
    columns = ("Export", "Recall bid ($/MWh)", "LBMP ($/MWh)", "Can be recalled (MW)", "To recall (MW)", "Cost ($)")
    working.table("Cheapest first", columns, rows)
    working.step("Cost", "Each export's MW × its price, to the cent", cost(exports, taken), "$")
    if left:
        working.warnings.append(f"The exports that can be recalled fall {plain(left, 1)} MW short.")
    return Answer(taken, working)


def cost(exports: Sequence[Export], taken: Sequence[Decimal]) -> Decimal:
    each = (round_half_up(mw * export.price, 2) for export, mw in zip(exports, taken, strict=True))
    return sum(each, Decimal("0.00"))
