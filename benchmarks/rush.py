"""The wait for a receipt when 200 import requests arrive together, beside the wait for 200 one-row inserts."""

import statistics
from collections.abc import Iterator, Sequence
from typing import Any

from django.conf import settings

from benchmarks._harness import Measure, Pair, measure
from imports.tasks import tend_drafts
from tests import factories
from tests.imports import crowd
from tests.imports.line import Line
from tests.live import Stack, post_at_once

REQUESTS, ROUNDS, WORKERS, WARM_UP = 200, 3, 4, 40


def run() -> Iterator[Pair]:
    line = Line(factories.staff("Reviewer"))
    line.open()
    sends = [each.post for each in crowd.prepare(line, WARM_UP + ROUNDS * REQUESTS)]
    tend_drafts()
    stack = Stack(settings.ICAP_DATA_DIR)
    try:
        server = stack.gunicorn(workers=WORKERS, DJANGO_SETTINGS_MODULE="benchmarks._settings")
        _round(server, sends[:WARM_UP])
        pairs = [_round(server, sends[start : start + REQUESTS]) for start in range(WARM_UP, len(sends), REQUESTS)]
    finally:
        for process in stack.processes:
            stack.kill(process)
    pairs.sort(key=lambda pair: pair.ratio)
    median = pairs[ROUNDS // 2]
    yield median._replace(
        title=f"{median.title}; median of {ROUNDS} ratios, {pairs[0].ratio:.2f} to {pairs[-1].ratio:.2f}"
    )


def _round(server: Any, sends: Sequence[tuple[str, str]]) -> Pair:
    bare = _p95("bare insert, p95", server, [("/bare-insert/", token) for _, token in sends])
    return Pair(f"{len(sends)} at once, {WORKERS} server processes", _p95("receipt, p95", server, sends), bare, 2)


def _p95(label: str, server: Any, posts: Sequence[tuple[str, str]]) -> Measure:
    whole, answers = measure(label, lambda: post_at_once(server.port, posts), server.workers)
    if failed := [answer for answer in answers if answer.status != 200]:
        raise RuntimeError(f"{len(failed)} requests failed, such as {failed[0]}\n{server.log.read_text()[-3000:]}")
    return whole._replace(seconds=statistics.quantiles([answer.seconds for answer in answers], n=20)[-1])
