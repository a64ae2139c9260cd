"""Closing a batch fixes its entries in one transaction. A job then writes its files and statements."""

import uuid
from typing import NamedTuple

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Max, QuerySet
from django.urls import reverse

from core.models import Job, Participant, User
from core.services import _go_live, access, audit, filings, jobs, notifications
from settlement.models import Batch, Entry, Manifest, Posting, Statement
from settlement.services import _upkeep, files, ledger, statements, totals
from settlement.services._control import Control
from tariff.clock import iso, market_day
from tariff.errors import Refused

MAY_CLOSE = "settlement.add_batch"
_IN_PARALLEL = "This is a parallel run, so a batch can be previewed but not closed. Go live first."


class Preview(NamedTuple):
    first_entry: int
    last_entry: int
    totals: Control


def _last_batched() -> int:
    return Batch.objects.aggregate(last=Max("last_entry"))["last"] or 0


def _billable() -> QuerySet[Entry]:
    return Entry.objects.filter(month__gte=first) if (first := _go_live.first_month()) else Entry.objects.all()


def unbatched() -> QuerySet[Entry]:
    return _billable().filter(id__gt=_last_batched())


def batch_of(entry: Entry) -> Batch | None:
    holding = Batch.objects.filter(first_entry__lte=entry.pk, last_entry__gte=entry.pk)
    return holding.exclude(from_month__gt=entry.month).first()


def _where_billed(entry: Entry) -> str:
    if entry.month < _go_live.earliest():
        return "It is for a month before the go-live month, so it is never billed."
    batch = batch_of(entry)
    return f"It is in batch {batch}." if batch else "It is not yet billed, and will be in the next batch."


def preview() -> Preview | None:
    """What a batch closed now would hold, or None if there is nothing to close. It first posts what is stale."""
    _upkeep.catch_up()
    first, last = _last_batched() + 1, ledger.last_entry_id()
    entries = _billable().filter(id__range=(first, last))
    return Preview(first, last, totals.control(entries)) if entries.exists() else None


def close(user: User, first_entry: int, last_entry: int) -> Job:
    """Close the entries that were previewed. Any posted since wait for the next batch."""
    access.require_staff(user, MAY_CLOSE)
    # Entries never change, so they can be added up before the lock if all of them are there.
    batch = Batch(first_entry=first_entry, last_entry=last_entry, from_month=_go_live.first_month(), closed_by=user)
    posted_to, total = ledger.last_entry_id(), totals.of(batch.entries)
    with filings.desk(ledger.SERIES) as desk:
        if _go_live.is_parallel_run():
            raise Refused(_IN_PARALLEL)
        if taken := Batch.objects.filter(first_entry__lte=first_entry, last_entry__gte=first_entry).first():
            raise Refused(f"{taken.closed_by} has already closed entry {first_entry} in {taken}. Preview again.")
        is_as_seen = total.entry_count and batch.from_month == _go_live.first_month()
        if first_entry != _last_batched() + 1 or not first_entry <= last_entry <= posted_to or not is_as_seen:
            raise Refused(f"Entries {first_entry} to {last_entry} are not the ones that are waiting. Preview again.")
        if Posting.objects.filter(entries=last_entry).filter(entries=last_entry + 1).exists():
            raise Refused(f"Entry {last_entry} was posted together with the next, and they must stay in one batch.")
        batch.number, batch.closed_at = f"BAT-{Batch.objects.count() + 1:06d}", desk.now
        batch.entry_count, batch.total_usd = total.entry_count, total.net_usd
        batch.save(force_insert=True)
        audit.record(user, "closed", batch, f"Closed {batch}: entries {first_entry} to {last_entry}")
        return write(user, batch)


@transaction.atomic
def write(user: User, batch: Batch) -> Job:
    """Queue the job. Staff may do so again if it failed."""
    access.require_staff(user, MAY_CLOSE)
    if batch.is_written:
        raise Refused(f"{batch} is already written.")
    link = reverse("admin:settlement_batch_change", args=[batch.pk])
    return jobs.enqueue(_write, f"Write the settlement batch {batch}", user=user, link=link, batch_id=batch.pk)


@jobs.handler("settlement.write_batch", queue=jobs.FILES_QUEUE, in_trials=False)
def _write(job: Job, *, batch_id: int) -> str:
    batch = Batch.objects.get(pk=batch_id)
    if not batch.is_written:
        stored, listed, attempt = {}, {}, uuid.uuid4().hex
        for done, file_format in enumerate(files.FORMATS):
            name = files.name_of(batch, file_format)
            jobs.report(job, 10 + 30 * done, f"Writing {name}")
            with files.make(batch, file_format) as file:
                listed[file_format] = {"name": name, "rows": batch.entry_count, **files.fingerprint(file)}
                # A storage may overwrite, and an attempt that was presumed lost must not touch its successor's files.
                stored[file_format] = default_storage.save(f"settlement/{attempt}-{name}", File(file))
        if not _publish(batch, listed, stored):
            for name in stored.values():
                default_storage.delete(name)
    return f"{batch} is written. Entries: {batch.entry_count:,}."


def _publish(batch: Batch, listed: dict[str, dict[str, int | str]], stored: dict[str, str]) -> bool:
    """The manifest, the statements and their notices appear together, once."""
    content = {
        "batch": batch.number,
        "layout": files.LAYOUT,
        "closed_at": iso(batch.closed_at),
        "first_entry": batch.first_entry,
        "last_entry": batch.last_entry,
        "columns": list(files.COLUMNS),
        "totals": totals.control(batch.entries),
        "files": listed,
    }
    shares = totals.by(totals.billed(batch.entries), "participant_id")
    participants = Participant.objects.in_bulk([pk for (pk,) in shares])
    with filings.desk(ledger.SERIES):
        if Manifest.objects.filter(batch=batch).exists():
            return False
        Manifest.objects.create(batch=batch, content=content, stored=stored)
        issued = Statement.objects.bulk_create(
            Statement(
                batch=batch, participant=participants[pk], issued_on=market_day(batch.closed_at), **total._asdict()
            )
            for (pk,), total in shares.items()
        )
        for statement in issued:
            link = reverse("statements-detail", args=[statement.participant.code, statement.pk])
            body = statements.balance_text(statement.participant, statement.net_usd)
            notifications.notify(statement.participant, f"Your statement {batch} is ready", body, link)
        audit.record(None, "wrote", batch, f"Wrote the files and statements of {batch}")
    return True
