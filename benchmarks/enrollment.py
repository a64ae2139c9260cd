"""An enrollment file from upload to receipt, beside django-import-export, Polars with COPY, and calamine.

ICAP_BENCHMARK_SCRS sets the large size. The small one is a tenth of it, and the fullest file four times it.
"""

import hashlib
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import polars as pl
import xlsxwriter
from django.core.files import File
from django.core.management.color import no_style
from django.db import connection
from django.utils import timezone

from benchmarks import _enrollment_baselines as baselines
from benchmarks._apart import apart
from benchmarks._enrollment_baselines import PlainScr
from benchmarks._harness import Measure, Pair, measure
from core import frozen
from core.embedded import run_due_jobs
from core.models import Membership
from core.services import jobs
from enrollments.models import Draft, Enrollment, Line
from enrollments.services import drafts, submission, template
from readers import limits
from readers.enrollment import hour_header
from tests import factories
from tests.enrollments.market import JUNE, Rip

LARGE = int(os.environ.get("ICAP_BENCHMARK_SCRS", "50000"))
SMALL, FULLEST = LARGE // 10, LARGE * 4
ROUNDS, MOST_MB = 3, 2000


class _Side(NamedTuple):
    measure: Measure
    acls: str  # a digest of every SCR's ID and ACL, as stored


def run() -> Iterator[Pair]:
    prepare()
    with TemporaryDirectory() as folder:
        warm, small, large, fullest, over = (
            write_csv(Path(folder), count) for count in (100, SMALL, LARGE, FULLEST, limits.MAX_SCRS + 1)
        )
        workbook = write_xlsx(Path(folder), LARGE)
        side = partial(apart, _side, warm)
        few = side("portal", portal, small)
        default = side("default resource", baselines.default_resource, small, 1)
        many = side("portal", portal, large)
        templates = apart(_templates)
        bare = side("Polars and COPY", baselines.polars_and_copy, large)
        tuned = side("tuned resource", baselines.tuned_resource, large, 1)
        from_workbook = side("portal, from XLSX", portal, workbook)
        read = apart(_side, None, "calamine", baselines.calamine_read, workbook).measure
        full = side(f"portal, {FULLEST:,} SCRs", portal, fullest, 1).measure
        refusal = side(f"refusing {limits.MAX_SCRS + 1:,} SCRs", _refused, over, 1).measure
    if few.acls != default.acls or {many.acls} != {bare.acls, tuned.acls, from_workbook.acls}:
        raise RuntimeError("The sides do not give the same ACLs.")
    both = Measure("portal from CSV, plus calamine", many.measure.seconds + read.seconds, None)
    pairs = [
        Pair(f"{SMALL:,} SCRs from CSV", few.measure, default.measure, 1 / 15),
        Pair(f"{LARGE:,} SCRs from CSV", many.measure, tuned.measure, 1 / 3),
        Pair(f"{LARGE:,} SCRs from CSV", many.measure, bare.measure, 3),
        Pair(f"{LARGE:,} SCRs from XLSX", from_workbook.measure, both, 1.3),
        Pair("Ten times the rows", many.measure, few.measure._replace(label=f"portal, {SMALL:,} SCRs"), 12),
    ]
    yield from pairs
    print("  On their own", read, *templates, full, refusal, sep="\n    ")
    print("  The ACLs agree. As rows for docs/performance.md:", *map(_table_row, pairs), sep="\n")
    if (full.peak_mb or 0) >= MOST_MB:
        raise RuntimeError(f"{FULLEST:,} SCRs did not go through within {MOST_MB:,} MB.")


def prepare() -> None:
    factories.participant("WIRES", "transmission_owner")
    factories.posted_peak_hours(2026)
    factories.open_window("scr-enrollment", JUNE)
    Rip("RIP")
    with connection.schema_editor() as editor:
        editor.create_model(PlainScr)


