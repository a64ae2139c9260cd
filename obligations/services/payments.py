"""Load-shift payments, for callers. ``obligations.calculations`` keeps them in line with the records."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from fractions import Fraction
from functools import cache

from core.models import Job, User
from core.services import audit, filings, jobs
from obligations.models import SERIES, LoadShift
from obligations.services._shift_dates import MonthlyAuctions
from obligations.services._shift_prices import Pricer
from settlement import charge_types
from settlement.resettling import runner
from tariff.clock import add_months
from tariff.errors import Refused
from tariff.exact import Exact, round_half_up

__all__ = ["CHARGE_TYPE", "MonthlyAuctions", "follow", "follow_rebates", "paid_in", "reduce_by_rebates", "restate"]

CHARGE_TYPE = charge_types.define("load-shift", "Load-shift payment")


def reduce_by_rebates(user: User | None, rebates: Mapping[int, Exact]) -> None:
    """State, by shift id, the whole of the losing LSE's rebate on the lost load (MST 5.11.3, 5.15).

    It is for a rebate that was paid elsewhere. The caller has checked authority. ``paid_in(month)`` finds the shifts.
    """
    with filings.desk(SERIES):
        rows = list(LoadShift.objects.filter(pk__in=rebates))
        for row in rows:
            if rebates[row.pk] < 0:
                raise Refused(f"The rebate on load shift {row} cannot be negative.")
            row.rebate_usd = round_half_up(rebates[row.pk], 2)
        LoadShift.objects.bulk_update(rows, ["rebate_usd"])
        stated = {str(row.pk): str(row.rebate_usd) for row in rows}
        audit.record(user, "changed", LoadShift, "Stated the rebates on load shifts", rebates=stated)
        runner.settle_now("load-shifts", (row.day.replace(day=1) for row in rows), user)


def follow_rebates(user: User | None, usd_per_mw: Mapping[date, Fraction]) -> None:
    """The same, given each month's rebate a MW of New York City's requirement."""
    rebates: dict[int, Fraction] = defaultdict(Fraction)
    pricers = cache(Pricer)
    for month, rate in usd_per_mw.items():
        end = add_months(month, 1)
        for row in (row for row in paid_in(month) if row.location == "NYC"):
            part, pricer = (
                Fraction((end - max(row.day, month)).days, (end - month).days),
                pricers(add_months(row.day, 0)),
            )
            rebates[row.pk] += rate * part * pricer.part_of("NYC", row) * Fraction(pricer.required["NYC"].ucap_mw)
    if rebates:
        reduce_by_rebates(user, rebates)


def paid_in(month: date) -> list[LoadShift]:
    """The shifts whose payment covers some of this month."""
    rows = LoadShift.objects.filter(moves_from__gt=month, payment_usd__isnull=False)
    return [row for row in rows if row.day < add_months(month, 1)]


def restate(user: User | None, month: date) -> None:
    """The payments for the shifts of one month, at once."""
    runner.settle_now("load-shifts", [month], user)


def follow(months: Iterable[date]) -> None:
    """Changes are followed without being asked. This only hastens it."""
    runner.request()


@jobs.handler("obligations.payments")
def _queued_by_an_earlier_release(job: Job, *, months: list[str]) -> None:
    runner.settle_now("load-shifts", map(date.fromisoformat, months))
