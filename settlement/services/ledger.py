"""Posting. A calculation states all that it now comes to, and the ledger posts the difference.

These functions check no authority: the service that calls them does.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import connections
from django.db.models import Max, Model, QuerySet

from core import bulk
from core.models import Participant, User
from core.services import _go_live, audit, filings
from settlement import charge_types
from settlement.models import PARTICIPANT, Account, Entry, Posting
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.exact import Exact, dollars, round_half_up

__all__ = ["Account", "Charge", "Transfer", "post", "standing", "transfer"]

# Posting and closing both hold this series' lock.
SERIES = "LED"
_COLLECTED: ContextVar[list[Entry] | None] = ContextVar("entries", default=None)
_TOO_LARGE = Decimal(10**13)
# What a reversal has in common with its original.
MIRRORED = (
    *("calculation", "key", "participant_id", "month", "charge_type"),
    *("debit_account", "credit_account", "section", "source_type", "source_id"),
)


@dataclass(frozen=True)
class Charge:
    """A positive amount is owed by the participant and credits ``account``. A negative one is paid to it."""

    participant: Participant
    month: date
    charge_type: str
    amount: Exact
    section: str
    description: str
    source: Model
    working: Mapping[str, object]
    key: str = ""
    account: Account = Account.RATE_SCHEDULE_1
    link: str = ""


@dataclass(frozen=True)
class Transfer:
    """Money that moves between two of the ISO's own accounts."""

    from_account: Account
    to_account: Account
    month: date
    charge_type: str
    amount: Exact
    section: str
    description: str
    source: Model
    working: Mapping[str, object]
    key: str = ""
    link: str = ""


def post(user: User | None, calculation: str, charges: Iterable[Charge]) -> list[Entry]:
    """Returns the entries that this call made, reversals first. An amount that rounds to zero makes none.

    Nor does a line for a month before the go-live month.
    """
    wanted = [_entry(calculation, each, each.participant, PARTICIPANT, Account(each.account)) for each in charges]
    return _restate(user, calculation, wanted, transfers=False)


def transfer(user: User | None, calculation: str, transfers: Iterable[Transfer]) -> list[Entry]:
    """Like ``post``. A calculation's charges and its transfers are stated apart, and neither reverses the other."""
    wanted = [
        _entry(calculation, each, None, Account(each.from_account), Account(each.to_account)) for each in transfers
    ]
    return _restate(user, calculation, wanted, transfers=True)


def standing(calculation_prefix: str = "") -> QuerySet[Entry]:
    """Neither reversed nor reversals. "sanction:1" also finds "sanction:17": filter on ``calculation`` for one."""
    return Entry.objects.filter(calculation__startswith=calculation_prefix, reverses=None, reversal=None)


def last_entry_id() -> int:
    return Entry.objects.aggregate(last=Max("id"))["last"] or 0


def reversal_of(original: Entry, why: str) -> Entry:
    steps = [
        (f"Entry {original.pk}", original.description, original.amount_usd),
        ("Reversal", why, -original.amount_usd),
    ]
    return Entry(
        **{name: getattr(original, name) for name in (*MIRRORED, "participant_code", "link")},
        amount_usd=-original.amount_usd,
        description=_one_line(f"Reversal of entry {original.pk}: {why}"),
        working=stated_working(f"Reversal of entry {original.pk}", original.section, steps),
        reverses_id=original.pk,
    )


def stated_working(title: str, section: str, steps: Iterable[tuple[str, str, Decimal]]) -> dict[str, object]:
    """The working of amounts that are stated, not calculated."""
    lines = [{"label": label, "how": how, "value": f"{usd:.2f}", "unit": "$", "mark": ""} for label, how, usd in steps]
    return {"title": title, "section": section, "steps": lines, "tables": [], "warnings": [], "parameters": []}


def movements(sides: Iterable[tuple[int | None, str, str, int]]) -> dict[str, int]:
    """Cents credited to each account by (participant, debit account, credit account, cents)."""
    moved: Counter[str] = Counter()
    for participant_id, debit, credit, cents in sides:
        moved[f"{debit}:{participant_id}" if participant_id else debit] -= cents
        moved[credit] += cents
    return {account: cents for account, cents in moved.items() if cents}


