"""The figures of every row of an enrollment file, a column at a time. Each formula is ``tariff``'s own."""

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import cache

import polars as pl

from enrollments import hourly as packing
from enrollments.services._accredited import FACTORS
from enrollments.services.basis import Basis
from enrollments.services.figures import SCHEMA
from readers._enrollment_fields import FIELDS
from readers._field_kinds import frame_type
from readers.enrollment import SERIES, EnrollmentRow, account_key
from readers.enrollment_rows import HOURLY
from tariff._acl_columns import acls
from tariff.acl import AclRule
from tariff.acl_changes import net_kw
from tariff.exact import kilowatts, round_half_up, to_units
from tariff.parameters import scr
from tariff.scr_capacity import Factors

_NONE = Decimal(0)
_FACTORS = (*FACTORS, "performance_source")
IS_PROVISIONAL = pl.col("provisional_acl_w").fill_null(0) != 0
IS_INCREMENTAL = pl.col("incremental_acl_w").fill_null(0) != 0


class Terms:
    """What one RIP's rows for a month are figured and checked against. ``taken`` has the accounts of other RIPs."""

    def __init__(self, basis: Basis, taken: set[str]) -> None:
        self.basis, self.taken = basis, taken
        self.acl = AclRule(basis.in_force)
        self.nomination_cap = basis.in_force[scr.NOMINATION_CAP]
        self._performance = round_half_up(basis.in_force[scr.PERFORMANCE_FACTOR], 4)
        self._duration = round_half_up(basis.in_force[scr.DURATION_FACTOR], 4)

    def factors(
        self, owner: str, voltage_level: str, key: str, zone: str = ""
    ) -> tuple[Factors, tuple[int | str | None, ...]]:
        """An SCR's factors, and the same as they are stored, with the performance factor's source."""
        loss = self.basis.loss_factors.get(owner, {}).get(voltage_level, _NONE)
        performance, source = self.basis.performance.of(key, self._performance)
        duration = self.basis.duration_factors.get(key, self._duration)
        accredited = self.basis.accreditation.get(zone), self.basis.hours_factors.get(key)
        factors, stored = _factors(loss, performance, duration, *accredited)
        return factors, (*stored, source)


@cache
def _factors(
    loss: Decimal, performance: Decimal, duration: Decimal, accreditation: Decimal | None, hours: Decimal | None
) -> tuple[Factors, tuple[int | None, ...]]:
    given = (loss, performance, duration, accreditation, hours)
    return Factors(*given), tuple(None if each is None else to_units(each, 4) for each in given)


def unreadable(*columns: str) -> pl.Expr:
    """Whether the reader has already reported a row's cell in any of these columns."""
    return pl.col("unreadable").str.contains(rf"\b(?:{'|'.join(columns)})\b")


def frame_of(row: EnrollmentRow) -> pl.DataFrame:
    """One row, as the reader would give it."""
    cells = row._asdict() | {name: getattr(row, name) or None for name in HOURLY}
    cells |= {"account_key": account_key(row.account), "unreadable": " ".join(row.unreadable)}
    schema = {name: frame_type(kind) for name, kind in row.__annotations__.items()} | {"unreadable": pl.String()}
    return pl.DataFrame({name: [cell] for name, cell in cells.items()}, schema)


def with_accounts(rows: pl.DataFrame, owners: dict[str, str]) -> pl.DataFrame:
    """Adds ``owner`` and ``key``, as ``utility_account_key`` gives it. They are null if the owner is unknown."""
    codes = {text: owners.get(text.casefold()) for text in rows["transmission_owner"].unique()}
    owner = pl.col("transmission_owner").replace_strict(codes, return_dtype=pl.String)
    return rows.with_columns(owner=owner, key=owner + ":" + pl.col("account_key").str.strip_chars_start("0"))


