"""Hourly meter data, packed into a row for each meter, month and filing."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache, cached_property

from django.db.models import F

from core.models import Participant
from core.services._rules import Problem
from enrollments.models import CalledScr, Enrollment, MeterData, ScrCall
from enrollments.services._meter_runs import Received, Run
from readers.findings import WARNING
from readers.meters import read_meters
from readers.records import Record, Scan
from readers.sources import Source
from tariff.clock import HOUR, clock_text, hours_touched, market_day
from tariff.exact import kilowatts

KW = re.compile(r"-?\d{1,8}(\.\d{1,3})?", re.ASCII)
GENERATOR_SUFFIX = ":generator"
_GAP = "-"
_LONGEST_ID = 40


def month_of(hour: datetime) -> date:
    return market_day(hour).replace(day=1)


def to_watts(kw: str) -> int:
    return int(Decimal(kw) * 1000)


def packed(
    scr_id: str, watts: Mapping[datetime, int], meter: str = MeterData.Meter.LOAD
) -> list[dict[str, str | datetime]]:
    """The values to file for one meter's readings, a row for each month."""
    months: dict[date, list[datetime]] = defaultdict(list)
    for hour in sorted(watts):
        months[month_of(hour)].append(hour.astimezone(UTC))
    by_utc = {hour.astimezone(UTC): f"{kilowatts(each).normalize():f}" for hour, each in watts.items()}
    return [
        {
            "scr_id": scr_id,
            "meter": meter,
            "first_hour": hours[0],
            "hourly_kw": " ".join(by_utc.get(hour, _GAP) for hour in hours_touched(hours[0], hours[-1] + HOUR)),
        }
        for hours in months.values()
    ]


def scan(source: Source) -> Scan:
    read = read_meters([source])
    rows = []
    for name, watts in read.watts.items():
        is_generator = name.casefold().endswith(GENERATOR_SUFFIX)
        scr_id = name[: -len(GENERATOR_SUFFIX)] if is_generator else name
        rows += packed(scr_id.strip(), watts, MeterData.Meter.GENERATOR if is_generator else MeterData.Meter.LOAD)
    notes = [
        *read.notes,
        "Readings are gathered by meter and month. Row numbers here count those, not the file's lines.",
    ]
    return Scan([Record(source.name, at, values) for at, values in enumerate(rows, 1)], notes, [], 0, {})


def check(rows: Sequence[MeterData], participant: Participant, now: datetime) -> Iterator[Problem]:
    """Also fills in each row's account and summary. A baseline may need months before the SCR was enrolled."""
    accounts: dict[str, dict[date, str]] = defaultdict(dict)
    live = Enrollment.objects.filter(participant=participant, status__in=Enrollment.LIVE).order_by("month", "pk")
    for scr_id, month, account_key in live.values_list("line__scr_id", "month", "account_key"):
        accounts[scr_id.casefold()][month] = accounts[account_key.casefold()][month] = account_key
    unclear: dict[tuple[str, str], list[MeterData]] = defaultdict(list)
    for row in rows:
        if by_month := accounts.get(row.scr_id.casefold()):
            since = month_of(row.first_hour)
            row.account_key = by_month[next((month for month in by_month if month >= since), max(by_month))]
            yield from _check_readings(row, now)
            if len(set(by_month.values())) > 1:
                unclear[row.scr_id.casefold(), row.meter].append(row)
        else:
            message = f"You have enrolled no SCR with the ID '{row.scr_id}'."
            yield Problem(row, "scr_id", "unknown-scr", message, "Name each meter by its SCR ID.")
    if unclear:
        yield from _by_their_calls(unclear, accounts, participant)


