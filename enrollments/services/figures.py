"""An SCR's line in the database's own form, in which 50,000 of them are cheap to read, compare and write."""

import hashlib
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import polars as pl
from django.db.models import Expression, QuerySet

from core.bulk import units
from core.fields import ExactField
from enrollments.models import Enrollment, Line
from readers._enrollment_fields import LATER
from readers._field_kinds import followed_by, frame_type
from tariff.exact import from_units, plain


@followed_by({field.name: field for field in LATER})
class Figures(NamedTuple):
    """Named as Line's fields. Each number is a whole count of its field's last place.

    Stored fingerprints rest on the order of these fields. A column that is declared later joins them by itself.
    """

    account_key: str
    scr_id: str
    name: str
    address: str
    account: str
    zone: str
    transmission_owner: str
    voltage_level: str
    response_type: str
    generator_type: str
    generator_nameplate_kw: int | None
    generator_peak_output_kw: int | None
    aggregation: str
    declared_kw: int | None
    edrp_kw: int | None
    minimum_payment_nomination: int | None
    lse: str
    provisional_acl_kw: int | None
    provisional_reason: str
    meter_installed: date | None
    incremental_acl_kw: int | None
    hourly: str
    acl_kw: int | None
    hours_reported: int | None
    loss_factor: int
    performance_factor: int
    duration_factor: int
    performance_source: str
    icap_kw: int | None
    ucap_kw: int | None
    accreditation_factor: int | None = None
    hours_factor: int | None = None


_FIELDS = {field.name: field for field in Line._meta.concrete_fields}
PLACES = {name: field.decimal_places for name, field in _FIELDS.items() if isinstance(field, ExactField)}
SCHEMA = {name: frame_type(kind) for name, kind in Figures.__annotations__.items()}
_LATER = sorted(["accreditation_factor", "hours_factor", *(field.name for field in LATER)])


def fingerprints(lines: pl.DataFrame, peak_list_id: int) -> pl.Series:
    """Equal for equal figures. Polars' own hash may change with its version, and no cell can hold a NUL.

    A later column counts, under its name, only where it is filled in, so that adding one changes no fingerprint.
    """
    first = pl.col([name for name in Figures._fields if name not in _LATER]).cast(pl.String).fill_null("")
    later = (f"{name}=" + pl.col(name).cast(pl.String).replace("", None) for name in _LATER)
    text = pl.concat_str(pl.lit(str(peak_list_id)), first, *later, separator="\0", ignore_nulls=True)
    texts = lines.select(text.cast(pl.Binary)).to_series()
    return pl.Series([hashlib.blake2b(text, digest_size=16).hexdigest() for text in texts.to_list()], dtype=pl.String)


def line_lookups(names: Iterable[str]) -> list[Expression | str]:
    """From an enrollment to its line's fields, as they are stored."""
    return [units(f"line__{name}") if name in PLACES else f"line__{name}" for name in names]


def latest_by_account(enrollments: QuerySet[Enrollment]) -> dict[str, Figures]:
    lookups = line_lookups(Figures._fields)
    return {row[0]: Figures._make(row) for row in enrollments.values_list(*lookups).iterator(chunk_size=5000)}


def describe_changes(before: Figures, after: Figures) -> str:
    def shown(name: str, value: object) -> str:
        if value in (None, ""):
            return "empty"
        return plain(from_units(value, PLACES[name])) if isinstance(value, int) and name in PLACES else str(value)

    return "; ".join(
        "hourly figures"
        if name == "hourly"
        else f"{_FIELDS[name].verbose_name} {shown(name, old)} → {shown(name, new)}"
        for name, old, new in zip(Figures._fields, before, after, strict=True)
        if old != new and name != "icap_kw"
    )
