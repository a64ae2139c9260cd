"""Commands that need no database. Results go to standard output and notes to standard error."""

import csv
import io
import json
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from core.cells import csv_cell
from readers.calls import read_calls
from readers.load import read_load
from readers.meters import ColumnChoice, MeterData, read_meters
from readers.peak_hours import read_peak_hours
from readers.sources import Source
from readers.values import parse_zone
from tariff import peak_hours as peak_hour_rule
from tariff.acl import AclRule, HourlyLoads, TooFewHours, missing_hours_warning
from tariff.calculators import CALCULATORS, _cases, parse_json
from tariff.clock import iso
from tariff.errors import Refused
from tariff.exact import from_units, plain
from tariff.parameters import Book
from tariff.periods import CapabilityPeriod


def add_commands(commands: Any) -> None:
    command = commands.add_parser("peak-hours", help="each zone's peak hours from NYISO's load by zone, as CSV")
    command.add_argument("load_files", nargs="+", metavar="LOAD_FILE", help="daily CSV files, or zips of them")
    command.add_argument("--calls", metavar="FILE", help="events, tests and EDRP calls: zone, kind, start, end")
    command.add_argument("--period", help="the period of the load, such as summer-2016; inferred if there is one")
    command.set_defaults(run=_peak_hours)

    command = commands.add_parser("acl", help="each meter's Average Coincident Load, as CSV")
    command.add_argument("--peak-hours", required=True, metavar="FILE", help="as the peak-hours command writes it")
    command.add_argument("--zone", required=True, help="A to K")
    _add_meter_arguments(command)
    command.set_defaults(run=_acl)

    command = commands.add_parser("meter", help="each meter's mean kW by the hour, as CSV")
    _add_meter_arguments(command)
    command.set_defaults(run=_meter)

    command = commands.add_parser("calc", help="run one rule on a JSON input, and print its result and working")
    command.add_argument("rule", choices=CALCULATORS, metavar="RULE", help=", ".join(CALCULATORS))
    command.add_argument("input", metavar="INPUT.json", help="- reads standard input")
    command.set_defaults(run=_calc)

    command = commands.add_parser("cases", help="run worked cases, and say which do not give their figures")
    command.add_argument("files", nargs="*", type=Path, metavar="RULE.toml", help="the portal's own by default")
    command.set_defaults(run=_run_cases)


def _add_meter_arguments(command: Any) -> None:
    command.add_argument("meter_files", nargs="+", metavar="METER_FILE", help="tables, Green Button XML, or zips")
    command.add_argument("--unit", help="kW, kWh, MW, MWh, W or Wh, where the file does not say")
    command.add_argument("--stamps", choices=("beginning", "ending"), help="which end of its interval a stamp marks")
    command.add_argument("--timezone", help="of stamps with no offset; America/New_York by default")
    picks = command.add_argument_group("columns", "Name them by their headers, where the reader cannot tell.")
    holds = {"time": "the stamps", "value": "the load", "meter": "the meter's name", "date": "dates apart from times"}
    for role, what in holds.items():
        picks.add_argument(f"--{role}-column", default="", metavar="HEADER", help=f"holds {what}")


def _read_meters(options: Namespace, hours: Sequence[datetime] | None = None) -> MeterData:
    columns = ColumnChoice(options.time_column, options.value_column, options.meter_column, options.date_column)
    if any(columns) and not (columns.time and columns.value):
        raise Refused("To pick columns, give both --time-column and --value-column.")
    return read_meters(
        [Source.on_disk(name) for name in options.meter_files],
        unit=options.unit,
        stamps=options.stamps,
        timezone=options.timezone,
        hours=hours,
        columns=columns if any(columns) else None,
    )


def _meter(options: Namespace) -> None:
    meters = _read_meters(options)
    _note(meters.notes)
    if not any(meters.watts.values()):
        raise Refused("No meter has a whole hour of readings.")
    stamp = cache(iso)
    rows = (
        (meter, stamp(hour), from_units(watts, 3).normalize())
        for meter, hours in meters.watts.items()
        for hour, watts in hours.items()
    )
    _write_csv(("meter", "hour_beginning", "kw"), rows)


