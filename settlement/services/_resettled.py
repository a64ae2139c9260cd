"""Resettlements as a participant reads them. Only the words and links made here reach it, never ``causes`` itself."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.apps import apps
from django.db.models import QuerySet
from django.urls import reverse

from core.display import Lines, Link, Section
from core.models import Participant
from core.services._rules import page_url
from core.services._seeing import page_of, seen_by
from settlement import charge_types
from settlement.models import Entry, Resettlement
from tariff.exact import dollars

_MOST_FIGURES = 4
_COLUMNS = ("Charge", "Service month", "Was", "Now", "Difference", "What changed", "Cause")
# Public records that have a list, and no page each.
_LISTS = {"market.parametervalue": "parameters", "market.calendarevent": "calendar", "market.holiday": "calendar"}


def section(participant: Participant, entries: QuerySet[Entry], most: int | None) -> Section:
    among = Resettlement.objects.filter(participant=participant, entry__in=entries.order_by()).order_by("id")
    found = list(among if most is None else among[: most + 1])
    shown = found[:most]
    rows = [
        (
            Link(charge_types.title(row.charge_type), page_url("resettlements", participant, row)),
            f"{row.month:%B %Y}",
            *map(dollars, (row.old_usd, row.new_usd, row.difference_usd)),
            _figures(row),
            causes,
        )
        for row, causes in zip(shown, causes_of(participant, shown), strict=True)
    ]
    title = "Resettled" if shown == found else f"The first {most} resettled. The PDF and Resettlements have them all"
    return Section(title, _COLUMNS, rows)


def causes_of(participant: Participant, rows: Sequence[Resettlement]) -> list[Lines]:
    """For each row. It takes one query for each kind of record."""
    ids: dict[str, set[str]] = defaultdict(set)
    for cause in (cause for row in rows for cause in row.causes if cause["visible"]):
        ids[cause["model"]].add(cause["record_id"])
    urls = {(label, pk): url for label, own in ids.items() for pk, url in _pages(participant, label, own)}

    def told(row: Resettlement) -> Iterable[Link | str]:
        for cause in row.causes:
            url = cause["visible"] and urls.get((cause["model"], cause["record_id"]))
            yield Link(cause["text"], url) if url else cause["text"]

    return [Lines(dict.fromkeys(told(row)) or ["The passing of a deadline, or a run by ISO staff"]) for row in rows]


def _figures(row: Resettlement) -> Lines:
    lines = row.what_changed.splitlines()
    more = len(lines) - _MOST_FIGURES
    return Lines([*lines[:_MOST_FIGURES], f"and {more:,} more"] if more > 1 else lines)


def _pages(participant: Participant, label: str, ids: set[str]) -> Iterable[tuple[str, str]]:
    if label in _LISTS:
        return [(pk, reverse(_LISTS[label])) for pk in ids]
    model = apps.get_model(label)
    pages = ((row, page_of(participant, row)) for row in seen_by(participant, model).filter(pk__in=ids))
    return [(str(row.pk), url) for row, url in pages if url]
