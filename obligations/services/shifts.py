"""Checking reported load shifts, and putting them into effect (MST 5.11.3)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal

from core.models import Participant, Submission
from core.services._rules import Problem
from obligations.models import Forecast, LoadShift, LseLoad
from obligations.services import allocation
from obligations.services._shift_dates import MonthlyAuctions, moves_from
from obligations.services.districts import year_of
from readers.findings import WARNING
from tariff.clock import add_months, market_day
from tariff.errors import Refused
from tariff.exact import plain

__all__ = ["accept", "check", "moves_from", "take_effect"]

_DETAILS = ("reference", "shift_date", "location", "load_mw")


def check(rows: Sequence[LoadShift], owner: Participant, now: datetime) -> Iterator[Problem]:
    today, auctions, sound = market_day(now), MonthlyAuctions(), []
    nothing_moves = {row.subject for row in rows if row.load_mw == 0}
    reported = LoadShift.objects.filter(participant=owner, subject__in=nothing_moves, status__in=Submission.LIVE)
    cancelled = set(reported.values_list("subject", flat=True))
    for row in rows:
        problems = list(_check_row(row, today, cancels=row.load_mw == 0 and row.subject in cancelled))
        if row.shift_date and not problems:
            try:
                row.moves_from = moves_from(row, auctions, today)
                sound.append(row)
            except Refused as refusal:
                problems.append(Problem(row, "shift_date", "no-auction", str(refusal)))
        yield from problems
    for year in {year_of(row.day) for row in sound}:
        yield from _check_loads(sound, owner, year)


def accept(rows: Sequence[LoadShift], now: datetime) -> None:
    """They were approved, and the versions that they replace no longer count."""
    auctions, real = MonthlyAuctions(), [row for row in rows if row.shift_date]
    subjects, owners = {row.subject for row in real}, {row.participant_id for row in real}
    versions = list(LoadShift.objects.filter(subject__in=subjects, participant__in=owners, shift_date__isnull=False))
    # A correction holds from its first version's acceptance.
    accepted = {(row.participant_id, row.subject): row.accepted_on for row in versions if row.accepted_on}
    for row in real:
        row.accepted_on = accepted.get((row.participant_id, row.subject), market_day(now))
        row.moves_from = moves_from(row, auctions, row.accepted_on)
    LoadShift.objects.bulk_update(real, ["accepted_on", "moves_from"])
    take_effect([row.day for row in versions])


def take_effect(days: Sequence[date]) -> None:
    """Shifts of these days have come, gone or changed. The shares show it at once; the money follows."""
    if days:
        allocation.follow_shifts(add_months(min(days), 1))


def _check_row(row: LoadShift, today: date, *, cancels: bool) -> Iterator[Problem]:
    if row.month > (latest := add_months(today, 2)):
        yield Problem(row, "month", "too-early", f"Reports are taken for months up to {latest:%B %Y}.")
    if not (row.losing_lse_id or row.gaining_lse_id or any(getattr(row, name) for name in _DETAILS)):
        return
    for name in _DETAILS:
        if not getattr(row, name) and not (cancels and name == "load_mw"):
            message = "A shift needs a load above zero." if name == "load_mw" else "A shift needs this."
            yield Problem(row, name, "required", message, "To report no shift, give only the month.")
    if row.losing_lse_id == row.gaining_lse_id:
        yield Problem(row, "gaining_lse", "parties", "Name the losing LSE, the gaining LSE, or two different LSEs.")
    if row.shift_date and row.shift_date >= add_months(row.month, 1):
        message = f"A shift of {row.shift_date} belongs to a later report than that for {row.month:%B %Y}."
        yield Problem(row, "shift_date", "after-month", message)


def _check_loads(rows: Sequence[LoadShift], owner: Participant, year: int) -> Iterator[Problem]:
    """Each loss against what the LSE serves by then, with the shifts already reported."""
    live = {"participant": owner, "status__in": Submission.LIVE}
    filed = {"capability_year": year, **live}
    as_of = dict(Forecast.objects.filter(**filed).order_by("pk").values_list("location", "customers_as_of"))
    served: dict[tuple[str, int | None], Decimal] = defaultdict(Decimal)
    served.update({(row.location, row.lse_id): row.mw for row in LseLoad.objects.filter(**filed).order_by("pk")})
    earlier = LoadShift.objects.filter(moves_from__gt=min(as_of.values(), default=date.max), **live).order_by("pk")
    for row in sorted({each.subject: each for each in (*earlier, *rows)}.values(), key=lambda each: each.day):
        is_judged = row.pk is None and year_of(row.day) == year
        if row.location not in as_of:
            if is_judged:
                message = f"You have no forecast for this location in Capability Year {year}."
                yield Problem(row, "location", "no-forecast", message, "The shift waits for one.", WARNING)
        elif row.day > as_of[row.location]:
            has = served[row.location, row.losing_lse_id]
            if is_judged and row.mw > has and row.losing_lse:
                message = f"{row.losing_lse.code} serves only {plain(has)} MW here on {row.day}."
                yield Problem(row, "load_mw", "over-load", message, "Check the load, the location and the LSE.")
                continue
            served[row.location, row.losing_lse_id] -= row.mw
            served[row.location, row.gaining_lse_id] += row.mw
