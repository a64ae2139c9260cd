"""Filing a resource's CRIS, and notices of its transfer (MST 5.12.1, 5.12.1.8)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime

from django.db.models import Q

from core.models import Participant, User
from core.services import notifications
from core.services._rules import Problem
from market.models import Due
from market.services import _deadlines, dues
from readers.findings import WARNING
from suppliers.models import CrisGrant, CrisTransfer
from suppliers.models.resources import ResourceFiling
from suppliers.services import _lives, _passing, cris, ratings
from suppliers.services._corrections import OnFile, own_month
from suppliers.services._resource_rules import CorrectableRules
from tariff.clock import add_months, clock_text, market_day
from tariff.resource_rules import capability_year_start


def _overdrawn(rows: Sequence[ResourceFiling], field: str, reasons: dict[int, str]) -> Iterator[Problem]:
    return (Problem(row, field, "overdrawn", reasons[row.resource_id]) for row in rows if row.resource_id in reasons)


class CrisGrantRules(CorrectableRules[CrisGrant]):
    model = CrisGrant
    slug = "cris-records"
    title = "CRIS records"
    concerns = Q(control_area="")
    key = ("resource", "first_month")
    fields = ("resource", "cris_mw", "first_month", "evidence", "corrects")

    def month_owned(self, row: CrisGrant) -> date | None:
        return own_month(row)

    def check(self, rows: Sequence[CrisGrant], participant: Participant, now: datetime) -> Iterator[Problem]:
        on_file, coming = OnFile(rows), add_months(market_day(now), 1)
        for row in rows:
            yield from on_file.link(row, "first_month")
            on_record = (*on_file.beside(row), *on_file.inherited(row))
            granted = [old.first_month for old in on_record if old.status == old.Status.APPROVED]
            if granted and row.first_month < coming and not (row.replaces_id or row.corrects):
                others = (other.first_month for other in rows if other.resource_id == row.resource_id)
                yield self._backdated(row, coming, can_start=max(*granted, *others) == row.first_month)
        yield from _lives.not_theirs(rows, own_month)
        yield from self.conflicts(rows)

    def _backdated(self, row: CrisGrant, coming: date, can_start: bool) -> Problem:
        """A further record is a new fact, so the earliest that it can start is next month."""
        message = f"{row.first_month:%B %Y} has begun under another CRIS record"
        mend = "If that record was a mistake, correct it by naming its receipt."
        if not can_start:
            return Problem(row, "first_month", "begun", f"{message}, or before one.", mend)
        row.first_month = coming
        row.subject = self.subject_of(row)
        return Problem(row, "first_month", "begun", f"{message}, so this starts in {coming:%B %Y}.", mend, WARNING)

    def conflicts(self, rows: Sequence[CrisGrant]) -> Iterator[Problem]:
        return _overdrawn(rows, "cris_mw", cris.overdrawn(rows, []))


GRANTS = CrisGrantRules()


class CrisTransferRules(CorrectableRules[CrisTransfer]):
    model = CrisTransfer
    slug = cris.NOTICES
    title = "CRIS transfer notices"
    concerns = Q(control_area="")
    key = ()
    fields = ("resource", "to_code", "transferred_mw", "first_month", "corrects")

    def meets(self, row: CrisTransfer) -> Iterable[str]:
        return [capability_year_start(row.first_month).isoformat()]

    def month_owned(self, row: CrisTransfer) -> date | None:
        return own_month(row)

    def check(self, rows: Sequence[CrisTransfer], participant: Participant, now: datetime) -> Iterator[Problem]:
        on_file = OnFile(rows)
        for row in rows:
            row.to_code, row.due_at = row.to_code.upper(), cris.notice_due(row.first_month, participant.pk)
            # Two notices may name one taker and month, so only a receipt makes one a correction.
            if row.corrects:
                yield from on_file.link(row, "to_code", "first_month")
            taker = ratings.registered().filter(self.concerns, code=row.to_code).exclude(pk=row.resource_id).first()
            if taker is None:
                yield Problem(row, "to_code", "unknown", f"{row.to_code} is not another approved resource in the NYCA.")
                continue
            row.to_resource = taker
            if row.first_month <= market_day(now) and not row.corrects:
                yield Problem(row, "first_month", "begun", "A transfer starts in a month that has not begun.")
            elif _deadlines.is_late(now, row.due_at) and not row.corrects:
                message = f"This notice was due by {clock_text(row.due_at)}, and its lateness can be sanctioned."
                yield Problem(row, "first_month", "late", message, severity=WARNING)
            yield from self.conflicts([row])
        yield from _lives.not_theirs(rows, own_month)

    def conflicts(self, rows: Sequence[CrisTransfer]) -> Iterator[Problem]:
        reasons = cris.overdrawn([], rows)
        yield from _overdrawn(rows, "transferred_mw", reasons)
        # A correction can take back MW that their taker has passed on.
        corrections = [row for row in rows if row.replaces_id]
        if corrections and reasons.keys() - {row.resource_id for row in rows}:
            message = "The resource that received this CRIS has passed it on. That transfer must be corrected first."
            yield Problem(corrections[0], "transferred_mw", "passed-on", message)

    def on_filed(self, user: User, rows: Sequence[CrisTransfer], now: datetime) -> None:
        for row in (row for row in rows if not row.replaces_id):
            cris.record_lateness(row, self.url(row.participant, row))
        _passing.ask_again(user, rows)

    def on_approved(self, user: User, rows: Sequence[CrisTransfer], now: datetime) -> None:
        super().on_approved(user, rows, now)
        for row in rows:
            body = f"{row.transferred_mw} MW of CRIS move from {row}."
            notifications.notify(
                _lives.owner_in(row.to_resource, row.first_month), f"CRIS transferred to {row.to_code}", body
            )

    def on_ended(self, user: User, rows: Sequence[CrisTransfer], now: datetime) -> None:
        # No transfer takes place, so no notice was owed.
        late = Due.objects.filter(kind=self.slug, subject__in=[row.subject for row in rows])
        if late.update(status=Due.Status.CANCELLED, reason="The transfer does not take place."):
            dues.clock_changed.send(Due)


TRANSFERS = CrisTransferRules()
