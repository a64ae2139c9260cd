"""Sums over entries, for previews, manifests and statements."""

from collections import defaultdict
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Aggregate, Count, Q, QuerySet, Sum

from settlement.models import Entry
from settlement.services._control import Control

_ZERO = Decimal("0.00")


class Total(NamedTuple):
    entry_count: int
    charges_usd: Decimal
    credits_usd: Decimal
    net_usd: Decimal


def _sums() -> dict[str, Aggregate]:
    return {
        "count": Count("id"),
        "up": Sum("amount_usd", filter=Q(amount_usd__gt=0)),
        "down": Sum("amount_usd", filter=Q(amount_usd__lt=0)),
    }


def _total(count: int, up: Decimal | None, down: Decimal | None) -> Total:
    return Total(count, up or _ZERO, down or _ZERO, (up or _ZERO) + (down or _ZERO))


def of(entries: QuerySet[Entry]) -> Total:
    return _total(**entries.aggregate(**_sums()))


def by(entries: QuerySet[Entry], *fields: str) -> dict[tuple[Any, ...], Total]:
    """Sorted here, since databases order text differently."""
    rows = entries.order_by().values_list(*fields).annotate(**_sums())
    return {row[:-3]: _total(*row[-3:]) for row in sorted(rows)}


def billed(entries: QuerySet[Entry]) -> QuerySet[Entry]:
    """Without transfers between the ISO's own accounts."""
    return entries.filter(participant__isnull=False)


def credited(entries: QuerySet[Entry]) -> dict[str, Decimal]:
    """Each account's credits less its debits, with all participants as one account."""
    moved: dict[str, Decimal] = defaultdict(Decimal)
    for (debit, credit), total in by(entries, "debit_account", "credit_account").items():
        moved[debit] -= total.net_usd
        moved[credit] += total.net_usd
    return dict(sorted(moved.items()))


def control(entries: QuerySet[Entry]) -> Control:
    """The control totals, as JSON."""

    def listed(rows: QuerySet[Entry], field: str, name: str) -> list[dict[str, str | int]]:
        return [
            {
                name: f"{key:%Y-%m}" if field == "month" else key,
                "rows": total.entry_count,
                "total_usd": f"{total.net_usd:f}",
            }
            for (key,), total in by(rows, field).items()
        ]

    whole = of(entries)
    return {
        "rows": whole.entry_count,
        "total_usd": f"{whole.net_usd:f}",
        "positive_usd": f"{whole.charges_usd:f}",
        "negative_usd": f"{whole.credits_usd:f}",
        "by_participant": listed(billed(entries), "participant_code", "participant"),
        "by_service_month": listed(entries, "month", "service_month"),
        "by_charge_type": listed(entries, "charge_type", "charge_type"),
        "by_account": [{"account": name, "credited_usd": f"{usd:f}"} for name, usd in credited(entries).items()],
    }
