"""Taking in files of spot prices and real-time LBMPs."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from django.core.files import File
from django.db import connection, transaction
from django.dispatch import Signal
from django.urls import reverse

from core.bulk import insert_rows, units
from core.models import Job, Upload, User
from core.services import _second_person, access, audit, filings, jobs, uploads
from market.models import Lbmp, SpotPrice
from market.services import prices
from readers.prices import HourlyLbmps, read_lbmps, read_spot_prices
from tariff import _date_limits
from tariff.clock import clock_text, iso, market_day
from tariff.errors import Refused
from tariff.exact import from_units

LBMP_PERMISSION = "market.add_lbmp"
_LBMP_LOCK = "LBMP"
_BATCH = 500
_MOST_GAPS_LISTED = 200

# Sent in the transaction, with the ``first`` and ``last`` hour whose price was added or changed.
lbmps_changed = Signal()


@_second_person.guarded("Upload spot prices", prices.SPOT_PERMISSION)
@transaction.atomic
def upload_spot(user: User, file: File) -> str:
    access.require_staff(user, prices.SPOT_PERMISSION)
    upload = uploads.store(user, None, "market.spot", file)
    posted = read_spot_prices(uploads.source_of(upload))
    added, changed = prices.save_spot(user, posted.prices, SpotPrice.Origin.UPLOADED, upload.name)
    return " ".join([f"Spot prices: {_tally(len(posted.prices), added, changed)}", *posted.notes])


@_second_person.guarded("Upload real-time LBMPs", LBMP_PERMISSION)
@transaction.atomic
def upload_lbmps(user: User, file: File) -> Job:
    access.require_staff(user, LBMP_PERMISSION)
    upload = uploads.store(user, None, "market.lbmp", file)
    link = reverse("admin:market_lbmp_changelist")
    return jobs.enqueue(_take_in, "Reading real-time LBMPs", user=user, link=link, upload_id=upload.pk)


@jobs.handler("market.lbmp", queue=jobs.FILES_QUEUE)
def _take_in(job: Job, *, upload_id: str) -> str:
    jobs.report(job, 10, "Reading the file.")
    upload = Upload.objects.get(pk=upload_id)
    read = read_lbmps(uploads.source_of(upload))
    if not read.cents:
        raise Refused("\n".join([f"{upload.name} covers no whole hour, so nothing was saved.", *_gaps(read)]))
    jobs.report(job, 60, f"Saving {len(read.cents):,} hourly prices.")
    with filings.desk(_LBMP_LOCK):
        added, changed = _save(upload, read.cents)
    return "\n".join([f"Hourly prices: {_tally(len(read.cents), added, changed)}", *_gaps(read), *read.notes])


def _tally(given: int, added: int, changed: int) -> str:
    return f"{added:,} added, {changed:,} changed, {given - added - changed:,} left as they were."


def _gaps(read: HourlyLbmps) -> Iterator[str]:
    runs: dict[tuple[datetime, datetime], list[str]] = {}
    for place, first, last in read.missing:
        runs.setdefault((first, last), []).append(place)
    for (first, last), places in list(runs.items())[:_MOST_GAPS_LISTED]:
        hours = f"hour beginning {clock_text(first)}"
        if last > first:
            hours = f"hours beginning {clock_text(first)} to {clock_text(last)}"
        yield f"Missing from the file, in whole or part: the {hours}, for {', '.join(places)}."
    if len(runs) > _MOST_GAPS_LISTED:
        yield f"There are {len(runs) - _MOST_GAPS_LISTED:,} more gaps. Upload shorter spans to see them all."


def _save(upload: Upload, given: Mapping[tuple[str, datetime], int]) -> tuple[int, int]:
    """A later file corrects an earlier one, whichever job runs last. Its gaps erase nothing."""
    hours = {hour for _, hour in given}
    _date_limits.NEAR.require(f"An hour of {upload.name}", min(hours), max(hours))
    rows = Lbmp.objects.filter(hour__range=(min(hours), max(hours))).order_by()
    held = rows.values_list("place", "hour", "pk", units("price_per_mwh"), "upload__uploaded_at")
    fresh, old_ids, was = dict(given), [], []
    for place, hour, pk, cents, uploaded_at in held:
        if given.get((place, hour), cents) == cents or uploaded_at > upload.uploaded_at:
            fresh.pop((place, hour), None)
        else:
            old_ids.append(pk)
            was.append([iso(hour), place, from_units(cents, 2)])
    for at in range(0, len(old_ids), _BATCH):
        Lbmp.objects.filter(pk__in=old_ids[at : at + _BATCH]).delete()

    times = {hour: _stored_times(hour) for hour in hours}
    source = Lbmp._meta.get_field("upload").get_db_prep_save(upload.pk, connection)
    fields = ("hour", "day", "month", "place", "price_per_mwh", "upload")
    insert_rows(Lbmp, fields, ((*times[hour], place, cents, source) for (place, hour), cents in fresh.items()))
    added = len(fresh) - len(was)
    if fresh:
        summary = f"Loaded {upload.name}: {added:,} hourly prices added, {len(was):,} changed"
        audit.record(upload.uploaded_by, "loaded", Lbmp, summary, upload=upload.pk, replaced=was)
        lbmps_changed.send(Lbmp, first=min(hour for _, hour in fresh), last=max(hour for _, hour in fresh))
    return added, len(was)


def _stored_times(hour: datetime) -> tuple[object, ...]:
    day, as_date = market_day(hour), connection.ops.adapt_datefield_value
    return connection.ops.adapt_datetimefield_value(hour), as_date(day), as_date(day.replace(day=1))
