"""Verifying, disputing, substituting and resolving. A figure in dispute stands until staff record the outcome."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db.models import QuerySet

from core import display
from core.models import Filing, Participant, Submission, User
from core.services import _arrivals, _second_person, access, audit, filings, notifications
from core.services._rules import Rules
from obligations.models import SERIES, Disputable, Forecast, LoadShift, LseLoad
from obligations.services import shifts
from obligations.services._shift_dates import MonthlyAuctions
from readers.findings import some
from tariff.clock import market_day
from tariff.errors import Refused

Standing = Disputable.Standing
_D = TypeVar("_D", bound=Disputable)


def is_open_to_dispute(row: Disputable) -> bool:
    return row.status in Submission.LIVE and row.standing not in (Standing.DISPUTED, Standing.RESOLVED)


def is_approved(row: Disputable) -> bool:
    return row.status == Submission.Status.APPROVED


def can_resolve(row: Disputable) -> bool:
    """Staff also decide a shift that its losing LSE leaves unanswered, and correct their own finding."""
    undecided = row.standing in (Standing.DISPUTED, Standing.RESOLVED) or getattr(row, "awaits_verification", False)
    return row.status in Submission.LIVE and undecided


@_arrivals.arriving()
def verify(kind: Rules[LoadShift], user: User, rows: QuerySet[LoadShift]) -> Filing:
    with filings.desk(SERIES) as desk:
        chosen = list(kind.for_review(rows))
        if not chosen or not all(row.awaits_verification for row in chosen):
            raise Refused("Only a shift between two LSEs that still awaits verification can be verified.")
        lse, _ = chosen[0].lses
        access.require_filer(user, lse)
        if any(row.losing_lse != lse for row in chosen):
            raise Refused("Verify one losing LSE's shifts at a time.")
        LoadShift.objects.filter(pk__in=[row.pk for row in chosen]).update(standing=Standing.VERIFIED)
        contents = {"Verifies": "\n".join(f"{row}: {row.mw} MW" for row in chosen)}
        filing = _receipt(kind, desk, user, lse, chosen[0], f"Verification of {some(chosen, 1)}", contents)
        shifts.take_effect([row.day for row in chosen if is_approved(row)])
    return filing


@_arrivals.arriving()
def dispute(kind: Rules[_D], party: str, user: User, row: Disputable, dispute: str) -> Filing:
    if (disputant := getattr(row, party)) is None:
        raise Refused(f"This {kind.noun} has no {display.label(kind.model, party).lower()}.")
    access.require_filer(user, disputant)
    with filings.desk(SERIES) as desk:
        row.refresh_from_db()
        if not is_open_to_dispute(row):
            raise Refused(f"This {kind.noun} is no longer in force, or has been disputed already.")
        _change(user, row, standing=Standing.DISPUTED, dispute=dispute, disputed_at=desk.arrived_at)
        filing = _receipt(kind, desk, user, disputant, row, f"Dispute of {kind.noun}: {row}", {"Grounds": dispute})
        _tell(kind, row, "Disputed", f"{dispute}\nIt stands until the dispute is resolved.", but=disputant)
        if isinstance(row, LoadShift) and row.counts:
            shifts.take_effect([row.day])
    return filing


@_second_person.guarded("Substitute a figure: {row}", lambda kind, **_: kind.review_permission)
def substitute(kind: Rules[Forecast], user: User, row: Forecast, finding: str, **figures: Decimal | None) -> str:
    access.require_staff(user, kind.review_permission)
    with filings.desk(SERIES):
        row.refresh_from_db()
        if not is_approved(row) or row.standing == Standing.DISPUTED:
            raise Refused("Only an approved forecast that is not in dispute can be substituted.")
        if all(value is None for value in figures.values()):
            raise Refused("Give the load or the growth factor to substitute.")
        _decide(kind, user, row, Standing.SUBSTITUTED, finding, figures)
    return "Staff's figures are in force."


@_second_person.guarded("Record the outcome: {row}", lambda kind, **_: kind.review_permission)
def resolve(
    kind: Rules[_D], user: User, row: Forecast | LseLoad | LoadShift, finding: str, **figures: Decimal | date | None
) -> str:
    access.require_staff(user, kind.review_permission)
    with filings.desk(SERIES) as desk:
        row.refresh_from_db()
        access._require_impartial(user, kind.model._default_manager.filter(pk=row.pk))
        if Filing.objects.filter(kind=f"{kind.slug}-answer", subject=str(row.pk), submitted_by=user).exists():
            raise Refused(access._PARTIAL)
        if not can_resolve(row):
            raise Refused(f"This {kind.noun} is not in dispute.")
        if isinstance(row, LoadShift):
            days: list[date] = [row.day]
            _decide(kind, user, row, Standing.RESOLVED, finding, figures)
            accepted = row.accepted_on or market_day(desk.now)
            _change(user, row, moves_from=shifts.moves_from(row, MonthlyAuctions(), accepted))
            shifts.take_effect([*days, row.day])
        else:
            _decide(kind, user, row, Standing.RESOLVED, finding, figures)
    return "The outcome is recorded. Every month that it touches is corrected."


def tell_lses(kind: Rules[_D], rows: Iterable[_D], subject: str, body: str) -> None:
    """One message for each LSE that these rows name."""
    named = {party for row in rows for party in _parties(row) if party != row.participant}
    for lse in sorted(named, key=lambda each: each.code):
        notifications.notify(lse, subject, body, kind.url(lse))


def _decide(
    kind: Rules[_D], user: User, row: Disputable, standing: Standing, finding: str, figures: Mapping[str, object]
) -> None:
    if not finding.strip():
        raise Refused("Give the reason: the participants read it.")
    given = {name: value for name, value in figures.items() if value is not None}
    _change(user, row, standing=standing, finding=finding, **given)
    lines = [f"{display.label(kind.model, name)}: {display.text(value)}" for name, value in given.items()]
    _tell(kind, row, standing.label, "\n".join([finding, *lines]))


def _change(user: User, row: Disputable, **values: object) -> None:
    before = audit.snapshot(row)
    for name, value in values.items():
        setattr(row, name, value)
    row.save(update_fields=list(values))
    audit.record_save(user, row, before)


def _receipt(
    kind: Rules[_D],
    desk: filings.Desk,
    user: User,
    party: Participant,
    row: Disputable,
    title: str,
    contents: dict[str, str],
) -> Filing:
    link = kind.url(party, row)
    filing = desk.file(
        user, party, kind=f"{kind.slug}-answer", subject=str(row.pk), title=title, contents=contents, link=link
    )
    notifications.send_receipt(filing)
    return filing


def _parties(row: Disputable) -> Iterator[Participant]:
    return filter(None, (getattr(row, name) for name in row.owners))


def _tell(kind: Rules[_D], row: Disputable, what: str, body: str, but: Participant | None = None) -> None:
    for party in dict.fromkeys(_parties(row)):
        if party != but:
            notifications.notify(party, f"{what}: {kind.noun} {row}", body, kind.url(party, row))
