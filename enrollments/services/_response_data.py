"""Filing each called SCR's readings in the hours of an event or test (MST 5.12.11.1)."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime

from django.db.models import QuerySet

from core.models import Participant, Role, User
from core.services._rules import Problem, Rules
from enrollments.models import CalledScr, Response, ScrCall
from enrollments.services import _histories, response_files, responses
from readers.findings import WARNING, quoted, some
from readers.records import Field, Scan
from readers.sources import Source
from tariff.clock import clock_text

_KW = re.compile(r"-?\d{1,7}(\.\d{1,3}0*)?", re.ASCII)


class ResponseRules(Rules[Response]):
    model = Response
    slug, series = responses.KIND, responses.SERIES
    title = "SCR response data"
    filer_roles = (Role.RIP,)
    fields = ("call", "scr_id", "load_kw", "output_kw")
    key = ("call", "scr_id")

    def choices(self, name: str, participant: Participant) -> QuerySet[ScrCall]:
        return ScrCall.objects.filter(notices__participant=participant, state=ScrCall.State.CALLED)

    def file_fields(self) -> list[Field]:
        return response_files.FIELDS

    def scan(self, source: Source, participant: Participant) -> Scan:
        return response_files.scan(source, self.choices("call", participant))

    def check(self, rows: Sequence[Response], participant: Participant, now: datetime) -> Iterator[Problem]:
        calls = {row.call for row in rows}
        deadlines = responses.Deadlines(calls)
        listed = CalledScr.objects.filter(participant=participant, call__in=calls, call__state=ScrCall.State.CALLED)
        by_key = {(each.call_id, each.account_key): each for each in listed}
        named = {
            call.pk: _histories.by_name((each.scr_id, key) for (pk, key), each in by_key.items() if pk == call.pk)
            for call in calls
        }
        for row in rows:
            call, keys = row.call, named[row.call_id](row.scr_id)
            if len(keys) > 1:
                message = f"{quoted(row.scr_id)} names more than one SCR, since IDs that differ only in case are one."
                yield Problem(row, "scr_id", "two-accounts", message, f"Write {' or '.join(keys)} in its place.")
            elif not keys:
                message = f"{quoted(row.scr_id)} is not one of your SCRs called by {call.code}."
                yield Problem(row, "scr_id", "not-called", message, "The call's page lists them.")
            elif now < call.end:
                yield Problem(row, "call", "not-over", f"{call.code} runs until {clock_text(call.end)}.", "File then.")
            elif now >= (due := deadlines.of(participant.pk, call, keys[0])):
                message = f"Data for {call.code} was due by {clock_text(due)}. What was not filed counts as zero."
                yield Problem(row, "call", "too-late", message)
            else:
                scr = by_key[call.pk, keys[0]]
                if row.scr_id.casefold() == scr.scr_id.casefold():
                    row.scr_id = scr.scr_id
                # One SCR has one subject, whether its ID or its key named it.
                elif len(named[call.pk](scr.scr_id)) == 1:
                    yield Problem(row, "scr_id", "not-called", f"Name this SCR by its ID, {scr.scr_id}.")
                    continue
                row.account_key = scr.account_key
                yield from list(_unreadable(row)) or _gaps(row, scr)

    def meets(self, row: Response) -> tuple[()]:
        """No one row does: ``on_filed`` looks at all of a call's SCRs together."""
        return ()

    def on_filed(self, user: User, rows: Sequence[Response], now: datetime) -> None:
        responses.meet_dues(rows[0].filing, rows)

    def on_approved(self, user: User, rows: Sequence[Response], now: datetime) -> None:
        responses.announce(row.call for row in rows)

    def on_ended(self, user: User, rows: Sequence[Response], now: datetime) -> None:
        responses.reopen_dues(rows, now)


RULES = ResponseRules()


def _unreadable(row: Response) -> Iterator[Problem]:
    count = len(row.call.hours)
    for name in response_files.READINGS:
        if not (text := getattr(row, name)):
            continue
        cells = [cell.strip() for cell in text.split(";")]
        if len(cells) != count:
            message = f"{row.call.code} has {count} hour{'s' * (count != 1)}, but this gives {len(cells)}."
            yield Problem(row, name, "hour-count", message, "Put a semicolon between hours; leave a missing one empty.")
            continue
        for hour, cell in zip(row.call.hours, cells, strict=True):
            if cell and not _KW.fullmatch(cell):
                message = f"{quoted(cell)} at {clock_text(hour)} is not a reading in kW."
                yield Problem(row, name, "reading", message, "Write a number under 10,000,000 with up to three places.")
            elif name == "output_kw" and cell.startswith("-"):
                message = f"The output at {clock_text(hour)} is negative."
                yield Problem(row, name, "negative-output", message, "Write 0 if the generator was off.")


def _gaps(row: Response, scr: CalledScr) -> Iterator[Problem]:
    name, readings = ("output_kw", row.outputs) if scr.by_generator else ("load_kw", row.loads)
    missing = [clock_text(hour) for hour, watts in zip(row.call.hours, readings, strict=True) if watts is None]
    if len(missing) == len(readings):
        measure = "its generator's output" if scr.by_generator else "its metered load"
        yield Problem(row, name, "no-readings", f"{scr.scr_id} is measured by {measure}.", "Give that for each hour.")
    elif missing:
        message = f"{scr.scr_id} has no reading for {some(missing, 3)}. A missing hour counts as no reduction."
        yield Problem(row, name, "missing-hours", message, "Add it if you have it.", WARNING)
