"""Writing a batch of 100,000 entries, beside a bare dump of the same rows and columns."""

import csv
import tempfile
from collections.abc import Iterator
from fractions import Fraction

from django.db import connection

from benchmarks._harness import Pair, measure
from settlement.models import Batch
from settlement.services import files, ledger
from tests import factories
from tests.settlement import books

PARTICIPANTS, LINES, ROUNDS, MOST_MB = 20, 5000, 5, 500
_DUMP = """SELECT id, posted_on, participant_code, month, charge_type, amount_usd, debit_account, credit_account,
section, description, calculation, "key", source_type, source_id, reverses_id FROM settlement_entry ORDER BY id"""


def run() -> Iterator[Pair]:
    for number in range(PARTICIPANTS):
        rip = factories.participant(f"RIP{number}", "rip")
        lines = (
            books.charge(rip, Fraction(-1000 - at, 7), description=f"Energy payment, SCR {at}", key=str(at))
            for at in range(LINES)
        )
        ledger.post(None, f"benchmark:{number}", lines)
    clerk = factories.staff("Settlement")
    whole, batch = measure("closing, all three files", lambda: books.close(clerk))
    if not batch.is_written or (whole.peak_mb or 0) >= MOST_MB:
        raise RuntimeError(f"The batch was not written within {MOST_MB} MB: {whole}")
    pairs = sorted((_round(batch) for _ in range(ROUNDS)), key=lambda pair: pair.ratio)
    spread = f"median of {ROUNDS} ratios, {pairs[0].ratio:.2f} to {pairs[-1].ratio:.2f}"
    yield pairs[ROUNDS // 2]._replace(title=f"{batch.entry_count:,} entries; {spread}\n    {whole}")


def _round(batch: Batch) -> Pair:
    return Pair("", measure("CSV and its checksum", lambda: _export(batch))[0], measure("bare dump", _dump)[0], 3)


def _export(batch: Batch) -> None:
    """From the ledger, as the job does. A later download only reads the stored file."""
    with files.make(batch, "csv") as file:
        files.fingerprint(file)


def _dump() -> None:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with tempfile.TemporaryFile() as file, cursor.cursor.copy(f"COPY ({_DUMP}) TO STDOUT (FORMAT csv)") as copy:
                file.writelines(copy)
        else:
            with tempfile.TemporaryFile("w") as text:
                csv.writer(text).writerows(cursor.cursor.execute(_DUMP))
