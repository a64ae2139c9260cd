"""Filing affiliates, and the statement on them before each spot auction (MST 5.12.1)."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime

from core.models import Filing, Participant, User
from core.services import audit, submissions
from core.services._rules import Problem, Rules
from market.models import CalendarEvent
from market.services import _deadlines
from readers.findings import WARNING, some
from suppliers.models import Affiliate, AffiliateStatement
from suppliers.services import affiliates
from tariff.calendar import Event
from tariff.clock import clock_text
from tariff.errors import Refused

Says = AffiliateStatement.Says


def is_current(row: Affiliate) -> bool:
    return row.status in Affiliate.LIVE and not row.ended


def end(user: User, row: Affiliate) -> Filing:
    if not is_current(row):
        raise Refused("This relationship has already ended, or has a later version.")
    values = {name: getattr(row, name) for name in AFFILIATES.fields} | {"ended": True}
    return submissions.file_one(AFFILIATES, user, row.participant, values).filing


class AffiliateRules(Rules[Affiliate]):
    model = Affiliate
    slug = "affiliates"
    series = "AFF"
    title = "Affiliates"
    fields = ("name", "affiliate", "category", "confidential", "ended")
    key = ("name",)
    reviewed = False

    def may_withdraw(self, row: Affiliate) -> bool:
        return row.status in Affiliate.LIVE

    def check(self, rows: Sequence[Affiliate], participant: Participant, now: datetime) -> Iterator[Problem]:
        secret = set(
            affiliates.current().filter(participant=participant, confidential=True).values_list("subject", flat=True)
        )
        by_name = {each.name.casefold(): each for each in self.choices("affiliate", participant)}
        for row in rows:
            row.affiliate = row.affiliate or by_name.get(row.name.casefold())
            if row.affiliate_id == participant.pk:
                yield Problem(row, "affiliate", "self", "You cannot be your own affiliate.", "Name the other party.")
            if row.subject in secret and not (row.confidential or row.ended):
                message = f"The relationship with {row.name} was confidential, and this makes it public."
                yield Problem(
                    row, "confidential", "made-public", message, "Mark it confidential to keep it so.", WARNING
                )


AFFILIATES = AffiliateRules()


class AffiliateStatementRules(Rules[AffiliateStatement]):
    model = AffiliateStatement
    slug = "affiliate-statements"
    series = "AFF"
    title = "Affiliate statements"
    fields = ("month", "statement")
    key = ("month",)
    reviewed = False

    def may_withdraw(self, row: AffiliateStatement) -> bool:
        return row.status in AffiliateStatement.LIVE

    def check(self, rows: Sequence[AffiliateStatement], participant: Participant, now: datetime) -> Iterator[Problem]:
        events = CalendarEvent.objects.filter(event=Event.AFFILIATES, month__in={row.month for row in rows})
        deadlines = {each.month: each.due_at for each in _deadlines.of([participant.pk], events)}
        names = list(affiliates.current().filter(participant=participant).values_list("name", flat=True))
        for row in rows:
            if row.statement == Says.NONE and names:
                message = f"You have affiliates on file: {some(names, 3)}."
                yield Problem(row, "statement", "has-affiliates", message, "End those relationships first.")
            if row.statement != Says.NONE and not names:
                message = "You have no affiliates on file."
                yield Problem(row, "statement", "none-on-file", message, "File them, or state 'No affiliates'.")
            if row.month not in deadlines:
                message = f"The calendar has no spot auction for {row.month:%B %Y}."
                yield Problem(row, "month", "no-auction", message, "Check the month, or ask ISO staff.")
                continue
            row.due_at, row.late = deadlines[row.month], _deadlines.is_late(now, deadlines[row.month])
            if row.late:
                message = f"This was due by {clock_text(row.due_at)}, so it is marked late."
                yield Problem(row, "month", "late", message, severity=WARNING)


STATEMENTS = AffiliateStatementRules()


def in_time_after_all(month: date) -> list[AffiliateStatement]:
    """Those marked late by a deadline that has since moved or no longer counts, each with today's. It saves nothing."""
    if (event := CalendarEvent.objects.filter(event=Event.AFFILIATES, month=month).first()) is None:
        return []
    extended = _deadlines.extended_to(Event.AFFILIATES, month)
    late = AffiliateStatement.objects.filter(month=month, late=True).select_related("filing", "participant")
    rows = list(late.order_by("pk"))
    for row in rows:
        row.due_at = max(event.due_at, extended.get(row.participant_id, event.due_at))
        row.late = _deadlines.is_late(row.filing.arrived_at, row.due_at)
    return [row for row in rows if not row.late]


def mark_in_time(rows: Sequence[AffiliateStatement]) -> None:
    for row in rows:
        row.save(update_fields=["due_at", "late"])
        summary = f"{row.filing} is not late by its deadline as that now stands"
        audit.record(None, "found on time", row, summary, participant=row.participant)
