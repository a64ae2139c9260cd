from datetime import date
from fractions import Fraction
from math import floor

TENTH, CENT = Fraction(1, 10), Fraction(1, 100)
KW_PER_MW = 1000


def down(value, step):
    return floor(value / step) * step


def half_up(value, step):
    return down(value + step / 2, step)


def largest_remainder(total, weights, step):
    """Ties go to the earlier code."""
    whole = sum(weights.values())
    exact = {code: total * weight / whole if whole else 0 for code, weight in weights.items()}
    parts = {code: down(value, step) for code, value in exact.items()}
    odd = int((total - sum(parts.values())) / step) if whole else 0
    for code in sorted(exact, key=lambda code: (parts[code] - exact[code], code))[:odd]:
        parts[code] += step
    return parts


def month_of(day):
    return day.replace(day=1)


def month_after(day):
    return date(day.year + day.month // 12, day.month % 12 + 1, 1)


def parts_of_months(first_day, end):
    """The part of each month that lies between a day and the first of a later month."""
    day = first_day
    while day < end:
        following = month_after(day)
        yield month_of(day), Fraction((following - day).days, (following - month_of(day)).days)
        day = following
