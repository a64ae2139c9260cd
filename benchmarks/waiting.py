"""The longest wait for an import request's receipt, and a certification's, while each heavy job runs.

ICAP_BENCHMARK_SCRS sets the number of SCRs. The import has a fifth as many rows, and the batch twice as many.
"""

import json
import multiprocessing
import random
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import date, timedelta
from fractions import Fraction
from http.client import HTTPConnection
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import time_machine
from celery import current_app
from django.conf import settings
from django.core.files import File
from django.db import connection
from django.utils import timezone

from auctions.models import WINDOWS, Auction
from auctions.registers.orders import Offers
from auctions.services import clearing, posting
from benchmarks import auctions, enrollment
from benchmarks._harness import Measure, Pair
from core.embedded import run_due_jobs
from core.models import Job, User
from core.services import tokens
from enrollments.models import Draft, Enrollment
from enrollments.services import calls, drafts, review, standings, submission
from market.services import calendar
from settlement.services import ledger
from tariff.clock import DAY, HOUR, eastern
from tests import factories
from tests.enrollments.market import Rip
from tests.imports import crowd
from tests.imports.line import Line
from tests.live import Stack
from tests.settlement import books
from tests.suppliers.ucap_builders import supplying

JUNE, JULY, AUGUST = (date(2027, month, 1) for month in (6, 7, 8))
AIM_SECONDS, PAUSE_SECONDS, DRAFTS = 1, 0.5, 500
_Post = tuple[str, str, dict[str, object]]


def run() -> Iterator[Pair]:
    reviewer, stack = factories.staff("Reviewer"), Stack(settings.ICAP_DATA_DIR)
    with time_machine.travel(eastern(date(2027, 5, 1))) as clock, TemporaryDirectory() as folder:
        calendar.keep_current(None, timezone.now())
        sellers, _ = auctions._market()
        clock.move_to(calendar.find(WINDOWS["spot"], JULY).due_at - timedelta(hours=1))
        for seller, location in sellers.items():
            terms = {"auction": "spot", "month": JULY, "location": location}
            auctions._file(Offers.instance, seller, auctions.OFFERS_EACH, random.Random(7), **terms)
        clock.move_to(eastern(JULY) - timedelta(hours=6))
        posts, jobs = _filers(reviewer), _heavy_jobs(reviewer, Path(folder))
        run_due_jobs()
        try:
            port = stack.gunicorn("benchmarks._moved_wsgi", 1, ICAP_BENCHMARK_NOW=timezone.now().isoformat()).port
            idle = {what: statistics.median(_send(port, next(own)) for _ in range(9)) for what, own in posts.items()}
            for title, job in jobs.items():
                # No mail is sent: it is not the job that is measured.
                Job.objects.filter(queue="mail").update(status=Job.Status.DONE)
                seconds, longest = _meanwhile(port, posts, job)
                for what in posts:
                    portal, baseline = Measure("longest", longest[what], None), Measure("idle", idle[what], None)
                    yield Pair(
                        f"{title} ({seconds:.0f} s): {what}", portal, baseline, round(1 + AIM_SECONDS / idle[what])
                    )
        finally:
            for process in stack.processes:
                stack.kill(process)


def _filers(reviewer: User) -> dict[str, Iterator[_Post]]:
    line, supplier = Line(reviewer), factories.participant("CERTIFIES", "supplier")
    line.open()
    supplying(supplier, "CERTIFIED", mw=100, months=[AUGUST])
    attested = {"attested_by": "The Filer", "job_title": "Analyst", "attests": True, "not_sold_elsewhere": True}
    form = {"participant": supplier.code, "month": f"{AUGUST:%Y-%m}", **attested}
    certification = "/api/v1/supplier-certifications/", tokens.issue(factories.member(supplier), 1), form
    return {
        "import request": iter([(*each.post, {}) for each in crowd.prepare(line, DRAFTS)]),
        "certification": iter(lambda: certification, None),
    }