def _peak_hours(options: Namespace) -> None:
    load = read_load([_source(name) for name in options.load_files])
    calls, call_notes = read_calls(_source(options.calls)) if options.calls else ([], [])
    found = peak_hour_rule.periods_of(load.kw)
    named = ", ".join(period.slug for period in found) or "no period"
    if options.period is None and len(found) != 1:
        raise Refused(f"The files have load of {named}. Choose one with --period.")
    period = CapabilityPeriod.parse(options.period) if options.period else found[0]
    if period not in found:
        raise Refused(f"The files have no load of {period.slug}, only of {named}.")

    answer = peak_hour_rule.peak_hours(period.hours(), load.kw, calls, Book().on(period.next_equivalent.first_day))
    _note([*load.notes, *call_notes, f"{period} peak hours, for ACLs in {period.next_equivalent}."])
    _note(f"Gap: {gap}" for gap in answer.result.gaps)
    rows = (
        (zone, rank, hour, Decimal(plain(mw, 1)))
        for zone, listing in answer.result.by_zone.items()
        for rank, (hour, mw) in enumerate(listing, 1)
    )
    _write_csv(("zone", "rank", "hour_beginning", "nyca_load_mw"), rows)


def _acl(options: Namespace) -> None:
    zone = parse_zone(options.zone)
    if zone is None:
        raise Refused(f"'{options.zone}' is not a zone. Give a letter from A to K.")
    by_zone, notes = read_peak_hours(_source(options.peak_hours))
    if zone not in by_zone:
        raise Refused(f"{options.peak_hours} has no peak hours for zone {zone}.")
    hours = [listed.hour for listed in by_zone[zone]]
    period = peak_hour_rule.check_listing({zone: hours}, Book(), every_zone=False)
    rule = AclRule(Book().on(period.next_equivalent.first_day))

    meters = _read_meters(options, hours)
    _note([*notes, *meters.notes])
    rows: list[tuple[str, Decimal | None, int]] = []
    for meter, watts in meters.watts.items():
        try:
            acl, reported = rule.watts(HourlyLoads([watts.get(hour) for hour in hours]))
        except TooFewHours as refusal:
            _note([f"{meter}: {refusal}"])
            rows.append((meter, None, refusal.reported))
            continue
        if reported < len(hours):
            _note([f"{meter}: {missing_hours_warning(reported, len(hours))}"])
        rows.append((meter, from_units(acl // 100, 1), reported))
    if all(acl is None for _, acl, _ in rows):
        raise Refused(f"No meter has enough load in zone {zone}'s {period} peak hours for an ACL.")
    _write_csv(("meter", "acl_kw", "hours_reported"), rows)


def _calc(options: Namespace) -> None:
    text = sys.stdin.buffer.read() if options.input == "-" else _source(options.input).data
    print(json.dumps(CALCULATORS[options.rule].run(parse_json(text), Book()), indent=2))


def _run_cases(options: Namespace) -> None:
    outcomes = []
    for path in options.files or sorted(_cases.FOLDER.glob("*.toml")):
        if path.stem not in CALCULATORS:
            raise Refused(f"{path.name} must be named after its calculator: {', '.join(CALCULATORS)}.")
        for case in _cases.read(path):
            outcomes.append(faults := CALCULATORS[path.stem].faults(case))
            print(f"{'FAILED' if faults else 'ok':6} {path.stem}: {case.name}", *faults, sep="\n       ")
    if not outcomes:
        raise Refused(f"There are no cases in {_cases.FOLDER}.")
    if failed := sum(map(bool, outcomes)):
        raise Refused(f"{failed} of {len(outcomes)} cases failed.")


def _source(name: str) -> Source:
    try:
        return Source.from_path(Path(name))
    except OSError as error:
        raise Refused(f"{name} cannot be opened: {error.strerror}.") from None


def _note(lines: Iterable[str]) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def _write_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(map(csv_cell, row) for row in rows)
