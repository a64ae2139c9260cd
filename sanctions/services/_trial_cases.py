"""In a parallel run a breach is worked out for staff, and opens no case."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet

from sanctions.finders.base import Breach
from sanctions.models import TrialCase
from tariff.exact import dollars

# By key: the ground that would have the case, and its maximum as a case stores it.
Wanted = Mapping[str, tuple[Breach, dict[str, str]]]


def _stored(kind: str, month: date | None) -> QuerySet[TrialCase]:
    rows = TrialCase.objects.filter(kind=kind)
    return rows.filter(found_under=month) if month else rows


def _maximum(by_month: Mapping[str, str]) -> Decimal:
    return sum(map(Decimal, by_month.values()), Decimal("0.00"))


def store(kind: str, month: date | None, wanted: Wanted, now: datetime) -> set[str]:
    """Returns the keys that are new or changed. A row keeps its address for as long as its breach lasts."""
    stored, changed = {row.key: row for row in _stored(kind, month)}, set()
    for key, (breach, by_month) in wanted.items():
        state = {name: getattr(breach, name) for name in ("title", "section", "working", "growing")} | {
            "participant_id": breach.participant.pk,
            "facts": [list(fact) for fact in breach.facts],
            "by_month": by_month,
            "maximum": _maximum(by_month),
        }
        if (row := stored.pop(key, None)) is None:
            TrialCase.objects.create(kind=kind, key=key, found_under=month, found_at=now, **state)
            changed.add(key)
        elif any(getattr(row, name) != value for name, value in state.items()):
            TrialCase.objects.filter(pk=row.pk).update(**state)
            changed.add(key)
    TrialCase.objects.filter(pk__in=[row.pk for row in stored.values()]).delete()
    return changed


def differences(kind: str, month: date, wanted: Wanted, participant_id: int | None) -> Iterator[str]:
    rows = _stored(kind, month).defer("working")
    has = {(row.key, row.participant_id): (row.title, row.by_month) for row in rows}
    due = {(key, breach.participant.pk): (breach.title, by_month) for key, (breach, by_month) in wanted.items()}
    for which in sorted({*has, *due}):
        if has.get(which) != due.get(which) and participant_id in (None, which[1]):
            was, now = (dollars(_maximum(own[which][1])) if which in own else "nothing" for own in (has, due))
            yield f'The trial case "{(due.get(which) or has[which])[0]}" has {was}, and the records give {now}.'
