"""CRIS is never given away twice, and a transfer's notice has a deadline (MST 5.12.1.8)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal

from core.models import Filing, Participant, User
from core.services import _arrivals, access, filings, notifications
from market.models import CalendarEvent, Due
from market.services import _deadlines, dues, parameters
from suppliers.models import CrisGrant, CrisTransfer
from suppliers.services import ratings
from suppliers.services._corrections import with_corrections
from suppliers.services.registration import SERIES
from tariff.calendar import Event
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.late_information import Schedule
from tariff.parameters.calendar import DEADLINE_HOUR
from tariff.resource_rules import capability_year_start, last_day_for_transfer_notice

NOTICES = "cris-transfers"
NO_TRANSFER = "no-cris-transfer"


def overdrawn(grants: Sequence[CrisGrant], transfers: Sequence[CrisTransfer]) -> dict[int, str]:
    """Why each resource would have less than no CRIS, were these rows approved too. They may be already."""
    granted: dict[int, dict[date, Decimal]] = defaultdict(dict)
    for grant in with_corrections(ratings.approved(CrisGrant).order_by("pk"), grants):
        granted[grant.resource_id][grant.first_month] = grant.cris_mw
    moves: dict[int, list[tuple[date, Decimal]]] = defaultdict(list)
    for move in with_corrections(ratings.approved(CrisTransfer), transfers):
        moves[move.resource_id].append((move.first_month, -move.transferred_mw))
        moves[move.to_resource_id].append((move.first_month, move.transferred_mw))
    return {pk: why for pk in moves if (why := next(_deficits(granted[pk], moves[pk]), ""))}


def _deficits(granted: dict[date, Decimal], moves: list[tuple[date, Decimal]]) -> Iterator[str]:
    for month in sorted({*granted, *(start for start, _ in moves)}):
        begun = [start for start in granted if start <= month]
        held = (granted[max(begun)] if begun else 0) + sum(mw for start, mw in moves if start <= month)
        if held < 0:
            yield f"Its transfers would exceed its approved CRIS by {-held} MW in {month:%B %Y}."


def notice_due(month: date, participant_id: int | None = None) -> datetime:
    year = capability_year_start(month)
    if event := CalendarEvent.objects.filter(event=Event.CRIS_TRANSFERS, month=year).first():
        return (_deadlines.own(participant_id, event) if participant_id else event).due_at
    in_force = parameters.in_force(year)
    return eastern(last_day_for_transfer_notice(month, in_force), in_force.whole(DEADLINE_HOUR))


def record_lateness(row: CrisTransfer, link: str) -> None:
    """Only the notice shows that one was owed, so a late one makes its own due, already met."""
    if row.filing.arrived_at < row.due_at:
        return
    Due.objects.create(
        participant=row.participant,
        kind=NOTICES,
        subject=row.subject,
        title=f"Notice of the CRIS transfer {row}",
        section="MST 5.12.1.8",
        due_at=row.due_at,
        link=link,
        schedule=Schedule.SUPPLIER,
        installed_mw=row.resource.nameplate_mw,
        status=Due.Status.MET,
        met_by=row.filing,
    )
    dues.clock_changed.send(Due)


@_arrivals.arriving()
def state_no_transfer(user: User, participant: Participant) -> Filing:
    access.require_filer(user, participant)
    with filings.desk(SERIES) as desk:
        event = next(iter(_deadlines.upcoming(participant.pk, desk.arrived_at, Event.CRIS_TRANSFERS)), None)
        if event is None:
            raise Refused("The next deadline for transfer notices is not on the calendar yet.")
        subject, title = event.month.isoformat(), f"No CRIS transfer in the Capability Year from {event.month:%B %Y}"
        filing = desk.file(user, participant, kind=NO_TRANSFER, subject=subject, title=title, contents={})
        dues.meet(filing, NOTICES, [subject])
        notifications.send_receipt(filing)
    return filing
