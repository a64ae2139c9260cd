"""Sheets of what participants otherwise file. The kind's own rules check them, and each gets a receipt."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import ClassVar, Generic

from django.db.models import QuerySet

from adoption.sheets.base import REMOVED, Earlier, Row, Sheet
from core.bulk import update_rows
from core.models import Participant, Submission
from core.services import _brought_in, audit, filings, submissions
from core.services._rules import M, Problem, Rules
from readers.findings import WARNING

Status = Submission.Status
_AT_ONCE = 10_000


class Filed(Sheet, Generic[M]):
    """A changed row is a correction from its record's own start: every earlier version goes, and it is filed anew."""

    rules: Rules[M]
    # Whether the kind's check reads nothing of one participant's, so that all can be checked in one call.
    checks_all_at_once: ClassVar[bool] = False
    # The rules of findings that only say when it is being filed.
    not_said: ClassVar[tuple[str, ...]] = ()

    def build(self, row: Row) -> M:
        values = {name: value for name, value in row.values.items() if name in self.rules.fields}
        return submissions.build(self.rules, row.values["participant"], values)

    def check(self, records: Sequence[M], participant: Participant, now: datetime) -> Iterable[Problem]:
        return self.rules.check(records, participant, now)

    def set_dates(self, row: Row, record: M) -> None:
        """After the check, which dates a record by today."""

    def identity(self, record: M) -> object:
        return record.participant_id, record.subject

    def versions(self, records: Sequence[M]) -> Iterable[M]:
        """Those on file that may be versions of these."""
        subjects = sorted({each.subject for each in records}) if self.rules.key else []
        for at in range(0, len(subjects), _AT_ONCE):
            yield from self.live().filter(subject__in=subjects[at : at + _AT_ONCE])

    def live(self) -> QuerySet[M]:
        return (
            QuerySet[M](self.rules.model)
            .filter(status__in=Submission.LIVE)
            .select_related("participant", "filing")
            .order_by("pk")
        )

    def apply(self, fresh: Sequence[Row], gone: Sequence[Earlier]) -> None:
        built = {row: self.build(row) for row in fresh}
        self.clear_the_way(built, gone)
        self._check(built)
        self.write({row: record for row, record in built.items() if not row.faulty})

    def clear_the_way(self, built: Mapping[Row, M], gone: Sequence[Earlier]) -> None:
        rows = {self.identity(record): row for row, record in built.items()}
        own = self._by_id([row.earlier for row in built if row.earlier])
        replaced = {each.pk: each for each in own if each.status in Submission.LIVE}
        for each in self.versions(list(built.values())):
            if each.pk not in replaced and (row := rows.get(self.identity(each))):
                message = f"This replaces what was filed under receipt {each.filing}."
                self.report(row, self.key[0], "replaces-filing", message, severity=WARNING)
                replaced[each.pk] = each
        dropped = self._by_id(gone)
        self.end(list(replaced.values()), Status.SUPERSEDED)
        self.end([each for each in dropped if each.status in Submission.LIVE], Status.WITHDRAWN)
        if hasattr(self.rules.model, "has_stood"):
            # A statement that a later one followed still stands for its months, and a mistaken one must not.
            subjects = {each.subject for each in (*own, *dropped, *replaced.values())}
            QuerySet[M](self.rules.model).filter(subject__in=subjects).update(has_stood=False)

    def end(self, records: Sequence[M], status: Submission.Status) -> None:
        if not records:
            return
        ids, is_removal = [each.pk for each in records], status == Status.WITHDRAWN
        update_rows(self.rules.model, ids, status=status, **({"reason": REMOVED} if is_removal else {}))
        owned = defaultdict(list)
        for each in records:
            each.status = status
            owned[each.participant].append(each)
        verb = "Taken out of" if is_removal else "Replaced in"
        audit._record_all(
            [
                audit._event(
                    self.run.user,
                    status.value,
                    self.rules.model,
                    f"{verb} the opening records: {submissions._counted(self.rules, own)}",
                    participant,
                    {"rows": audit.id_ranges(each.pk for each in own)},
                )
                for participant, own in owned.items()
            ]
        )
        if is_removal:
            submissions.ended.send(self.rules.model, kind=self.rules, rows=records, now=self.run.now)

    def write(self, built: Mapping[Row, M]) -> None:
        for row, record in built.items():
            self.set_dates(row, record)
        with filings.desk(self.rules.series) as desk:
            _brought_in.write(self.rules, desk, self.run.user, built.values(), self.run.source, tell=False)
        for row, record in built.items():
            row.object_id = str(record.pk)

    def _by_id(self, earlier: Sequence[Earlier]) -> list[M]:
        stored = QuerySet[M](self.rules.model).select_related("participant", "filing")
        found = stored.in_bulk([int(each.object_id) for each in earlier])
        return [found[pk] for pk in sorted(found)]

    def _check(self, built: Mapping[Row, M]) -> None:
        rows, groups = {id(record): row for row, record in built.items()}, defaultdict(list)
        for record in built.values():
            groups[self.batch(record)].append(record)
        for own in groups.values():
            for problem in self.check(own, own[0].participant, self.run.now):
                if problem.rule not in self.not_said:
                    self.report(rows[id(problem.row)], *problem[1:])

    def batch(self, record: M) -> object:
        """What the records that are checked in one call share."""
        return None if self.checks_all_at_once else record.participant_id
