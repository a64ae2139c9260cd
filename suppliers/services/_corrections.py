"""A correction replaces a mistaken record from that record's own start. A new fact leaves delivered months alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import Generic, TypeVar

from django.db.models import Q

from core.bulk import update_rows
from core.models import Submission, User
from core.models.scoping import ScopedQuerySet
from core.services import audit
from core.services._rules import Problem
from suppliers.models import CrisGrant, CrisTransfer, UdrHolding
from suppliers.models.versions import Correctable, Statement
from suppliers.services._history import MOST_LISTED, S, statements
from tariff.clock import add_months, market_day

C = TypeVar("C", bound=Correctable)

Status = Submission.Status


class OnFile(Generic[C]):
    """The filer's records that these rows could correct. ``about`` is the field that names the resource."""

    def __init__(self, rows: Sequence[C], about: str = "resource") -> None:
        self._about = about
        self._rows: dict[object, list[C]] = defaultdict(list)
        self._inherited: dict[object, list[C]] = defaultdict(list)
        if not rows:
            return
        counts = Q(status__in=Submission.LIVE) | (Q(has_stood=True) if isinstance(rows[0], Statement) else Q())
        stored = ScopedQuerySet[C](type(rows[0])).filter(counts)
        if len(rows) <= MOST_LISTED:
            stored = stored.filter(**{f"{about}__in": {row.serializable_value(about) for row in rows}})
        for row in stored.select_related("filing").order_by("pk"):
            if row.participant_id == rows[0].participant_id:
                self.beside(row).append(row)
            elif row.status != Status.PENDING:
                self.inherited(row).append(row)

    def inherited(self, row: C) -> list[C]:
        """What the resource's other owners had approved. It counts, but only its own filer can correct it."""
        return self._inherited[row.serializable_value(self._about)]

    def beside(self, row: C) -> list[C]:
        """Those about the same resource, oldest first."""
        return self._rows[row.serializable_value(self._about)]

    def mistaken(self, row: C, *same: str) -> C | None:
        """What the row corrects: the record on the receipt that it names, or else the last with the ``same`` values."""
        alike = [old for old in self.beside(row) if same and all(getattr(old, n) == getattr(row, n) for n in same)]
        if not row.corrects:
            return alike[-1] if alike else None
        named = [old for old in self.beside(row) if old.filing.number == row.corrects.strip().upper()]
        named = [old for old in named if old in alike] or named
        return named[0] if len(named) == 1 else None

    def link(self, row: C, *same: str) -> Iterator[Problem]:
        mistaken = self.mistaken(row, *same)
        row.replaces_id = mistaken.original_id if mistaken else None
        if row.corrects and mistaken is None:
            message = f"Receipt {row.corrects} holds no single current {row._meta.verbose_name} of this resource."
            yield Problem(row, "corrects", "unknown-receipt", message, "Give the receipt of its latest version.")


def with_corrections(approved: Iterable[C], proposed: Sequence[C]) -> list[C]:
    """What would stand, were these approved too. They may be already."""
    replaced = {row.original_id for row in proposed}
    return [*(row for row in approved if row.original_id not in replaced), *proposed]


def supersede(user: User, model: type[C], rows: Sequence[C]) -> None:
    """Of each record's approved versions only the last filed stands, in whatever order they were approved."""
    originals = {row.original_id for row in rows}
    approved = ScopedQuerySet[C](model).filter(status=Status.APPROVED, participant__in={r.participant_id for r in rows})
    versions: dict[int, list[int]] = defaultdict(list)
    for pk, replaces in approved.order_by("pk").values_list("pk", "replaces"):
        if (replaces or pk) in originals:
            versions[replaces or pk].append(pk)
    if mistaken := [pk for own in versions.values() for pk in own[:-1]]:
        update_rows(model, mistaken, status=Status.SUPERSEDED)
        summary = f"Replaced by corrections: {len(mistaken):,}"
        audit.record(user, Status.SUPERSEDED.value, model, summary, superseded=audit.id_ranges(mistaken))


def date_statements(
    rows: Sequence[S], now: datetime, *, about: str = "resource", first_is_dated: bool
) -> list[Problem]:
    """Give each its start. One that follows another starts next month, however long its review takes."""
    on_file, month = OnFile(rows, about), add_months(market_day(now), 0)
    problems: list[Problem] = []
    for row in rows:
        problems += on_file.link(row)
        pending = [old for old in on_file.beside(row) if old.status == Status.PENDING]
        if mistaken := on_file.mistaken(row):
            row.first_month = mistaken.first_month
        elif len(on_file.beside(row)) > len(pending) or on_file.inherited(row):
            row.first_month = add_months(month, 1)
        else:
            row.first_month = month if first_is_dated else None
        # Only one can await review, and this one would displace it without taking over its months.
        for old in pending:
            if (old.replaces_id or row.replaces_id) and old.first_month != row.first_month:
                message = f"Receipt {old.filing} still awaits review, and concerns other months."
                problems.append(Problem(row, "corrects", "in-review", message, "Wait for it, or withdraw it."))
    return problems


def let_stand(model: type[S], rows: Sequence[S]) -> None:
    """Called as these are filed: approving them will supersede versions that must keep their months."""
    subjects = {row.subject for row in rows}
    approved = ScopedQuerySet[S](model).filter(status=Status.APPROVED, participant=rows[0].participant_id)
    update_rows(model, [pk for pk, of in approved.values_list("pk", "subject") if of in subjects], has_stood=True)


def months_told(row: Statement, about: str = "resource") -> Iterator[str]:
    """For its page: which months it stands for."""
    versions = list(statements(type(row)).filter(**{about: row.serializable_value(about)}))
    if row not in versions or len(versions) == 1:
        return
    start = f"from {row.first_month:%B %Y}" if row.first_month else "from the beginning"
    following = next(iter(versions[versions.index(row) + 1 :]), None)
    if following is None:
        yield f"It stands {start} onward."
    elif following.first_month is None or following.first_month == row.first_month:
        successor = (
            f"receipt {following.filing}" if following.participant_id == row.participant_id else "another owner's"
        )
        yield f"It stands for no month: {successor} replaces it {start}."
    else:
        yield f"It stands {start} through {add_months(following.first_month, -1):%B %Y}."


def own_month(row: Statement | CrisGrant | CrisTransfer | UdrHolding) -> date | None:
    """The month that its filer must own. A correction needs none: it is of the filer's own record."""
    return None if row.replaces_id else row.first_month
