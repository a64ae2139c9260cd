"""Which yearly schedules an outage filing provides (MST 5.12.1.3)."""

from datetime import date


def schedule_span(first_year: int, years: int) -> tuple[date, date]:
    """A schedule's first day, and the day after its last."""
    return date(first_year, 1, 1), date(first_year + years, 1, 1)


def schedules_provided(first_day: date, return_day: date, today: date, years: int, *, planned: bool) -> list[int]:
    """Their first years: this year's schedule, or last year's late. "None planned" must span all of a schedule."""
    provided = []
    for year in (today.year, today.year + 1):
        first, end = schedule_span(year, years)
        whole = first_day <= first and end <= return_day
        if whole or (planned and first_day < end and first < return_day):
            provided.append(year)
    return provided
