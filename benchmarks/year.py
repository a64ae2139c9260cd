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
_SHOWN = 5

Parts = dict[str, Cost]
Figures = dict[str, Parts]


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
        year, faults = running.Year(market, clock), 0
        # The last of twelve ends a Capability Period, which brings work of its own. So does the sixth.
        measured: dict[date, Figures] = {month: {} for month in (months[0], *months[5:6], months[-1])}
        for month in months:
            yield f"  Until the batch for {month:%B %Y}"
            yield from (_line(f"{step.name}, {step.month:%b %Y}", cost) for step, cost in year.through(month))
            found = year.faults() + (running.wrong_ucap(market) if month == GO_LIVE else [])
            yield f"    Faults: {found or 'none'}"
            problems: list[str] = []
            for what, parts in _measure(year, month, superuser, problems) if month in measured else ():
                measured[month][what] = parts
                yield _line(what, _total(parts))
                yield from (_line(f"  {name}", parts[name]) for name in _dearest(parts))
            yield from (f"    Fault: {each}" for each in problems)
            faults += len(found) + len(problems)
    for month in list(measured)[:-1]:
        yield f"  {month:%B %Y} | {months[-1]:%B %Y} | ratios of CPU time and of queries"
        yield from _compare(measured[month], measured[months[-1]])
    if faults:
        raise RuntimeError("The year had faults, which are listed above.")
    yield "  No case opened, nothing waits or is overdue, the first month's UCAP is right, and verify is clean."


def _measure(year: running.Year, month: date, superuser: User, found: list[str]) -> Iterator[tuple[str, Parts]]:
    def visit(address: str, client: Client) -> None:
        if (status := client.get(address).status_code) != 200:
            found.append(f"{address} answers {status}.")

    yield "A month's close", {name: year.costs[name, month] for name in (steps.SPOT, steps.BIDS, steps.BATCH)}
    tasks = {name: partial(current_app.tasks[name].apply, throw=True) for name in settings.CELERY_BEAT_SCHEDULE}
    yield "The idle schedule", {name: least(task) for name, task in tasks.items()}
    yield (
        "All pages",
        {name: least(partial(visit, *page)) for name, page in pages(year.market.users, superuser).items()},
    )
    yield "verify, one month", {"": cost_of(lambda: found.extend(running.differences(month)))}
    yield "verify, everything", {"": cost_of(lambda: found.extend(running.differences()))}


def _compare(first: Figures, last: Figures) -> Iterator[str]:
    """Each figure, its dearest parts and those that grew most."""

    def both(what: str, early: Cost, late: Cost) -> str:
        return f"{_line(what, early)} |{late} |{late.cpu / early.cpu:6.2f}{late.queries / max(early.queries, 1):6.2f}"

    for what, parts in last.items():
        was = first[what]
        yield both(what, _total(was), _total(parts))
        grown = sorted(filter(None, parts), key=lambda name: was[name].cpu - parts[name].cpu)[:_SHOWN]
        yield from (both(f"  {name}", was[name], parts[name]) for name in dict.fromkeys(_dearest(parts) + grown))


def _dearest(parts: Parts) -> list[str]:
    return sorted(filter(None, parts), key=lambda name: -parts[name].cpu)[:_SHOWN]


def _total(parts: Parts) -> Cost:
    return reduce(Cost.plus, parts.values())


def _line(what: str, cost: Cost) -> str:
    return f"    {what:44}{cost}"
