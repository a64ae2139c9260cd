"""Stating an outcome in the ledger, less what an upgrade left as billed, and noting what was resettled."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Sum
from django.urls import reverse

from core.models import Participant, User
from core.services import _go_live, notifications
from readers.findings import some
from settlement.models import PARTICIPANT, Account, Entry, Resettlement, UpgradeDifference
from settlement.resettling.calculations import Calculation, Figure, Outcome
from settlement.resettling.causes import Cause, told_to
from settlement.services import ledger
from settlement.services.ledger import Charge, Transfer
from tariff.exact import dollars, round_half_up

_ZERO = Decimal("0.00")


class Total(NamedTuple):
    """What makes ledger lines one total."""

    calculation: str
    participant_id: int | None
    month: date
    charge_type: str
    debit_account: str
    credit_account: str

    @classmethod
    def of(cls, entry: Entry) -> "Total":
        return cls._make(getattr(entry, name) for name in cls._fields)


def left_as_billed(calculation: Calculation, month: date) -> list[UpgradeDifference]:
    rows = UpgradeDifference.objects.filter(calculation=calculation.name, calculation_month=month)
    return list(rows.filter(status__in=UpgradeDifference.HELD).select_related("participant"))


def listed_anew(outcome: Outcome, left: list[UpgradeDifference], now: datetime) -> list[UpgradeDifference]:
    """A correction may undo what was never billed, and must not be credited. Then staff decide on what remains."""
    lines, held = lines_of(outcome, ()), defaultdict[Total, Decimal](Decimal)
    for row in left:
        held[_total(row.posted_as, _offset(row))] += row.difference_usd
        lines.setdefault(row.posted_as, [])
    remaining = gaps(lines)
    due_less_billed = {total: due - has for total, (has, due) in remaining.items()}
    if all((due_less_billed.get(total, _ZERO) - usd) * usd >= 0 for total, usd in held.items()):
        return left
    UpgradeDifference.objects.filter(pk__in=[row.pk for row in left]).update(status=UpgradeDifference.Status.OVERTAKEN)
    workings = {_total(name, line): line.working for name, own in lines.items() for line in own}
    nothing = ledger.stated_working("No longer due", left[0].working["section"], [("Due", "by the records", _ZERO)])
    key = left[0].calculation, left[0].calculation_month
    return UpgradeDifference.objects.bulk_create(
        difference(key, total, has, due - has, workings.get(total, nothing), now)
        for total, (has, due) in remaining.items()
    )


def difference(
    key: tuple[str, date], total: Total, billed: Decimal, usd: Decimal, working: Mapping[str, object], now: datetime
) -> UpgradeDifference:
    where = total._asdict() | {"posted_as": total.calculation, "calculation": key[0], "calculation_month": key[1]}
    figures = {"billed_usd": billed, "would_be_usd": billed + usd, "difference_usd": usd}
    return UpgradeDifference(working=working, found_at=now, **figures, **where)


def lines_of(outcome: Outcome, left: Sequence[UpgradeDifference]) -> dict[str, list[Charge | Transfer]]:
    lines = {name: list(own) for name, own in outcome.lines.items()}
    for row in left:
        lines.setdefault(row.posted_as, []).append(_offset(row))
    return lines


def gaps(lines: dict[str, list[Charge | Transfer]]) -> dict[Total, tuple[Decimal, Decimal]]:
    """What the ledger has and what is due, wherever they differ."""
    due: dict[Total, Decimal] = defaultdict(Decimal)
    first = _go_live.earliest()
    for name, own in lines.items():
        for line in (line for line in own if line.month >= first):
            due[_total(name, line)] += round_half_up(line.amount, 2)
    entries = Entry.objects.filter(calculation__in=list(lines)).order_by()
    has = {Total._make(key): usd for *key, usd in entries.values_list(*Total._fields).annotate(Sum("amount_usd"))}
    pairs = {total: (has.get(total, _ZERO), due.get(total, _ZERO)) for total in {**has, **due}}
    return {total: pair for total, pair in pairs.items() if pair[0] != pair[1]}


def post(user: User | None, lines: dict[str, list[Charge | Transfer]]) -> list[Entry]:
    made = []
    for name, own in lines.items():
        made += ledger.post(user, name, [line for line in own if isinstance(line, Charge)])
        made += ledger.transfer(user, name, [line for line in own if isinstance(line, Transfer)])
    return made


def note_resettlements(calculation: Calculation, outcome: Outcome, made: Sequence[Entry], causes: list[Cause]) -> None:
    restated = {entry.calculation for entry in made if calculation.corrects or entry.reverses_id}
    groups: dict[tuple[Participant, date, str], list[Entry]] = defaultdict(list)
    first = _go_live.earliest() if restated else date.min
    for entry in made:
        if entry.participant and entry.calculation in restated and entry.month >= first:
            groups[entry.participant, entry.month, entry.charge_type].append(entry)
    noted: dict[Participant, list[Resettlement]] = defaultdict(list)
    for (participant, month, charge_type), entries in groups.items():
        if moved := sum(entry.amount_usd for entry in entries):
            own = Entry.objects.filter(participant=participant, month=month, charge_type=charge_type)
            now = own.aggregate(usd=Sum("amount_usd"))["usd"]
            is_first = not any(entry.reverses_id for entry in entries)
            stated = list(calculation.figures(outcome.result, participant.pk, charge_type)) if is_first else []
            row = Resettlement.objects.create(
                participant=participant,
                month=month,
                charge_type=charge_type,
                entry=entries[-1],
                old_usd=now - moved,
                new_usd=now,
                difference_usd=moved,
                changed=stated or _compared(entries),
                causes=told_to(participant, causes),
            )
            noted[participant].append(row)
    notifications.notify_all(_news(participant, rows) for participant, rows in noted.items())


def _news(participant: Participant, rows: Sequence[Resettlement]) -> tuple[Participant, str, str, str]:
    lines = [f"{row}: was {dollars(row.old_usd)}, now {dollars(row.new_usd)}." for row in rows]
    lines += [f"Cause: {cause['text']}." for cause in rows[0].causes]
    body = "\n".join([*lines, "The difference will be on your next statement."])
    return participant, f"Resettled: {some(rows, 1)}", body, reverse("unbilled", args=[participant.code])


def _total(name: str, line: Charge | Transfer) -> Total:
    if isinstance(line, Charge):
        return Total(name, line.participant.pk, line.month, line.charge_type, PARTICIPANT, str(line.account))
    return Total(name, None, line.month, line.charge_type, str(line.from_account), str(line.to_account))


def _offset(row: UpgradeDifference) -> Charge | Transfer:
    title, section, usd = "Left as billed before an upgrade", row.working["section"], -row.difference_usd
    working = ledger.stated_working(title, section, [(title, "What only the newer release would change", usd)])
    terms = (row.month, row.charge_type, usd, section, f"{title}: {row}", row, working, f"as-billed:{row.pk}")
    if row.participant:
        return Charge(row.participant, *terms, Account(row.credit_account))
    return Transfer(Account(row.debit_account), Account(row.credit_account), *terms)


def _compared(entries: Sequence[Entry]) -> list[Figure]:
    old = dict(_steps(Entry.objects.filter(pk__in=[entry.reverses_id for entry in entries if entry.reverses_id])))
    new = dict(_steps(entry for entry in entries if not entry.reverses_id))
    pairs = ((key, old.get(key, ""), new.get(key, "")) for key in {**old, **new})
    return [Figure(label, was, now) for (_, label, _), was, now in pairs if was != now]


def _steps(entries: Iterable[Entry]) -> Iterator[tuple[tuple[str, str, int], str]]:
    for entry in entries:
        seen: dict[str, int] = defaultdict(int)
        for step in entry.working.get("steps", ()):
            seen[step["label"]] += 1
            yield (entry.key, step["label"], seen[step["label"]]), _shown(step["value"], step["unit"])


def _shown(value: str, unit: str) -> str:
    if unit == "$" and value:
        return dollars(round_half_up(Decimal(value.rstrip("…")), 2))
    return f"{value} {unit}".strip()
