"""One SCR of an enrollment file, for the few rows that are looked at singly."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import polars as pl

from readers._enrollment_fields import LATER
from readers._field_kinds import followed_by

HOURLY = ("loads", "to_reductions", "dadrp_reductions", "dsasp_baselines")
_LATER = {field.attribute: field for field in LATER}


@followed_by(_LATER)
class EnrollmentRow(NamedTuple):
    """The order of these fields is promised. A column that is declared later joins them by itself."""

    sheet: str
    row: int
    scr_id: str
    name: str
    address: str
    account: str
    account_key: str
    zone: str
    transmission_owner: str
    voltage_level: str
    response_type: str
    generator_type: str
    aggregation: str
    lse: str
    generator_nameplate_w: int | None
    generator_peak_output_w: int | None
    declared_w: int | None
    edrp_w: int | None
    nomination_cents: int | None
    provisional_acl_w: int | None
    provisional_reason: str
    meter_installed: date | None
    incremental_acl_w: int | None
    loads: list[int | None]
    to_reductions: list[int | None] | None
    dadrp_reductions: list[int | None] | None
    dsasp_baselines: list[int | None] | None
    faulty: bool
    unreadable: frozenset[str]


def rows_of(frame: pl.DataFrame) -> Iterator[EnrollmentRow]:
    """In the frame, a row without a zone has null loads, and its unreadable columns are names between spaces."""
    rows = frame.select(EnrollmentRow._fields).with_columns(pl.col("loads").fill_null([]))
    at = EnrollmentRow._fields.index("unreadable")
    for cells in rows.iter_rows():
        yield EnrollmentRow._make((*cells[:at], frozenset(cells[at].split()), *cells[at + 1 :]))
