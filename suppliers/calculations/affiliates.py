from collections.abc import Iterator
from datetime import date, datetime

from core.models import Participant, User
from settlement.resettling import Calculation, Outcome, calculation, common, runner
from suppliers.models import AffiliateStatement
from suppliers.services import _affiliates
from tariff.calendar import Event


@calculation
class AffiliateDeadlines(Calculation[list[AffiliateStatement]]):
    name, title = "affiliate-deadlines", "Deadlines of affiliate statements"
    locks, moves_money = (_affiliates.STATEMENTS.series,), False
    reads = (common.calendar_events(Event.AFFILIATES), common.extensions(Event.AFFILIATES), common.GO_LIVE)
    # Each was marked by the deadline of its day, so only a move of that can make it wrong.
    consults = (AffiliateStatement, Participant)

    def months(self) -> set[date]:
        return set(AffiliateStatement.objects.filter(late=True).order_by().values_list("month", flat=True).distinct())

    def work_out(self, month: date, now: datetime) -> Outcome[list[AffiliateStatement]]:
        return Outcome(_affiliates.in_time_after_all(month))

    def store(self, month: date, result: list[AffiliateStatement], user: User | None, now: datetime) -> None:
        _affiliates.mark_in_time(result)

    def differences(self, month: date, result: list[AffiliateStatement], participant_id: int | None) -> Iterator[str]:
        # After an upgrade, the earlier release's marks wait for their first turn.
        if not runner.is_behind(self.name, month):
            own = (row for row in result if participant_id in (None, row.participant_id))
            yield from (f"{row.filing} is marked late, but came in time." for row in own)