def _by_their_calls(
    series: Mapping[tuple[str, str], Sequence[MeterData]],
    accounts: Mapping[str, Mapping[date, str]],
    participant: Participant,
) -> Iterator[Problem]:
    """Where an ID has named two accounts, a series that covers the calls of just one is all that one's."""
    keys = {key for name, _ in series for key in accounts[name].values()}
    listed = CalledScr.objects.filter(participant=participant, account_key__in=keys, call__state=ScrCall.State.CALLED)
    starts: dict[str, list[datetime]] = defaultdict(list)
    for key, start in listed.values_list("account_key", "call__start"):
        starts[key].append(start)
    for (name, _), rows in series.items():
        named = sorted(set(accounts[name].values()))
        held = ((key, at) for key in named for at in starts[key] if accounts[name].get(month_of(at)) == key)
        called = {key for key, at in held if any(row.first_hour <= at <= row.last_hour for row in rows)}
        for row in rows:
            given = row.scr_id
            if len(called) == 1 and row.account_key not in called:
                (row.account_key,) = called
                # Under the ID it would supersede the other account's readings of that month.
                row.scr_id = row.account_key[-_LONGEST_ID:]
            message = f"'{given}' has named more than one utility account. These go to {row.account_key}."
            mend = f"Name the meter {' or '.join(named)} to choose."
            yield Problem(row, "scr_id", "two-accounts", message, mend, WARNING)


def _check_readings(row: MeterData, now: datetime) -> Iterator[Problem]:
    cells, first = row.hourly_kw.split(), row.first_hour.astimezone(UTC)
    row.hourly_kw, row.last_hour = " ".join(cells), first + (len(cells) - 1) * HOUR
    given = [cell for cell in cells if cell != _GAP]
    if first.minute or first.second or first.microsecond:
        yield Problem(row, "first_hour", "not-an-hour", f"{clock_text(first)} is not the start of an hour.")
    elif bad := next((cell for cell in given if not KW.fullmatch(cell)), None):
        message = f"'{bad[:30]}', for {clock_text(first + cells.index(bad) * HOUR)}, is not a reading."
        yield Problem(row, "hourly_kw", "value", message, "Give kW to three decimal places at most.")
    elif not given:
        yield Problem(row, "hourly_kw", "value", "Give at least one reading.")
    elif row.last_hour + HOUR > now:
        message = f"{row.scr_id} has a reading for {clock_text(row.last_hour)}, an hour that has not ended."
        yield Problem(row, "hourly_kw", "future", message, "Check the dates.")
    else:
        row.hours_read, row.highest_kw = len(given), max(map(Decimal, given))


@cache
def _hour_number(hour: datetime) -> int:
    return int(hour.timestamp()) // 3600


class Readings:
    """One meter's watts by the hour, from rows given oldest first. Only the hours asked for are parsed."""

    def __init__(self, rows: Iterable[Run], fallback: Mapping[datetime, int]) -> None:
        self._rows, self._fallback = list(rows), fallback

    @cached_property
    def _runs(self) -> list[tuple[int, list[str]]]:
        return [(_hour_number(row.first_hour), row.hourly_kw.split()) for row in reversed(self._rows)]

    def __call__(self, hour: datetime) -> int | None:
        number = _hour_number(hour)
        for first, cells in self._runs:
            if 0 <= number - first < len(cells) and (cell := cells[number - first]) != _GAP:
                return to_watts(cell)
        return self._fallback.get(hour)


def between(
    first: datetime, last: datetime, participant: Participant | None
) -> dict[tuple[int, str, str], list[Received]]:
    """Rows that touch these hours, oldest first, each with its arrival, by (RIP's id, account key, meter)."""
    rows = MeterData.objects.filter(status=MeterData.Status.APPROVED, first_hour__lte=last, last_hour__gte=first)
    rows = rows.of(participant) if participant else rows
    stored = rows.annotate(received_at=F("filing__arrived_at")).order_by("pk").values_list(*Received._fields)
    found = defaultdict(list)
    for row in map(Received._make, stored):
        found[row.participant_id, row.account_key, row.meter].append(row)
    return found
