"""A System Resource's DMNC and EFORd from those of its units (MST 5.12.9)."""

import re
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff.errors import Refused
from tariff.exact import round_half_up
from tariff.parameters import Mark
from tariff.working import Working

RESULTS_FORM = "Unit 1 = 60; Unit 2 = 38.5 on 2027-06-10"
_RESULT = re.compile(r"(\d{1,6}(?:\.\d)?)(?: on (\d{4}-\d\d-\d\d))?", re.ASCII | re.IGNORECASE)


class Result(NamedTuple):
    unit: str
    dmnc_mw: Decimal
    tested_on: date | None


def folded(unit: str) -> str:
    """Names that differ only in case or spacing are one unit."""
    return " ".join(unit.casefold().split())


def read_results(text: str) -> list[Result]:
    results = []
    for part in filter(str.strip, re.split(r"[;\n]", text)):
        unit, _, figures = (" ".join(each.split()) for each in part.rpartition("="))
        if not (unit and (found := _RESULT.fullmatch(figures))):
            raise Refused(f"'{part.strip()[:60]}' is not a unit and its MW to one place. Write: {RESULTS_FORM}")
        try:
            results.append(Result(unit, Decimal(found[1]), date.fromisoformat(found[2]) if found[2] else None))
        except ValueError:
            raise Refused(f"{found[2]}, for {unit[:60]}, is not a day.") from None
    return results


def weighted_eford(units: Sequence[tuple[str, Decimal | None, Decimal]], working: Working) -> Decimal:
    """Each is a unit's name, DMNC and EFORd."""
    weights = [mw or Decimal(0) for _, mw, _ in units]
    how = "The units' EFORds, weighted by their DMNC"
    if not any(weights):
        weights, how = [Decimal(1)] * len(units), "The mean of the units' EFORds"
        working.warnings.append("The units count equally, since the period's first DMNC test does not give them.")
    total = sum(weight * rate for weight, (_, _, rate) in zip(weights, units, strict=True))
    mean = round_half_up(Fraction(total) / Fraction(sum(weights)), 4)
    rows = ((name, "Not given" if mw is None else mw, rate) for name, mw, rate in units)
    working.table("By unit", ("Unit", "DMNC (MW)", "EFORd"), rows)
    working.step("EFORd", f"{how}, rounded half up to four places", mean, mark=Mark.ASSUMED)
    return mean
