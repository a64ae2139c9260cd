"""Most rows have all their loads, no adjustment and nothing wrong. Those are figured a column at a time.

This module only vouches for rows. Any other goes through ``RowChecker`` and ``ClaimChecker``, which word the findings.
"""

from math import floor

import polars as pl

from enrollments import hourly as packing
from enrollments.models import ResponseType
from enrollments.services.checks import RowChecker
from enrollments.services.figures import SCHEMA
from readers.enrollment_rows import HOURLY

_STORED_AS = {
    "generator_nameplate_kw": "generator_nameplate_w",
    "generator_peak_output_kw": "generator_peak_output_w",
    "declared_kw": "declared_w",
    "edrp_kw": "edrp_w",
    "minimum_payment_nomination": "nomination_cents",
    "provisional_acl_kw": "provisional_acl_w",
    "incremental_acl_kw": "incremental_acl_w",
    "transmission_owner": "owner",
    "account_key": "key",
}
_FACTORS = ("loss_factor", "performance_factor", "duration_factor", "performance_source")
_RATIOS = ("icap_over", "icap_under", "ucap_over", "ucap_under")


def with_accounts(rows: pl.DataFrame, owners: dict[str, str]) -> pl.DataFrame:
    """Adds ``owner`` and ``key``, as ``utility_account_key`` gives it. They are null if the owner is unknown."""
    codes = {text: owners.get(text.casefold()) for text in rows["transmission_owner"].unique()}
    owner = pl.col("transmission_owner").replace_strict(codes, return_dtype=pl.String)
    return rows.with_columns(owner=owner, key=owner + ":" + pl.col("account_key").str.strip_chars_start("0"))


def figures(rows: pl.DataFrame, checker: RowChecker, watched: set[str]) -> pl.DataFrame:
    """The position ``at`` and the Figures of each row that is certain to have no finding of its own."""
    count, loads = checker.acl.hours_averaged, pl.col("loads")
    highest = loads.list.sort().list.tail(count).list.sum()
    rows = (
        rows.lazy()
        .with_columns(pl.col("lse").str.to_uppercase())
        .filter(_is_known(checker, watched), _is_only_metered(checker), _generator_is_sound())
        .filter(~pl.col("faulty"), pl.col("nomination_cents") <= floor(checker.nomination_cap * 100))
        .with_columns(acl_kw=(highest + 50 * count) // (100 * count), hours_reported=loads.list.len())
        .filter(pl.col("declared_w") + pl.col("edrp_w").fill_null(0) <= pl.col("acl_kw") * 100)
        .collect()
    )
    declared = pl.col("declared_w").cast(pl.Int128)
    return (
        _with_factors(rows, checker)
        .with_columns(
            **_STORED_AS,
            hourly=packing.packed(HOURLY),
            icap_kw=declared * pl.col("icap_over") // pl.col("icap_under"),
            ucap_kw=declared * pl.col("ucap_over") // pl.col("ucap_under"),
        )
        .select("at", *(pl.col(name).cast(kind) for name, kind in SCHEMA.items()))
    )


def _is_known(checker: RowChecker, watched: set[str]) -> pl.Expr:
    basis = checker.basis
    return (
        ~pl.col("key").is_in([*checker.taken, *watched, *basis.status_changes])
        & pl.col("lse").is_in(["", *basis.lses])
        & ((pl.col("voltage_level") != "") | ~pl.col("owner").is_in(list(basis.loss_factors)))
    )


def _is_only_metered(checker: RowChecker) -> pl.Expr:
    loads = pl.col("loads").list
    return pl.all_horizontal(
        loads.len() >= checker.acl.hours_needed,
        loads.eval(pl.element().fill_null(-1)).list.min() >= 0,
        pl.col(*HOURLY[1:], "provisional_acl_w", "incremental_acl_w").is_null(),
        pl.col("provisional_reason") == "",
    )


def _generator_is_sound() -> pl.Expr:
    kind, nameplate, at_peak = map(pl.col, ("response_type", "generator_nameplate_w", "generator_peak_output_w"))
    described = (pl.col("generator_type") != "") & (at_peak <= nameplate)
    within = (kind != ResponseType.GENERATOR.value) | (pl.col("declared_w") <= nameplate)
    return ((kind == ResponseType.LOAD.value) & nameplate.is_null()) | (described & within)


def _with_factors(rows: pl.DataFrame, checker: RowChecker) -> pl.DataFrame:
    by = ("owner", "voltage_level", "own_key")
    has_own = pl.col("key").is_in([*checker.basis.duration_factors, *checker.basis.performance.own])
    rows = rows.with_columns(own_key=pl.when(has_own).then("key").otherwise(pl.lit("")))
    cases = []
    for case in rows.select(by).unique().iter_rows():
        factors, stored = checker.factors(*case)
        cases.append((*case, *stored, *factors.ratios[0], *factors.ratios[1]))
    schema = dict.fromkeys(by, pl.String) | {name: SCHEMA[name] for name in _FACTORS} | dict.fromkeys(_RATIOS, pl.Int64)
    return rows.join(pl.DataFrame(cases, schema, orient="row"), by, maintain_order="left")
