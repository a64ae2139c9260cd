"""Summer 2027's figures from the rows of a made-up market, without the portal's code."""

from collections import Counter
from fractions import Fraction
from math import floor


def rounded(number, places=4):
    return Fraction(floor(number * 10**places + Fraction(1, 2)), 10**places)


def eford(rows):
    """The mean of the two previous Summers."""
    return rounded(sum(eford_of_summer(rows, year) for year in (2025, 2026)) / 2)


def eford_of_summer(rows, year):
    total = Counter()
    for row in (row for row in rows if f"{year}-05" <= row["month"] <= f"{year}-10"):
        total.update({name: value for name, value in row.items() if isinstance(value, int)})
    sh, rsh, ah, foh = (
        total[f"{name}_hours"] for name in ("service", "reserve_shutdown", "available", "forced_outage")
    )
    rates = Fraction(total["forced_outages"], foh or 1) + Fraction(total["attempted_starts"], rsh)
    f = rates / (rates + Fraction(total["actual_starts"], sh))
    return rounded((f * foh + Fraction(sh, ah) * total["equivalent_forced_derated_hours"]) / (sh + f * foh))


def mean_output(rows):
    """In the hours beginning 14 to 17 of last June to August."""
    months = (row["hourly_mw"].split() for row in rows if "2026-06" <= row["month"] <= "2026-08")
    counted = [Fraction(mw) for figures in months for at, mw in enumerate(figures) if 14 <= at % 24 <= 17]
    return rounded(sum(counted) / len(counted))