def append(user: User | None, now: datetime, calculation: str, entries: Sequence[Entry]) -> None:
    """Number and write entries. The caller holds the ledger's lock."""
    sides = ((e.participant_id, e.debit_account, e.credit_account, int(e.amount_usd * 100)) for e in entries)
    posting = Posting.objects.create(
        calculation=calculation, posted_at=now, posted_by=user, entry_count=len(entries), movements=movements(sides)
    )
    today, database = market_day(now), connections["default"]
    for number, entry in enumerate(entries, last_entry_id() + 1):
        entry.id, entry.posting, entry.posted_on = number, posting, today
        entry._state.adding, entry._state.db = False, database.alias
    fields = Entry._meta.concrete_fields
    rows = ([field.get_db_prep_save(getattr(entry, field.attname), database) for field in fields] for entry in entries)
    bulk.insert_rows(Entry, [field.name for field in fields], rows)
    summary = f"Posted entries {entries[0].pk} to {entries[-1].pk} for {calculation}"
    audit.record(user, "posted", posting, summary)
    if (collected := _COLLECTED.get()) is not None:
        collected += entries


@contextmanager
def _collecting() -> Iterator[list[Entry]]:
    """The entries that are posted meanwhile by this thread, and by no other."""
    made: list[Entry] = []
    token = _COLLECTED.set(made)
    try:
        yield made
    finally:
        _COLLECTED.reset(token)


def _restate(user: User | None, calculation: str, wanted: list[Entry], *, transfers: bool) -> list[Entry]:
    lines: dict[tuple[object, ...], Entry] = {}
    for entry in wanted:
        if lines.setdefault(_identity(entry), entry) is not entry:
            raise ValueError(f"{calculation} has the line {_identity(entry)} twice. Give each its own key.")
    with filings.desk(SERIES) as desk:
        made, first = [], _go_live.earliest() if lines else date.min
        lines = {identity: entry for identity, entry in lines.items() if entry.month >= first}
        before = standing().filter(calculation=calculation, participant__isnull=transfers)
        for old in before.defer("working").order_by("id"):
            new = lines.get(_identity(old))
            if new is None or not new.amount_usd:
                made.append(reversal_of(old, f"no longer due ({old.description})"))
            elif _substance(new) != _substance(old):
                made.append(reversal_of(old, f"recalculated as {dollars(new.amount_usd)} ({old.description})"))
            else:
                del lines[_identity(old)]
        made += [entry for entry in lines.values() if entry.amount_usd]
        if made:
            append(user, desk.now, calculation, made)
    return made


def _identity(entry: Entry) -> tuple[object, ...]:
    party = entry.participant_id or (entry.debit_account, entry.credit_account)
    return party, entry.month, entry.charge_type, entry.key


def _substance(entry: Entry) -> tuple[Decimal, str]:
    return entry.amount_usd, entry.credit_account


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _entry(
    calculation: str, line: Charge | Transfer, participant: Participant | None, debit: str, credit: str
) -> Entry:
    if isinstance(line.amount, float):
        raise TypeError("The ledger takes a Decimal or a Fraction, not a float.")
    if not charge_types.is_defined(line.charge_type):
        raise ValueError(f"The charge type {line.charge_type} is not defined.")
    if line.month.day != 1:
        raise ValueError(f"A service month is given by its first day, not {line.month}.")
    if debit == credit:
        raise ValueError("A transfer needs two different accounts.")
    if not (calculation and line.section and line.working) or line.source.pk is None:
        raise ValueError("An entry needs its calculation, section, working and a saved source record.")
    if abs(usd := round_half_up(line.amount, 2)) >= _TOO_LARGE:
        raise Refused(f"{dollars(usd)} is too large for the ledger: {line.description}")
    return Entry(
        calculation=calculation,
        key=str(line.key),
        participant=participant,
        participant_code=participant.code if participant else "",
        month=line.month,
        charge_type=line.charge_type,
        amount_usd=usd,
        debit_account=str(debit),
        credit_account=str(credit),
        section=_one_line(line.section),
        description=_one_line(line.description),
        source_type=line.source._meta.label_lower,
        source_id=str(line.source.pk),
        link=line.link,
        working=line.working,
    )
