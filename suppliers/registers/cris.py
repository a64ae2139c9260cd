"""A resource's CRIS, and notices of its transfer."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django.db.models import Q

from core.models import Participant, User
from core.registers import Act, Problem, register
from core.services import notifications
from market.models import Due
from market.services import dues
from readers.findings import WARNING
from suppliers.models import CrisGrant, CrisTransfer
from suppliers.registers.resource_kind import AboutResource
from suppliers.services import cris, ratings
from tariff.clock import clock_text, market_day
from tariff.resource_rules import capability_year_start


def _overdrawn(rows: Sequence[Any], field: str, reasons: dict[int, str]) -> Iterator[Problem]:
    return (Problem(row, field, "overdrawn", reasons[row.resource_id]) for row in rows if row.resource_id in reasons)


@register
class CrisGrants(AboutResource):
    model = CrisGrant
    slug = "cris-records"
    title = "CRIS records"
    intro = "A resource in the NYCA supplies no more than its Capacity Resource Interconnection Service (MST 5.12.1)."
    concerns = Q(control_area="")
    tabular = True
    key = ("resource", "first_month")
    columns = ("resource", "cris_mw", "first_month")
    fields = (*columns, "evidence")

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        return self.conflicts(rows)

    def conflicts(self, rows: Sequence[Any]) -> Iterator[Problem]:
        return _overdrawn(rows, "cris_mw", cris.overdrawn(rows, []))


@register
class CrisTransfers(AboutResource):
    model = CrisTransfer
    slug = cris.NOTICES
    title = "CRIS transfer notices"
    intro = (
        "Give notice before the 1 March that precedes the transfer's Capability Year (MST 5.12.1.8). "
        "Once staff approve it, the CRIS moves from its first month."
    )
    empty = "You have given no notice. If you plan no transfer, say so and the reminders stop."
    concerns = Q(control_area="")
    key = ()
    fields = ("resource", "to_code", "transferred_mw", "first_month")
    shown = ("due_at",)
    columns = fields
    tools = (Act("none", "We plan no transfer", cris.state_no_transfer, intro="This answers the coming deadline."),)

    def meets(self, row: Any) -> Iterable[str]:
        return [capability_year_start(row.first_month).isoformat()]

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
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

    def conflicts(self, rows: Sequence[Any]) -> Iterator[Problem]:
        return _overdrawn(rows, "transferred_mw", cris.overdrawn([], rows))

    def on_filed(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        for row in rows:
            cris.record_lateness(row, self.url(row.participant, row))

    def on_approved(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        super().on_approved(user, rows, now)
        for row in rows:
            body = f"{row.transferred_mw} MW of CRIS move from {row}."
            notifications.notify(row.to_resource.participant, f"CRIS transferred to {row.to_code}", body)

    def on_ended(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        # No transfer takes place, so no notice was owed.
        late = Due.objects.filter(kind=self.slug, subject__in=[row.subject for row in rows])
        if late.update(status=Due.Status.CANCELLED, reason="The transfer does not take place."):
            dues.clock_changed.send(Due)
