"""Adopting a New York-sized market, beside a bare read of its files and a bulk insert of the same records."""

import os
import tempfile
from collections.abc import Iterator
from datetime import date
from io import StringIO
from pathlib import Path

import polars as pl
import time_machine
from django.core.files.base import ContentFile
from django.core.management import call_command
from django.db import connection, transaction

from adoption.services import _adopting
from adoption.sheets import SHEETS
from benchmarks._harness import Pair, measure
from certifications.models import Transfer
from core.bulk import insert_rows
from core.models import Filing, GoLive, Upload
from enrollments.models import CalledScr, Draft, Enrollment, Line
from market.models import PeakHour
from suppliers.models import Resource
from tariff.clock import eastern
from tests import factories, made_up_market

TODAY, GO_LIVE = date(2027, 3, 10), date(2027, 5, 1)
# A share of New York's size, for a quick run.
SHARE = float(os.environ.get("ICAP_BENCHMARK_SHARE", "1"))

# The records that the rows become, and those that they cannot be stored without. No audit trail, UCAP or factors.
_MODELS = (
    *(Filing, Resource, PeakHour, Draft, Line, Enrollment, CalledScr, Transfer),
    *(sheet.model for sheet in SHEETS if hasattr(sheet, "model")),
)


def run() -> Iterator[Pair]:
    full = made_up_market.NEW_YORK
    size = made_up_market.Size(*(round(count * SHARE) for count in full[:-1]), full.history)
    with tempfile.TemporaryDirectory() as folder, time_machine.travel(eastern(TODAY, 10)):
        market = made_up_market.market(GO_LIVE, TODAY, size)
        count, paths = sum(map(len, market.sheets.values())), sorted(market.write(folder).iterdir())
        del market
        GoLive.objects.create(pk=1, month=GO_LIVE)
        files = [ContentFile(path.read_bytes(), path.name) for path in paths]
        adoption = _adopting.receive(factories.staff("Reviewer"), files)
        # Both are undone, so that both write to empty tables.
        with transaction.atomic():
            portal, _ = measure("adoption", lambda: _constrained(_adopting.take_in(adoption)))
            if adoption.state != adoption.State.LOADED:
                raise RuntimeError(f"The market was not loaded: {list(adoption.upload.findings.all()[:5])}")
            records = {model: _rows(model) for model in _MODELS}
            following, _ = measure("then: working out all else", lambda: _adopting.follow(adoption))
            verifying, _ = measure("then: verify", lambda: call_command("verify", stdout=StringIO(), verbosity=0))
            notes = Upload.objects.exclude(pk=adoption.upload_id)
            records[Upload] = _rows(Upload, notes)
            transaction.set_rollback(True)
        _reclaim(records)
        with transaction.atomic():
            bare, _ = measure("read and bulk insert", lambda: _constrained(_bare(paths, records)))
            transaction.set_rollback(True)
    written = sum(map(len, records.values()))
    what = f"{size.resources:,} resources and {size.scrs:,} SCRs: {count:,} rows, {written:,} records"
    yield Pair(f"{what}\n    {following}\n    {verifying}", portal, bare, 5)


def _constrained(_: object) -> None:
    """PostgreSQL checks foreign keys as it commits, and SQLite as it writes."""
    if connection.vendor == "postgresql":
        connection.check_constraints()


def _reclaim(models) -> None:
    """PostgreSQL keeps what was rolled back in its tables and indexes, which would slow the baseline."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"VACUUM FULL {', '.join(model._meta.db_table for model in models)}")


def _rows(model, rows=None) -> list[tuple]:
    """As the database keeps them."""
    names = [field.attname for field in model._meta.concrete_fields]
    with connection.cursor() as cursor:
        cursor.execute(
            *(model.objects if rows is None else rows).order_by().values_list(*names).query.sql_with_params()
        )
        return cursor.fetchall()


def _bare(paths: list[Path], records: dict) -> None:
    for path in paths:
        pl.read_csv(path, infer_schema=False)
    for model, rows in records.items():
        insert_rows(model, [field.name for field in model._meta.concrete_fields], rows)
