"""Filing affiliates, and the statement on them before each spot auction (MST 5.12.1)."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from core.models import Filing, Participant, User
from core.services import submissions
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
            row.due_at, row.late = deadlines[row.month], now >= deadlines[row.month]
            if row.late:
                message = f"This was due by {clock_text(row.due_at)}, so it is marked late."
                yield Problem(row, "month", "late", message, severity=WARNING)


STATEMENTS = AffiliateStatementRules()