def figured(rows: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    """The rows as they were read, with these columns. A figure is null where it cannot be worked out.

    ``owner``, ``key``: the Transmission Owner's code and the utility account's key, or "".
    ``acl_w``, ``net_acl_w``: the ACL, which may be the Provisional ACL, and the Net ACL.
    ``hours_read``: the peak hours with a load, where the ACL is to come from them.
    ``icap_w``, ``ucap_w``, and the factors under their stored names.
    """
    rows = with_accounts(rows, terms.basis.owners).with_columns(
        pl.col("owner").fill_null(""), pl.when(pl.col("account") != "").then("key").fill_null("")
    )
    return _with_capacity(_with_net_acls(_with_acls(rows, terms.acl), terms.basis.status_changes), terms)


def stored(rows: pl.DataFrame) -> pl.DataFrame:
    """The Figures of rows that are ``figured``."""
    columns = {field.name: field.stored() for field in FIELDS} | {
        "account_key": pl.col("key"),
        "transmission_owner": pl.coalesce(pl.col("owner").replace("", None), "transmission_owner"),
        "hourly": packing.packed(HOURLY),
        "acl_kw": pl.col("acl_w") // 100,
        "hours_reported": pl.when(pl.col("acl_w").is_not_null()).then("hours_read"),
        "icap_kw": pl.col("icap_w"),
        "ucap_kw": pl.col("ucap_w"),
    }
    return rows.select(columns.get(name, pl.col(name)).cast(kind).alias(name) for name, kind in SCHEMA.items())


def claiming(rows: pl.DataFrame) -> set[str]:
    """The accounts of the ``figured`` rows that have a Provisional or an Incremental ACL."""
    return set(rows.select(pl.col("key").filter(IS_PROVISIONAL | IS_INCREMENTAL))["key"])


def _with_acls(rows: pl.DataFrame, rule: AclRule) -> pl.DataFrame:
    is_metered = ~IS_PROVISIONAL & pl.col("loads").is_not_null() & ~unreadable(*SERIES, "provisional_acl_kw")
    metered = rows.with_row_index("place").filter(is_metered).select("place", *HOURLY)
    found = metered.select("place").hstack(acls(rule, metered))
    every = rows.select(place=pl.row_index()).join(found, "place", "left", maintain_order="left")
    acl = pl.when(IS_PROVISIONAL).then("provisional_acl_w").otherwise("acl_w")
    return rows.hstack(every.drop("place")).with_columns(acl_w=acl)


def _with_net_acls(rows: pl.DataFrame, falls: Mapping[str, Decimal]) -> pl.DataFrame:
    def net(key: str, acl: int, increase: int | None) -> tuple[int]:
        return (to_units(net_kw(kilowatts(acl), kilowatts(increase or 0), falls.get(key, _NONE)), 3),)

    changed = rows.filter(pl.col("acl_w").is_not_null(), IS_INCREMENTAL | pl.col("key").is_in(list(falls)))
    by = ("key", "acl_w", "incremental_acl_w")
    rows = _with_results(rows, changed.select(by), net, {"net_acl_w": pl.Int64()})
    return rows.with_columns(pl.col("net_acl_w").fill_null(pl.col("acl_w")))


def _with_capacity(rows: pl.DataFrame, terms: Terms) -> pl.DataFrame:
    factors_of = cache(terms.factors)

    def capacity(
        owner: str, voltage_level: str, key: str, zone: str, declared: int | None
    ) -> tuple[int | str | None, ...]:
        factors, as_stored = factors_of(owner, voltage_level, key, zone)
        return *as_stored, *((None, None) if declared is None else factors.watts(declared))

    has_own = pl.col("key").is_in([*terms.basis.duration_factors, *terms.basis.performance.own])
    is_accredited = pl.col("zone").is_in(list(terms.basis.accreditation))
    rows = rows.with_columns(
        own_key=pl.when(has_own).then("key").otherwise(pl.lit("")),
        accredited_zone=pl.when(is_accredited).then("zone").otherwise(pl.lit("")),
    )
    results = {name: SCHEMA[name] for name in _FACTORS} | dict.fromkeys(("icap_w", "ucap_w"), pl.Int64())
    cases = rows.select("owner", "voltage_level", "own_key", "accredited_zone", "declared_w")
    return _with_results(rows, cases, capacity, results)


def _with_results(
    rows: pl.DataFrame, cases: pl.DataFrame, rule: Callable[..., Sequence[object]], results: Mapping[str, pl.DataType]
) -> pl.DataFrame:
    """Runs a rule's row form once for each distinct case, so that it needs no column form."""
    cases = cases.unique()
    found = cases.hstack(pl.DataFrame([rule(*case) for case in cases.iter_rows()], results, orient="row"))
    return rows.join(found, cases.columns, "left", nulls_equal=True, maintain_order="left")
