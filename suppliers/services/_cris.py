"""Filing a resource's CRIS, and notices of its transfer (MST 5.12.1, 5.12.1.8)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from django.db.models import Q

from core.models import Participant, User
from core.services import notifications
from core.services._rules import Problem
from market.models import Due
from market.services import dues
from readers.findings import WARNING
from suppliers.models import CrisGrant, CrisTransfer
from suppliers.models.resources import ResourceFiling
from suppliers.services import cris, ratings
from suppliers.services._resource_rules import ResourceRules
from tariff.clock import clock_text, market_day
from tariff.resource_rules import capability_year_start


def _overdrawn(rows: Sequence[ResourceFiling], field: str, reasons: dict[int, str]) -> Iterator[Problem]:
    return (Problem(row, field, "overdrawn", reasons[row.resource_id]) for row in rows if row.resource_id in reasons)


class CrisGrantRules(ResourceRules[CrisGrant]):
    model = CrisGrant
    slug = "cris-records"
    title = "CRIS records"
    concerns = Q(control_area="")
    key = ("resource", "first_month")
    fields = ("resource", "cris_mw", "first_month", "evidence")

    def check(self, rows: Sequence[CrisGrant], participant: Participant, now: datetime) -> Iterator[Problem]:
        return self.conflicts(rows)

    def conflicts(self, rows: Sequence[CrisGrant]) -> Iterator[Problem]:
        return _overdrawn(rows, "cris_mw", cris.overdrawn(rows, []))


GRANTS = CrisGrantRules()


class CrisTransferRules(ResourceRules[CrisTransfer]):
    model = CrisTransfer
    slug = cris.NOTICES
    title = "CRIS transfer notices"
    concerns = Q(control_area="")
    key = ()
    fields = ("resource", "to_code", "transferred_mw", "first_month")

    def meets(self, row: CrisTransfer) -> Iterable[str]:
        return [capability_year_start(row.first_month).isoformat()]

    def check(self, rows: Sequence[CrisTransfer], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            row.to_code, row.due_at = row.to_code.upper(), cris.notice_due(row.first_month)
            taker = ratings.registered().filter(self.concerns, code=row.to_code).exclude(pk=row.resource_id).first()
            if taker is None:
                yield Problem(row, "to_code", "unknown", f"{row.to_code} is not another approved resource in the NYCA.")
                continue
            row.to_resource = taker
            if row.first_month <= market_day(now):
                yield Problem(row, "first_month", "begun", "A transfer starts in a month that has not begun.")
            elif now >= row.due_at:
                message = f"This notice was due by {clock_text(row.due_at)}, and its lateness can be sanctioned."
                yield Problem(row, "first_month", "late", message, severity=WARNING)
            yield from self.conflicts([row])

    def conflicts(self, rows: Sequence[CrisTransfer]) -> Iterator[Problem]:
        return _overdrawn(rows, "transferred_mw", cris.overdrawn([], rows))

    def on_filed(self, user: User, rows: Sequence[CrisTransfer], now: datetime) -> None:
        for row in rows:
            cris.record_lateness(row, self.url(row.participant, row))

    def on_approved(self, user: User, rows: Sequence[CrisTransfer], now: datetime) -> None:
        super().on_approved(user, rows, now)
        for row in rows:
            body = f"{row.transferred_mw} MW of CRIS move from {row}."
            notifications.notify(row.to_resource.participant, f"CRIS transferred to {row.to_code}", body)

    def on_ended(self, user: User, rows: Sequence[CrisTransfer], now: datetime) -> None:
        # No transfer takes place, so no notice was owed.
        late = Due.objects.filter(kind=self.slug, subject__in=[row.subject for row in rows])
        if late.update(status=Due.Status.CANCELLED, reason="The transfer does not take place."):
            dues.clock_changed.send(Due)


TRANSFERS = CrisTransferRules()
