"""A supplier's statement of which resources supply what it sold."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from certifications.models import SalesAllocation
from certifications.services import positions, trades
from core.models import Participant, Role, User
from core.services._rules import Problem, Rules
from tariff.exact import plain


class SalesAllocationRules(Rules[SalesAllocation]):
    model = SalesAllocation
    slug = "sales-allocations"
    series = positions.SERIES
    title = "Sales allocations"
    filer_roles = (Role.SUPPLIER, Role.RIP)
    fields = ("month", "resource", "aggregation", "mw")
    key = ("month", "resource", "aggregation")
    reviewed = False

    def check(self, rows: Sequence[SalesAllocation], participant: Participant, now: datetime) -> Iterator[Problem]:
        held = {}
        for month in {row.month for row in rows}:
            trades.require_tradable(month, now, [participant.pk])
            held[month] = positions.of_month(month, [participant.pk])[participant.pk]
        for row in rows:
            sources = held[row.month].sources
            named = (each for each in sources if row.source_key in (each.key, each.key.rpartition(":")[0]))
            if bool(row.resource_id) == bool(row.aggregation):
                yield Problem(row, "resource", "one-source", "Name a resource or an aggregation, not both.")
            elif (source := next(named, None)) is None:
                yield Problem(row, "month", "unqualified", f"It has no qualified UCAP for {row.month:%B %Y}.")
            elif row.mw > (most := held[row.month]._kept_home()[source.key]):
                yield Problem(row, "mw", "over-ucap", f"It has {plain(most, 1)} MW of UCAP that is not exported.")

    def on_approved(self, user: User, rows: Sequence[SalesAllocation], now: datetime) -> None:
        positions.write_commitments({row.month for row in rows}, [rows[0].participant_id])


RULES = SalesAllocationRules()
