"""The files that a RIP would otherwise write by hand, with the meters' values in them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cache

from django.core.files.base import ContentFile

from core import exports
from core.models import Participant
from enrollments.models import CalledScr, ScrCall
from enrollments.services import _verification_data, payment_figures, responses, template
from enrollments.services.basis import Basis
from enrollments.services.meter_data import GENERATOR_SUFFIX
from enrollments.services.verification import Owed
from meters import hours
from meters.models import Measures
from meters.services.sums import Need, Summed, add_up
from readers.enrollment_columns import SERIES
from readers.findings import some
from readers.values import parse_zone
from tariff.clock import DAY, HOUR, eastern, hours_touched, iso, market_day
from tariff.exact import kilowatts
from tariff.parameters.scr_payments import LOOK_BACK


@dataclass
class Filled:
    """``file`` is None where the meters have no value for it."""

    sums: list[Summed]
    file: ContentFile | None
    notes: list[str] = field(default_factory=list)


def enrollment(basis: Basis, entries: Sequence[template.Entry]) -> Filled:
    """The month's whole list. An SCR for which the meters have nothing keeps the loads that it came with."""
    peak_hours = {zone: list(map(hours.number, own)) for zone, own in basis.hours.items()}
    needs = {
        at: Need(entry.fields["scr_id"], Measures.LOAD, peak_hours[zone])
        for at, entry in enumerate(entries)
        if (zone := parse_zone(entry.fields["zone"] or "") or "") in peak_hours
        and entry.fields["scr_id"]
        and entry.fields["provisional_acl_kw"] is None
    }
    sums = add_up(basis.participant, list(needs.values()))
    rows, kept = list(entries), []
    for at, summed in zip(needs, sums, strict=True):
        if summed.watts:
            adjustments = {cell: kw for cell, kw in rows[at].hourly.items() if cell[0] != "load_kw"}
            loads = {("load_kw", hours.instant(hour)): kilowatts(watts) for hour, watts in summed.watts.items()}
            rows[at] = rows[at]._replace(hourly=adjustments | loads)
        elif any(name == "load_kw" and hours.number(hour) in summed.need.hours for name, hour in rows[at].hourly):
            kept.append(summed.need.scr_id)
    notes = [f"SCRs that keep the loads they had, since no meter gives any ({len(kept):,}): {some(kept)}."] * bool(kept)
    if not any(summed.watts for summed in sums):
        return Filled(sums, None)
    file, unchanged = template.as_file(f"enrollment-from-meters-{basis.month:%Y-%m}", basis, rows), set(kept)
    return Filled([summed for summed in sums if summed.need.scr_id not in unchanged], file, notes)


def verification_owed(participant: Participant, now: datetime, *, corrections: bool) -> list[Owed]:
    """The lists of hours that are posted and can still be filed."""
    return _verification_data.still_open(participant, now, corrections=corrections)


def verification(participant: Participant, owed: Sequence[Owed]) -> Filled:
    needs = [Need(each.claim.scr_id, Measures.LOAD, sorted(map(hours.number, each.hours or ()))) for each in owed]
    sums = add_up(participant, needs)
    rows = (
        (summed.need.scr_id, f"{each.month:%Y-%m}", hour, kw, *[None] * len(SERIES[1:]))
        for each, summed in zip(owed, sums, strict=True)
        for hour, kw in _cells(summed)
    )
    return _filled("verification-from-meters", ("scr_id", "month", "hour_beginning", *SERIES), rows, sums)


def response(participant: Participant, call: ScrCall, *, corrections: bool) -> Filled:
    listed = (
        CalledScr.objects.filter(participant=participant) if corrections else responses.unreported([participant.pk])
    )
    called = list(map(hours.number, call.hours))
    sums = add_up(participant, [Need(scr.scr_id, _measures(scr), called) for scr in listed.filter(call=call)])
    rows = (
        (call.code, summed.need.scr_id, hour, *((kw, None) if summed.need.measures == Measures.LOAD else (None, kw)))
        for summed in sums
        for hour, kw in _cells(summed)
    )
    return _filled(f"response-from-meters-{call.code}", ("call", "scr_id", "hour", "load_kw", "output_kw"), rows, sums)


def baseline_days(participant: Participant, call: ScrCall, now: datetime) -> Filled:
    """The look-back days and the call's own day, to its last paid hour. A generator has no baseline."""
    listed = list(CalledScr.objects.filter(participant=participant, call=call))
    basis = payment_figures.Basis.load(call, {scr.zone for scr in listed})
    since = eastern(market_day(call.start) - basis.in_force.whole(LOOK_BACK) * DAY)
    since = min([since, *(frame.first_hour for frame in basis.frames.values())])
    spans = {Measures.LOAD: hours_touched(since, basis.paid[-1] + HOUR), Measures.GENERATOR: basis.paid}
    ended = {measures: [hours.number(hour) for hour in span if hour + HOUR <= now] for measures, span in spans.items()}
    sums = add_up(participant, [Need(scr.scr_id, _measures(scr), ended[_measures(scr)]) for scr in listed])
    rows = (
        (summed.need.scr_id + GENERATOR_SUFFIX * (summed.need.measures == Measures.GENERATOR), hour, kw)
        for summed in sums
        for hour, kw in _cells(summed)
    )
    return _filled(f"baseline-days-from-meters-{call.code}", ("meter", "hour_beginning", "kw"), rows, sums)


def _measures(scr: CalledScr) -> Measures:
    return Measures.GENERATOR if scr.by_generator else Measures.LOAD


@cache
def _stamp(hour: int) -> str:
    return iso(hours.instant(hour))


def _cells(summed: Summed) -> Iterator[tuple[str, Decimal | None]]:
    """A missing hour has its row, with an empty cell. An SCR with no value at all has no rows."""
    for hour in summed.need.hours if summed.watts else ():
        yield _stamp(hour), kilowatts(summed.watts[hour]).normalize() if hour in summed.watts else None


def _filled(name: str, columns: Sequence[str], rows: Iterable[Sequence[object]], sums: list[Summed]) -> Filled:
    if not any(summed.watts for summed in sums):
        return Filled(sums, None)
    return Filled(sums, ContentFile(b"".join(exports.csv_chunks(exports.Export(name, columns, rows))), f"{name}.csv"))
