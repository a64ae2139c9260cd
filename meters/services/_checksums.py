"""What ties a series to its hours in storage, and ``verify``'s check of that."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl
from django.core.files.storage import default_storage

from core.registry import Verified
from core.services.uploads import sha256_of
from core.verifying import scope
from meters import hours
from meters.models import Series
from meters.services import store
from readers.findings import some
from tariff.clock import add_months, eastern


def of_file(stored_as: str) -> str:
    with default_storage.open(stored_as) as stored:
        return sha256_of(stored)


def of_series(file_sha256: str, place: int) -> str:
    """It covers the place too, so that a series cannot be pointed at another meter's hours."""
    return hashlib.sha256(f"{file_sha256}:{place}".encode()).hexdigest()


def verify() -> Verified:
    only = scope()
    by_file = defaultdict(list)
    for each in _in_scope(only.month, only.participant_id):
        by_file[each.stored_as].append(each)
    found: list[str] = []
    for done, (stored_as, series) in enumerate(by_file.items()):
        only.progress("Meter series", done, len(by_file))
        try:
            altered, fault = list(_altered(stored_as, series)), f"no longer match their checksums in {stored_as}"
        except (OSError, pl.exceptions.PolarsError):
            altered, fault = series, f"are missing from storage or cannot be read: {stored_as}"
        if altered:
            meters = some([each.meter.name for each in altered], 5)
            found.append(f"The hours of {meters} from {altered[0].file.name} {fault}.")
    return Verified(f"{sum(map(len, by_file.values())):,} meter series", found)


def _in_scope(month: date | None, participant_id: int | None) -> Iterator[Series]:
    rows = Series.objects.filter(participant=participant_id) if participant_id else Series.objects.all()
    if month:
        rows = rows.filter(last_hour__gte=eastern(month), first_hour__lt=eastern(add_months(month, 1)))
    shown = ("stored_as", "place", "checksum", "first_hour", "last_hour", "hours_read", "meter__name", "file__name")
    return rows.select_related("meter", "file").only(*shown).order_by("pk").iterator()


def _altered(stored_as: str, series: Sequence[Series]) -> Iterator[Series]:
    sha256 = of_file(stored_as)
    yield from (each for each in series if each.checksum and each.checksum != of_series(sha256, each.place))
    # One whose file was away at the upgrade has no checksum. It is held to what was noted when it was read.
    if bare := [each for each in series if not each.checksum]:
        spans = store.load(bare).group_by("series").agg(pl.len(), first=pl.min("hour"), last=pl.max("hour"))
        held = {pk: rest for pk, *rest in spans.iter_rows()}
        for each in bare:
            if held.get(each.pk) != [each.hours_read, hours.number(each.first_hour), hours.number(each.last_hour)]:
                yield each
