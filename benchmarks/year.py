"""A New York-sized market is adopted and runs a Capability Year. Its first and last months are measured alike."""

import os
import tempfile
from collections.abc import Iterator
from datetime import date
from functools import partial, reduce
from pathlib import Path

import time_machine
from celery import current_app
from django.conf import settings
from django.db import connection
from django.test import Client, override_settings

from benchmarks._year import running, steps
from benchmarks._year.costs import Cost, cost_of, least, pages
from benchmarks._year.market import GO_LIVE, TODAY, Market
from core.models import User
from tariff.clock import add_months, eastern, months_from
from tests import factories, made_up_market

# A share of New York's size, and fewer months, for a quick run.
SHARE = float(os.environ.get("ICAP_BENCHMARK_SHARE", "1"))
MONTHS = int(os.environ.get("ICAP_BENCHMARK_MONTHS", "12"))
_SHOWN = 8

# By what is measured, and by its part.
Figures = dict[str, dict[str, Cost]]


def run() -> Iterator[str]:
    full, smallest = made_up_market.NEW_YORK, made_up_market.SMALL
    size = made_up_market.Size(*(max(round(a * SHARE), b) for a, b in zip(full[:-1], smallest, strict=False)))
    months = months_from(GO_LIVE, add_months(GO_LIVE, MONTHS - 1))
    connection.ensure_connection()
    with (
        tempfile.TemporaryDirectory() as folder,
        time_machine.travel(eastern(TODAY, 10)) as clock,
        override_settings(ALLOWED_HOSTS=["testserver"]),
    ):
        market, superuser = Market(size, Path(folder)), factories.user("root", is_staff=True, is_superuser=True)
        yield f"  {size}: {sum(map(len, market.sheets.values())):,} rows"
        yield _line("adoption", cost_of(market.adopt))
        running.analyze()
        yield _line("going live", cost_of(market.go_live))
        year, measured, faults = running.Year(market, clock), [], []
        for month in months:
            yield f"  Until the batch for {month:%B %Y}"
            yield from (_line(f"{step.name}, {step.month:%b %Y}", cost) for step, cost in year.through(month))
            found = year.faults() + (running.wrong_ucap(market) if month == GO_LIVE else [])
            if month in (months[0], months[-1]):
                measured.append(_measure(year, month, superuser, found))
                yield from (_line(what, _total(parts)) for what, parts in measured[-1].items())
            yield from (f"    FAULT {each}" for each in found)
            faults += found
    yield from _compare(measured[0], measured[-1])
    if faults:
        raise RuntimeError(f"The year had {len(faults):,} faults, listed above.")
    yield "  No case opened, nothing waits or is overdue, the first month's UCAP is right, and verify is clean."


def _measure(year: running.Year, month: date, superuser: User, found: list[str]) -> Figures:
    def visit(address: str, client: Client) -> None:
        if (status := client.get(address).status_code) != 200:
            found.append(f"{address} answers {status}.")

    tasks = {name: partial(current_app.tasks[name].apply, throw=True) for name in settings.CELERY_BEAT_SCHEDULE}
    return {
        "A month's close": {name: year.costs[name, month] for name in (steps.SPOT, steps.BIDS, steps.BATCH)},
        "The idle schedule": {name: least(task) for name, task in tasks.items()},
        "verify, one month": {"": cost_of(lambda: found.extend(running.differences(month)))},
        "verify, everything": {"": cost_of(lambda: found.extend(running.differences()))},
        "All pages": {name: least(partial(visit, *page)) for name, page in pages(year.market.users, superuser).items()},
    }


def _compare(first: Figures, last: Figures) -> Iterator[str]:
    def both(what: str, early: Cost, late: Cost) -> str:
        return f"  {what:52}{early} |{late} |{late.cpu / early.cpu:6.2f}{late.queries / max(early.queries, 1):6.2f}"

    yield "  First month | last | ratios of CPU time and of queries. Parts: the dearest, and those that grew most"
    for what, parts in last.items():
        was = first[what]
        yield both(f"{what} ({len(parts)})" if len(parts) > 1 else what, _total(was), _total(parts))
        dearest = sorted(parts, key=lambda name: -parts[name].cpu)[:_SHOWN]
        grown = sorted(parts, key=lambda name: was[name].cpu - parts[name].cpu)[: _SHOWN // 2]
        yield from (both(f"  {name}", was[name], parts[name]) for name in dict.fromkeys(dearest + grown) if name)


def _total(parts: dict[str, Cost]) -> Cost:
    return reduce(Cost.plus, parts.values())


def _line(what: str, cost: Cost) -> str:
    return f"    {what:44}{cost}"
