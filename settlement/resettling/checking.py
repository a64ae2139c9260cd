"""``verify``'s part: every calculation is run again, and compared with what is stored and posted."""

from collections.abc import Iterator
from datetime import date, datetime

from django.utils import timezone

from core.models import Participant
from core.registry import Verified
from core.verifying import scope
from settlement import charge_types
from settlement.models import Account, Reckoning
from settlement.resettling import posting, runner, triggers
from settlement.resettling.calculations import Calculation, in_order
from settlement.resettling.reads import EVERY_MONTH, Span
from tariff.errors import Refused
from tariff.exact import dollars


def verify() -> Iterator[Verified]:
    wanted, installed = triggers.wanted(), triggers.installed()
    lacking = sorted({reads.table for name, (reads, _) in wanted.items() if name not in installed})
    yield Verified(
        f"{len(wanted):,} triggers that note changes",
        [f"Changes to {table} are not noted. Run icap-portal migrate." for table in lacking],
    )
    for each in in_order():
        yield check(each, timezone.now())


def check(each: Calculation, now: datetime) -> Verified:
    only = scope()
    found: list[str] = []
    names: set[str] = set()
    span = Span(only.month, only.month) if only.month else EVERY_MONTH
    months = [month for month in sorted(set(each.months())) if each.touches(month, span)]
    waiting = Reckoning.objects.filter(calculation=each.name).exclude(waiting="")
    is_whole = only.month is None
    for done, month in enumerate(months):
        only.progress(each.title, done, len(months))
        try:
            own = list(_differences(each, month, now, only.participant_id, names))
        except Refused as refusal:
            is_whole = False
            own = [] if waiting.filter(month=month, waiting=str(refusal)).exists() else [f"it now waits. {refusal}"]
        found += (f"{each.title}, {month:%B %Y}: {difference}" for difference in own)
    if each.posts_as and is_whole:
        entries = each.entries().order_by()
        entries = entries.filter(participant=only.participant_id) if only.participant_id else entries
        strays = set(entries.values_list("calculation", flat=True).distinct()) - names
        found += (f"{each.title}: the records give none of the ledger's lines under {name}." for name in sorted(strays))
    return Verified(f"{each.title}: {len(months):,} {'periods' if each.by_period else 'months'}", found)


def _differences(
    each: Calculation, month: date, now: datetime, participant_id: int | None, names: set[str]
) -> Iterator[str]:
    outcome = each.work_out(month, now)
    left = posting.left_as_billed(each, month)
    lines = posting.lines_of(outcome, left)
    names.update(lines)
    gaps = posting.gaps(lines)
    # A listed difference may come of a record that another calculation has yet to bring up to date.
    if left and runner.is_behind(each.name, month) and not posting.gaps(posting.lines_of(outcome, ())):
        return
    # A month that is left as it was billed also keeps the figures that it was billed on.
    if not left:
        yield from each.differences(month, outcome.result, participant_id)
    for total, (has, due) in gaps.items():
        if participant_id in (None, total.participant_id):
            owner = Participant.objects.filter(pk=total.participant_id).first() if total.participant_id else None
            who = owner.code if owner else Account(total.credit_account).label
            what = f"{charge_types.title(total.charge_type)} for {total.month:%B %Y}"
            yield f"{who} has {dollars(has)} of {what} in the ledger, and the records give {dollars(due)}."
