"""Recalling what an hour needs from the cheapest exports (2000 draft 5.12.7)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import NamedTuple

from core.display import Section
from core.models import User
from core.services import access, audit, filings
from market.services import parameters, prices
from readers.findings import some
from settlement.resettling import month_of, runner
from suppliers.models import Commitment, EnergyExport, Recall
from suppliers.services import recalls
from tariff._recall_order import Export, cheapest_first
from tariff.clock import HOUR, clock_text, market_day
from tariff.errors import Refused
from tariff.exact import plain
from tariff.working import Working
from tariff.zones import CONTROL_AREAS

# By External Control Area, the argument that gives the price expected at its proxy bus.
EXPECTED = {area: f"expected_{area.lower().replace('-', '_')}" for area in CONTROL_AREAS}
_NONE = Decimal("0.0")


class Plan(NamedTuple):
    recalled_mw: Decimal
    # Each export that gives more, with its whole recall for the hour.
    totals: dict[EnergyExport, Decimal]
    working: Working


def plan(hour: datetime, needed_mw: Decimal, left_out: str, expected: Mapping[str, Decimal | None]) -> Plan:
    """What is already recalled in the hour stands, and counts toward the need."""
    hour = hour.astimezone(UTC)
    if hour.minute or hour.second or hour.microsecond:
        raise Refused("Give the beginning of an hour.")
    stored = list(Recall.objects.filter(hour=hour).select_related("export"))
    recalled = {row.export_id: row.recalled_mw for row in stored}
    if (already := sum(recalled.values(), _NONE)) >= needed_mw:
        raise Refused(f"{plain(already, 1)} MW are already recalled in this hour. Give the hour's whole need.")
    running = EnergyExport.objects.filter(status="approved", starts_at__lt=hour + HOUR, ends_at__gt=hour)
    exports = _kept(list(running.select_related("resource").order_by("pk")), left_out)
    committed = Commitment.objects.filter(month=month_of(hour), resource__in={row.resource_id for row in exports})
    room = {str(pk): mw for pk, mw in committed.values_list("resource", "icap_equivalent_mw")}
    for row in (row for row in stored if str(row.export.resource_id) in room):
        room[str(row.export.resource_id)] -= row.recalled_mw
    exports = [row for row in exports if str(row.resource_id) in room]
    price_at = _prices(hour, {row.control_area for row in exports}, expected)
    offered = [
        Export(
            str(row),
            str(row.resource_id),
            row.export_mw - recalled.get(row.pk, _NONE),
            row.recall_bid_per_mwh,
            price_at[row.control_area],
        )
        for row in exports
    ]
    answer = cheapest_first(needed_mw - already, offered, room, parameters.in_force(market_day(hour)))
    totals = {row: mw + recalled.get(row.pk, _NONE) for row, mw in zip(exports, answer.result, strict=True) if mw}
    if not totals:
        raise Refused(f"No export of committed capacity is left to recall in the hour from {clock_text(hour)}.")
    return Plan(already + sum(answer.result), totals, answer.working)


def _kept(exports: Sequence[EnergyExport], left_out: str) -> list[EnergyExport]:
    def names(row: EnergyExport) -> set[str]:
        return {row.resource.code.upper(), row.control_area.upper()}

    spared = set(left_out.upper().replace(",", " ").split())
    if unknown := sorted(spared.difference(*map(names, exports))):
        raise Refused(f"No export in this hour is from or to {some(unknown, 3)}. Check what you left out.")
    return [row for row in exports if not names(row) & spared]


def _prices(hour: datetime, areas: set[str], expected: Mapping[str, Decimal | None]) -> dict[str, Decimal]:
    posted, found = prices.lbmps([hour], areas).known, {}
    for area in sorted(areas):
        if (price := posted.get((area, hour), expected.get(EXPECTED[area]))) is None:
            raise Refused(f"The LBMP for {area} in this hour is not loaded yet. Give the price that you expect there.")
        found[area] = price
    return found


def foresee(
    hour: datetime, needed_mw: Decimal, left_out: str = "", reason: str = "", **expected: Decimal | None
) -> Iterator[Section]:
    working = plan(hour, needed_mw, left_out, expected).working
    for table in working.tables:
        yield Section(table["title"], table["columns"], [(*cells, Decimal(usd)) for *cells, usd in table["rows"]])
    yield Section("Not enough", ("What is left",), [(warning,) for warning in working.warnings])


def recall(
    user: User, hour: datetime, needed_mw: Decimal, left_out: str = "", reason: str = "", **expected: Decimal | None
) -> str:
    """``left_out`` names the resources and External Control Areas whose exports are spared for reliability."""
    access.require_staff(user, recalls.PERMISSION)
    if left_out.strip() and not reason.strip():
        raise Refused("Say why reliability needs those exports to be left out.")
    hour = hour.astimezone(UTC)
    with filings.desk(recalls.SERIES) as desk:
        chosen = plan(hour, needed_mw, left_out, expected)
        for export, mw in chosen.totals.items():
            recalls._write(user, export, hour, mw, desk.now)
        outcome = f"{plain(chosen.recalled_mw, 1)} MW are recalled in the hour from {clock_text(hour)}."
        # It names no participant, since the order shows everyone's bids.
        audit.record(user, "recalled", Recall, outcome, left_out=left_out, reason=reason, order=chosen.working.tables)
        runner.settle_now(recalls.CALCULATION, [month_of(hour)], user)
    return " ".join([outcome, *chosen.working.warnings])
