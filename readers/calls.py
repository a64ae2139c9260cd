"""The list of events and tests that were called."""

from typing import Any

from readers.findings import quoted
from readers.records import Field, Problem, read_records
from readers.sources import Source
from readers.values import squeeze
from tariff import _date_limits
from tariff.calls import Call, CallKind
from tariff.clock import clock_text

FIELDS = (
    Field("zone", "zone", ("load zone",)),
    Field("kind", "text", ("type", "call type", "event type")),
    Field("start", "instant", ("start time", "starts", "begin", "from"), within=_date_limits.NEAR),
    Field("end", "instant", ("end time", "ends", "to"), within=_date_limits.NEAR),
)
_KINDS = {kind.value: kind for kind in CallKind} | {
    "screvent": CallKind.EVENT,
    "scrtest": CallKind.TEST,
    "performancetest": CallKind.TEST,
    "edrpevent": CallKind.EDRP,
}


def parse_kind(text: str) -> CallKind | None:
    return _KINDS.get(squeeze(text))


def read_calls(source: Source) -> tuple[list[Call], list[str]]:
    records = read_records(source, FIELDS, key=("zone", "kind", "start"), check=_check)
    return [Call(**record.values) for record in records.rows], records.notes


def _check(values: dict[str, Any]) -> list[Problem]:
    problems = []
    if kind := parse_kind(values["kind"]):
        values["kind"] = kind
    else:
        problems.append(
            Problem("kind", f"{quoted(values['kind'])} is not a kind of call", "Write event, test or edrp.")
        )
    if values["end"] <= values["start"]:
        why = f"The end, {clock_text(values['end'])}, is not after the start, {clock_text(values['start'])}"
        problems.append(Problem("end", why, "Correct one of the two."))
    return problems
