"""An SCR's hourly figures as one text value, so that 50,000 SCRs are 50,000 rows and not two million.

The four series are joined by ';' and their hours, in rank order, by ','. Figures are watts; a missing one is empty.
"""

from collections.abc import Sequence

import polars as pl

from tariff.acl import HourlyLoads


def pack(hourly: HourlyLoads) -> str:
    return ";".join(",".join(map(str, series)) if series else "" for series in hourly).replace("None", "")


def packed(series: Sequence[str]) -> pl.Expr:
    """``pack`` for whole columns of lists."""
    as_text = pl.element().cast(pl.String).fill_null("")
    return pl.concat_str(
        (pl.col(name).list.eval(as_text).list.join(",").fill_null("") for name in series), separator=";"
    )


def unpack(text: str) -> HourlyLoads:
    loads, *adjustments = ([int(cell) if cell else None for cell in part.split(",")] for part in text.split(";"))
    return HourlyLoads(loads, *(series if any(w is not None for w in series) else None for series in adjustments))


def unpacked(column: str, names: Sequence[str]) -> list[pl.Expr]:
    """``unpack`` for a whole column: a column of lists for each series, null where it has no figure."""
    parts = (pl.col(column).str.split(";").list.get(at, null_on_oob=True) for at in range(len(names)))
    return [
        pl.when(part.str.contains(r"\d")).then(part).str.split(",").cast(pl.List(pl.Int64), strict=False).alias(name)
        for name, part in zip(names, parts, strict=True)
    ]
