"""A line's UDRs are held once, and elected once (MST 5.11.4)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NotRequired, TypedDict, Unpack

from core.models import Participant, User
from core.services import access, audit, filings, notifications
from suppliers.models import UdrElection, UdrHolding, UdrLine
from suppliers.services import ratings
from suppliers.services._corrections import with_corrections
from suppliers.services.registration import SERIES
from tariff.errors import Refused

# Whoever reviews holdings.
LINE_PERMISSION = "suppliers.change_udrholding"


class _LineTerms(TypedDict):
    code: str
    name: str
    participant: Participant
    control_area: NotRequired[str]
    location: str
    udr_mw: Decimal
    dissimilar_year: NotRequired[bool]


def record_line(user: User, **terms: Unpack[_LineTerms]) -> UdrLine:
    """A known code changes that line, as when its outage data lead staff to another figure."""
    access.require_staff(user, LINE_PERMISSION)
    with filings.desk(SERIES):
        stored = UdrLine.objects.filter(code=terms["code"]).first()
        line = UdrLine(pk=stored.pk if stored else None, **terms)
        if line.dissimilar_year and not line.control_area:
            raise Refused("Only an External Control Area can have another capability year.")
        if stored and (held := most_held().get(stored.pk)):
            if (stored.location, stored.control_area) != (line.location, line.control_area):
                raise Refused(f"The UDRs of {stored} are held, so its ends cannot change.")
            if held > line.udr_mw:
                raise Refused(f"{held} MW of {stored} are held. Its holders must first correct their holdings.")
        line.save()
        audit.record_save(user, line, audit.snapshot(stored) if stored else None)
        notifications.notify(line.participant, f"UDRs of {line}", f"ISO staff have set them at {line.udr_mw} MW.")
    return line


def most_held(proposed: Sequence[UdrHolding] = ()) -> dict[int, Decimal]:
    """By line, the MW held in its fullest month, were these approved too."""
    standing = with_corrections(ratings.approved(UdrHolding), proposed)
    rows = {(row.first_month, row.resource_id): row for row in standing}
    most: dict[int, Decimal] = defaultdict(Decimal)
    for month in {month for month, _ in rows}:
        current = {resource: rows[start, resource] for start, resource in sorted(rows) if start <= month}.values()
        for line in {row.line_id for row in current}:
            most[line] = max(most[line], sum((row.udr_mw for row in current if row.line_id == line), Decimal(0)))
    return most


def election_bars(row: UdrElection) -> Iterator[str]:
    """Why this election, which may already be saved, cannot stand beside the approved ones."""
    others = with_corrections(ratings.approved(UdrElection).filter(line=row.line), [row])[:-1]
    if any(other.participant_id == row.participant_id for other in others):
        yield f"You have made your one election for {row.line} (MST 5.11.4)."
    elif row.elected_mw > (left := row.line.udr_mw - sum(other.elected_mw for other in others)):
        yield f"Only {max(left, 0)} MW of {row.line} are still open to an election: an assignment gives no new one."