def scrs(count: int) -> pl.DataFrame:
    """Sites in ten zones and a hundred aggregations, with loads from 100.0 to 999.9 kW."""
    number = pl.int_range(count)
    hours = enumerate(factories.peak_hours_of(2026))
    return pl.select(
        scr_id=pl.format("S{}", number),
        name=pl.format("Site {}", number),
        address=pl.format("{} Main Street", number),
        account=number.cast(pl.String).str.zfill(12),
        zone=(number % 10).replace_strict(dict(enumerate("ABCDEFGHIJ"))),
        transmission_owner=pl.lit("WIRES"),
        response_type=pl.lit("load"),
        aggregation=pl.format("Group {}", number % 100),
        declared_kw=100 + number % 50,
        minimum_payment_nomination=pl.lit(500),
        **{hour_header("load_kw", hour): ((number.hash(at) % 9000 + 1000) / 10).round(1) for at, hour in hours},
    )


def write_csv(folder: Path, count: int) -> Path:
    scrs(count).write_csv(path := folder / f"{count}.csv", float_precision=1)
    return path


def write_xlsx(folder: Path, count: int) -> Path:
    """As Excel saves it: shared strings and number cells."""
    frame = scrs(count)
    with xlsxwriter.Workbook(path := folder / f"{count}.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([frame.columns, *frame.iter_rows()]):
            sheet.write_row(at, 0, row)
    return path


def portal(path: Path) -> None:
    draft = _checked(path)
    submission.submit(draft.created_by, draft)


def _checked(path: Path) -> Draft:
    member = Membership.objects.get()
    with path.open("rb") as file:
        draft = drafts.from_upload(member.user, member.participant, JUNE, File(file, path.name), timezone.now())
    run_due_jobs(jobs.FILES_QUEUE)
    return draft


def _refused(path: Path) -> None:
    job = Draft.objects.get(pk=_checked(path).pk).job
    if job is None or f"over the limit of {limits.MAX_SCRS:,} SCRs" not in job.message:
        raise RuntimeError(f"{path.name} was not refused for its size.")


def _templates() -> list[Measure]:
    def download(file_format: str) -> None:
        factories.body(template.download(Membership.objects.get().participant, JUNE, file_format))

    return [measure(f"{kind} template, {LARGE:,} SCRs", partial(download, kind))[0] for kind in ("csv", "xlsx")]


def _side(warm_up: Path | None, label: str, action: Callable[[Path], None], path: Path, rounds: int = ROUNDS) -> _Side:
    """The median round. Each starts on empty tables, and a small file first loads the code."""
    if warm_up:
        empty_tables()
        (portal if action is _refused else action)(warm_up)
    measures = []
    for _ in range(rounds):
        empty_tables()
        measures.append(measure(label, partial(action, path))[0])
    stored = [
        *Enrollment.objects.values_list("line__scr_id", "line__acl_kw"),
        *PlainScr.objects.values_list("scr_id", "acl_kw"),
    ]
    return _Side(sorted(measures)[rounds // 2], hashlib.sha256(repr(sorted(stored)).encode()).hexdigest())


def empty_tables() -> None:
    tables = [model._meta.db_table for model in (Enrollment, Line, PlainScr)]
    frozen.remove()
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), tables, allow_cascade=True))
    frozen.install()


def _table_row(pair: Pair) -> str:
    def shown(side: Measure) -> str:
        return f"{side.seconds:.2f} s" + (f", {side.peak_mb:,} MB" if side.peak_mb else "")

    def times(ratio: float) -> str:
        return f"{1 / ratio:.3g}× faster" if pair.target < 1 else f"{ratio:.3g}× the time"

    verdict = "met" if pair.ratio <= pair.target else "**missed**"
    cells = (pair.title, shown(pair.portal), pair.baseline.label, shown(pair.baseline), times(pair.ratio))
    return f"| {connection.display_name} | {' | '.join(cells)} | {times(pair.target)}: {verdict} |"