def _heavy_jobs(reviewer: User, folder: Path) -> dict[str, Callable[[], object]]:
    count, clerk = enrollment.LARGE, factories.staff("Settlement")
    factories.participant("WIRES", "transmission_owner")
    factories.posted_peak_hours(2026)
    factories.open_window("scr-enrollment", JUNE)
    rip, path = Rip("RIP"), enrollment.write_csv(folder, count)
    lines = (books.charge(rip.participant, Fraction(-1000 - at, 7), key=str(at)) for at in range(2 * count))
    ledger.post(None, "benchmark", lines)

    def check() -> None:
        with path.open("rb") as file:
            drafts.from_upload(rip.user, rip.participant, JUNE, File(file, path.name), timezone.now())
        run_due_jobs()

    def call_them() -> None:
        start = eastern(JUNE + 14 * DAY, 13)
        calls.record(
            reviewer, "reserve-shortage", list("ABCDEFGHIJ"), start, start + 4 * HOUR, start - 2 * HOUR, start - DAY
        )
        run_due_jobs()

    def hourly() -> None:
        for task, entry in settings.CELERY_BEAT_SCHEDULE.items():
            if entry["schedule"] == 3600:
                current_app.tasks[task].apply(throw=True)
        run_due_jobs()

    def import_holidays() -> None:
        staff, address = factories.browser_of(reviewer), "/admin/market/holiday/import-file/"
        rows = "".join(f"{date(1995, 1, 1) + timedelta(days=day)},Made up\n" for day in range(count // 5))
        preview = staff.post(
            address, {"answered": "yes", "file": factories.file(f"day,name\n{rows}")}, HTTP_HOST="localhost"
        )
        upload = preview.text.partition('name="upload" value="')[2][:36]
        if staff.post(address, {"upload": upload}, HTTP_HOST="localhost").url != "/admin/market/holiday/":
            raise RuntimeError("The holidays were not imported.")

    return {
        "Clearing 10,000 offers": lambda: (clearing.start(reviewer, "spot", JULY), run_due_jobs()),
        "Posting that auction": lambda: (posting.post(reviewer, Auction.objects.get()), run_due_jobs()),
        f"Checking {count:,} SCRs": check,
        "Filing them": lambda: submission.submit(rip.user, Draft.objects.get()),
        "Approving them, and what follows": lambda: (
            review.approve(reviewer, Enrollment.objects.all()),
            run_due_jobs(),
        ),
        "Calling them all, and what follows": call_them,
        "Their tests and factors, asked for by staff": lambda: (standings.request(reviewer), run_due_jobs()),
        "The hourly tasks, first": hourly,
        "The hourly tasks, with nothing changed": hourly,
        f"Importing {count // 5:,} holidays": import_holidays,
        f"A batch of {2 * count:,} entries": lambda: books.close(clerk),
    }


def _meanwhile(
    port: int, posts: dict[str, Iterator[_Post]], job: Callable[[], object]
) -> tuple[float, dict[str, float]]:
    """Each filer is a process, so that it never waits for the job's hold on Python's own lock."""
    forking = multiprocessing.get_context("fork")
    over, answers = forking.Event(), forking.SimpleQueue()

    def keep_filing(what: str) -> None:
        waits: list[float] = []
        try:
            while not (waits and over.wait(PAUSE_SECONDS)):
                waits.append(_send(port, next(posts[what])))
        finally:
            answers.put((what, waits))

    filers, start = [forking.Process(target=keep_filing, args=[what]) for what in posts], time.perf_counter()
    for filer in filers:
        filer.start()
    try:
        job()
    finally:
        over.set()
        connection.close()
    seconds, waited = time.perf_counter() - start, dict(answers.get() for _ in filers)
    for filer, what in zip(filers, posts, strict=True):
        filer.join()
        if filer.exitcode:
            raise RuntimeError(f"The filer of the {what} failed.")
        list(islice(posts[what], len(waited[what])))  # Those that it has used.
    return seconds, {what: max(waits) for what, waits in waited.items()}


def _send(port: int, post: _Post) -> float:
    (path, token, body), start = post, time.perf_counter()
    with closing(HTTPConnection("127.0.0.1", port, timeout=300)) as client:
        client.request(
            "POST", path, json.dumps(body), {"Authorization": f"Token {token}", "Content-Type": "application/json"}
        )
        answer = client.getresponse()
        if answer.status not in (200, 201):
            raise RuntimeError(f"{path} answered {answer.status}: {answer.read()!r}")
    return time.perf_counter() - start
