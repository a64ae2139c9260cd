"""The ledger's part of ``icap-portal verify``."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from django.db.models import Count, Q, Sum

from core.bulk import units
from core.registry import Verified
from core.services import _go_live
from core.verifying import scope
from settlement.models import Batch, Entry, Posting
from settlement.services import files, ledger, totals


def books() -> Verified:
    """Each posting's entries against the movements that it recorded, which must add up to zero."""
    sides: dict[int, list[tuple[int | None, str, str, int]]] = defaultdict(list)
    counts: Counter[int] = Counter()
    only, postings, entries = scope(), Posting.objects.all(), Entry.objects.all()
    if only.month:
        touched = Entry.objects.filter(month=only.month).values("posting")
        postings = postings.filter(Q(pk__in=touched) | only.recorded("posted_at"))
        entries = entries.filter(posting__in=postings)
    grouped = entries.order_by().values_list("posting_id", "participant_id", "debit_account", "credit_account")
    for posting_id, party, debit, credit, cents, count in grouped.annotate(
        cents=Sum(units("amount_usd")), count=Count("id")
    ):
        sides[posting_id].append((party, debit, credit, int(cents)))
        counts[posting_id] += count
    differences = []
    for posting in postings.order_by("id").iterator():
        if sum(posting.movements.values()):
            differences.append(f"{posting} does not balance: its debits and credits differ.")
        if counts[posting.pk] != posting.entry_count:
            differences.append(f"{posting} made {posting.entry_count:,} entries, and has {counts[posting.pk]:,}.")
        elif ledger.movements(sides[posting.pk]) != posting.movements:
            differences.append(f"The entries of {posting} do not add up to what it moved in each account.")
    if missing := ledger.last_entry_id() - Entry.objects.count():
        differences.append(f"Entry numbers that are missing from the ledger: {missing:,}.")
    return Verified(f"{counts.total():,} ledger entries balance{only.beyond(month=False)}", differences)


def reversals() -> Verified:
    differences, count = [], 0
    rows = Entry.objects.filter(reverses__isnull=False).select_related("reverses").defer("working", "reverses__working")
    only = scope()
    for reversal in only.own(rows.filter(month=only.month) if only.month else rows).iterator():
        count, original = count + 1, reversal.reverses
        assert original is not None
        same = all(getattr(reversal, name) == getattr(original, name) for name in ledger.MIRRORED)
        if not same or reversal.amount_usd != -original.amount_usd or original.reverses_id:
            differences.append(f"{reversal} does not mirror entry {original.pk}, which it reverses.")
    return Verified(f"{count:,} reversals", differences)


def batches() -> Verified:
    differences, count, expected = [], 0, 1
    only, closed = scope(), Batch.objects.select_related("manifest").order_by("first_entry")
    for batch in only.through("Settlement batches", closed, len(closed)):
        if batch.first_entry != expected:
            differences.append(f"{batch} begins at entry {batch.first_entry}, not at {expected}.")
        expected, entries = batch.last_entry + 1, only.own(batch.entries)
        # Its files hold every entry, so a batch that has one within the limits is checked whole.
        is_limited = only.month or only.participant_id
        if not is_limited or (entries.filter(month=only.month) if only.month else entries).exists():
            differences += _differences_in(batch)
            count += 1
    return Verified(f"{count:,} settlement batches", differences)


def _since_go_live() -> Iterator[Verified]:
    if first := _go_live.first_month():
        early = scope().own(ledger.standing().filter(month__lt=first)).order_by("id").values_list("id", "month")
        found = [f"Entry {pk} is for {month:%B %Y}, before the go-live month." for pk, month in early]
        if _go_live.is_parallel_run():
            found += (f"{batch} is closed, though the run is parallel." for batch in Batch.objects.all())
        yield Verified(f"Nothing billed before {first:%B %Y}", found)


def _differences_in(batch: Batch) -> Iterator[str]:
    total = totals.of(batch.entries)
    if (total.entry_count, total.net_usd) != (batch.entry_count, batch.total_usd):
        yield f"The entries of {batch} are not those that were closed."
    if not batch.is_written:
        return
    if totals.control(batch.entries) != batch.manifest.content["totals"]:
        yield f"The control totals of {batch} do not match its manifest."
    for file_format in files.FORMATS:
        if (stored := files.intact(batch, file_format)) is None:
            yield f"The stored {files.name_of(batch, file_format)} is missing or does not match its manifest."
        else:
            stored.close()
    for file_format in ("csv", "json"):
        with files.make(batch, file_format) as again:
            if not files.matches(batch, file_format, again):
                yield f"The ledger no longer gives the {files.name_of(batch, file_format)} of its manifest."
    issued = {row[:1]: row[1:] for row in batch.statements.values_list("participant_id", *totals.Total._fields)}
    if issued != totals.by(totals.billed(batch.entries), "participant_id"):
        yield f"The statements of {batch} do not match its entries."
