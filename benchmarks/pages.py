"""Every list page, with 50,000 SCRs and a year of ledger on top of the demo, beside the sign-in page."""

import copy
import statistics
import time
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from django.db import connection
from django.test import Client, override_settings
from django.urls import reverse

from benchmarks._harness import Measure, Pair
from enrollments.models import Enrollment, Line
from icap_portal.demo import build, cast
from settlement.services import ledger
from tariff.clock import add_months
from tests import factories
from tests.list_pages import list_pages, queries_of
from tests.settlement import books

RIPS, SCRS_EACH, ENTRIES_A_MONTH, ROUNDS, TARGET = 10, 5000, 5000, 7, 5


class _Timing(NamedTuple):
    address: str
    wall: list[float]
    cpu: list[float]


def run() -> Iterator[Pair]:
    with override_settings(ICAP_DEMO=True):
        build.build()
    with override_settings(ALLOWED_HOSTS=["testserver"]):
        yield from _compare()


def _compare() -> Iterator[Pair]:
    lists = list_pages()
    rip, staff = factories.browser_of(cast.user("rip")), factories.browser_of(cast.user("admin"))
    homes = [
        ("/p/DEMO-RIP/", rip),
        ("/p/DEMO-RIP/?scr-data=1", rip),
        ("/search/?q=S4999", rip),
        ("/admin/", staff),
        ("/search/?q=S4998", staff),
    ]
    pages, sign_in = lists + homes, [(reverse("account_login"), Client())]
    before = {address: queries_of(client, address) for address, client in pages}
    _fill()
    queries = {address: queries_of(client, address) for address, client in pages}

    timings = {address: _Timing(address, [], []) for address, _ in pages + sign_in}
    for _ in range(ROUNDS):
        for start in range(0, len(pages), 10):
            for address, client in sign_in + pages[start : start + 10]:
                wall, cpu = time.perf_counter(), time.process_time()
                client.get(address)
                timings[address].wall.append(time.perf_counter() - wall)
                timings[address].cpu.append(time.process_time() - cpu)
    base = timings.pop(sign_in[0][0])
    baseline = Measure("sign-in page, p95", _p95(base.wall), None)
    ranked = sorted(timings.values(), key=lambda timing: -_p95(timing.wall))
    missed = [timing for timing in ranked if _p95(timing.wall) > TARGET * baseline.seconds]
    print(f"  {len(ranked) - len(missed)} of {len(ranked)} pages meet the target.")
    print(f"  {'The others':58} ratio  p95 ms  median CPU ms  queries")
    for timing in (*missed, base):
        p95, cpu = _p95(timing.wall), statistics.median(timing.cpu)
        figures = (
            f"{p95 / baseline.seconds:6.1f}{p95 * 1000:8.0f}{cpu * 1000:15.0f}{queries.get(timing.address, ''):>9}"
        )
        print(f"  {timing.address:58}{figures}")
    grown = [
        f"{address} ({before[address]} to {count})" for address, count in queries.items() if count > before[address]
    ]
    print(f"  Pages that took more queries than on the demo alone: {', '.join(grown) or 'none'}")

    for title, own in (("the portal's lists", False), ("the admin's lists", True)):
        pooled = [
            each for address, _ in lists if address.startswith("/admin/") == own for each in timings[address].wall
        ]
        yield Pair(f"All requests for {title}", Measure("p95", _p95(pooled), None), baseline, TARGET)
    yield Pair(f"The slowest page, {ranked[0].address}", Measure("p95", _p95(ranked[0].wall), None), baseline, TARGET)


def _p95(seconds: list[float]) -> float:
    return statistics.quantiles(seconds, n=20, method="inclusive")[-1]


def _fill() -> None:
    """Copies of the demo RIP's newest SCR, written directly: filing them would take longer than the measuring."""
    model = Enrollment.objects.filter(participant__code="DEMO-RIP").select_related("line").last()
    assert model is not None
    rips = [model.participant, *(factories.participant(f"RIP{number}", "rip") for number in range(1, RIPS))]
    for rip in rips:
        lines = []
        for number in range(SCRS_EACH):
            line = copy.copy(model.line)
            line.pk, line.scr_id, line.name, line.account = None, f"S{number}", f"Site {number}", f"{rip.pk}-{number}"
            line.account_key, line.aggregation = f"DEMO-TO:{line.account}", f"A{number // 100}"
            lines.append(line)
        terms = {"filing_id": model.filing_id, "participant": rip, "month": model.month, "status": "approved"}
        Line.objects.bulk_create(lines, batch_size=1000)
        enrollments = (Enrollment(line=line, account_key=line.account_key, **terms) for line in lines)
        Enrollment.objects.bulk_create(enrollments, batch_size=1000)
    for month in (add_months(model.month, -back) for back in range(1, 13)):
        charges = (
            books.charge(rips[at % RIPS], Fraction(-1000 - at, 7), month, f"Energy payment, SCR {at}", key=str(at))
            for at in range(ENTRIES_A_MONTH)
        )
        ledger.post(None, f"benchmark:{month}", charges)
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")
