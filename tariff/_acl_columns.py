"""The ACLs of many SCRs at once. A frame has a row for each SCR, and a column of lists for each of HourlyLoads."""

import logging

import polars as pl

from tariff._acl_editions import ACL, FirstEdition
from tariff.acl import AclRule, HourlyLoads, TooFewHours

_SERIES = HourlyLoads._fields
_RESULT = {"acl_w": pl.Int64, "hours_read": pl.Int64}
_SCRS_AT_ONCE = 10_000
_COMPARED = 1_000

log = logging.getLogger(__name__)


def acls(rule: AclRule, scrs: pl.DataFrame) -> pl.DataFrame:
    """``acl_w``, null with too few hours, and ``hours_read``.

    A working is made by the row form, so that form has the last word: if the two differ on a sample, it does them all.
    """
    found = by_column(rule, scrs)
    sample = _sample(scrs, found)
    if found[sample].equals(by_row(rule, scrs[sample])):
        return found
    log.error("The ACL's column form differs from its row form, so every SCR is being worked out singly.")
    return by_row(rule, scrs)


def by_row(rule: AclRule, scrs: pl.DataFrame) -> pl.DataFrame:
    def one(hourly: HourlyLoads) -> tuple[int | None, int]:
        try:
            return rule.watts(hourly)
        except TooFewHours as refusal:
            return None, refusal.reported

    rows = (row for part in scrs.select(_SERIES).iter_slices(_SCRS_AT_ONCE) for row in part.iter_rows())
    return pl.DataFrame([one(HourlyLoads._make(row)) for row in rows], _RESULT, orient="row")


def by_column(rule: AclRule, scrs: pl.DataFrame) -> pl.DataFrame:
    edition = ACL.of(rule.in_force)(rule.in_force)
    numbered = scrs.select(_SERIES).with_row_index("at")
    parts = [pl.DataFrame(schema={"at": numbered["at"].dtype, **_RESULT})]
    for part in numbered.iter_slices(_SCRS_AT_ONCE):
        widths = part["loads"].list.len()
        for width in widths.unique():
            alike = part.filter(widths == width)
            parts.append(alike.select("at").hstack(_of_one_width(edition, alike, width)))
    return pl.concat(parts).sort("at").drop("at")


def _of_one_width(edition: FirstEdition, scrs: pl.DataFrame, width: int) -> pl.DataFrame:
    used = [name for name in _SERIES if scrs[name].count()]
    hours = scrs.select(pl.col(used).fill_null([0] * width)).explode(used)
    adjustments = (pl.col(name).fill_null(0) if name in used else pl.lit(0) for name in _SERIES[1:])
    adjusted = hours.select(edition.adjusted_column(pl.col("loads"), *adjustments)).to_series()
    lists = adjusted.reshape((-1, width)).arr.to_list()
    reported = (lists.list.drop_nulls() if adjusted.has_nulls() else lists).to_frame("hours")
    count = pl.col("hours").list.len()
    acl = pl.when(count >= edition.hours_needed).then(edition.watts_column(pl.col("hours")))
    return reported.select(acl_w=acl, hours_read=count).cast(pl.Int64)


def _sample(scrs: pl.DataFrame, found: pl.DataFrame) -> list[int]:
    """All of a small file. Of a large one, a spread, and the least and greatest ACL with each mix of series."""
    shapes = scrs.select(pl.col(_SERIES[1:]).is_null(), exports=pl.col("loads").list.min() < 0)
    ends = (
        shapes.hstack(found)
        .with_row_index("at")
        .group_by(*shapes.columns, "hours_read")
        .agg(least=pl.col("at").sort_by("acl_w").first(), greatest=pl.col("at").sort_by("acl_w").last())
    )
    return sorted({*range(0, len(scrs), len(scrs) // (_COMPARED + 1) + 1), *ends["least"], *ends["greatest"]})
