"""Filing energy exports with their recall bids (MST 5.12.10)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from core.models import Participant
from core.services import _arrivals
from core.services._rules import Problem, Rules
from readers.findings import WARNING
from suppliers.models import EnergyExport
from suppliers.services import bidding, recalls
from suppliers.services._daily_bids import BIDDERS
from tariff.bidding import hours_of
from tariff.clock import DAY, clock_text, market_day
from tariff.exact import plain

_MOST_DAYS = 31


class EnergyExportRules(Rules[EnergyExport]):
    model = EnergyExport
    slug = "energy-exports"
    title = "Energy exports"
    series = recalls.SERIES
    fields = ("resource", "control_area", "starts_at", "ends_at", "export_mw", "recall_bid_per_mwh")
    key = ("resource", "control_area", "starts_at")
    reviewed = False
    filer_roles = BIDDERS

    def choices(self, name: str, participant: Participant) -> QuerySet:
        return bidding.resources_bid_by(participant)

    def may_withdraw(self, row: EnergyExport) -> bool:
        return row.status == EnergyExport.Status.APPROVED and _arrivals.or_now() < row.starts_at

    def check(self, rows: Sequence[EnergyExport], participant: Participant, now: datetime) -> Iterator[Problem]:
        months = {market_day(instant).replace(day=1) for row in rows for instant in (row.starts_at, row.ends_at)}
        record = bidding.Record({row.resource_id for row in rows}, months)
        beside = _beside(rows, participant)
        for row in rows:
            day = market_day(row.starts_at)
            row.supplier, _, sold_from = record._tenure(row.resource, day)
            if participant not in (row.supplier, record._last_designated(row.resource, day)):
                yield Problem(row, "resource", "not-yours", f"You do not bid for {row.resource.code}.")
            elif market_day(row.ends_at - timedelta.resolution) >= sold_from:
                message = f"{row.resource.code} has another owner from {sold_from:%B %Y}."
                yield Problem(row, "ends_at", "not-yours", message, "End the export by then.")
            elif row.starts_at <= now:
                yield Problem(row, "starts_at", "begun", "An export and its recall bid are filed before it starts.")
            elif not row.starts_at < row.ends_at <= row.starts_at + _MOST_DAYS * DAY:
                yield Problem(row, "ends_at", "span", f"It must end after it starts, and within {_MOST_DAYS} days.")
            elif not row.export_mw:
                yield Problem(row, "export_mw", "zero", "An export must be above 0 MW.", "To end one, withdraw it.")
            elif message := _beyond_free_capacity(row, record, beside[row.resource_id]):
                yield Problem(row, "export_mw", "not-free", message, "Check the export (MST 5.12.10).", WARNING)


RULES = EnergyExportRules()


def _beside(rows: Sequence[EnergyExport], filer: Participant) -> dict[int, list[EnergyExport]]:
    """By resource, these rows and the other exports of those hours that the filer can see."""
    first, last = min(row.starts_at for row in rows), max(row.ends_at for row in rows)
    stored = EnergyExport.objects.filter(EnergyExport.owned_by([filer.pk]), status=EnergyExport.Status.APPROVED)
    stored = stored.filter(resource__in={row.resource_id for row in rows}, starts_at__lt=last, ends_at__gt=first)
    found = defaultdict(list)
    for row in {each.subject: each for each in (*stored.order_by("pk"), *rows)}.values():
        found[row.resource_id].append(row)
    return found


def _beyond_free_capacity(row: EnergyExport, record: bidding.Record, beside: Sequence[EnergyExport]) -> str:
    if (nameplate := row.resource.nameplate_mw) is None:
        return ""
    for hour in row.hours:
        day, scheduled, out = market_day(hour), Decimal(0), Decimal(0)
        if filed := record.filed(row.resource_id, day):
            offer, at = filed.offer(day), hours_of(day).index(hour)
            scheduled, out = offer.scheduled[at], offer.unavailable[at]
        # A bidding entity could otherwise read the confidential schedule years ahead.
        if row.participant_id == row.supplier_id:
            out = max(out, record._outages.on(row.resource_id, day).of(nameplate))
        free, instant = max(nameplate - scheduled - out, Decimal(0)), max(hour, row.starts_at)
        taken = sum(each.export_mw for each in beside if each is not row and each.starts_at <= instant < each.ends_at)
        if row.export_mw + taken > free:
            others = f", and other exports take {plain(taken)} MW" * bool(taken)
            return f"At {clock_text(hour)} only {plain(free)} MW are neither scheduled nor out of service{others}."
    return ""
