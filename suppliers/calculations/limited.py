from collections.abc import Iterator
from datetime import date, datetime

from core.models import User
from market.models import ParameterValue
from settlement.resettling import APPROVED, Calculation, Outcome, Reads, calculation
from settlement.services import ledger
from suppliers.models import LimitedDay, LimitedHour
from suppliers.reads import CONSULTED, RESOURCES
from suppliers.services import _limited_days, limited_settlement, ratings


@calculation
class LimitedSettlement(Calculation[list[LimitedDay]]):
    name, title, posts_as = limited_settlement._CALCULATION, "Limited resource settlement", "limited:"
    revision = 2
    locks = (_limited_days.SERIES, ledger.SERIES)
    reads = (*RESOURCES, Reads(LimitedHour, "day", only=APPROVED, many=True))
    # Neither formula has a parameter.
    consults = (*CONSULTED, ParameterValue)

    def months(self) -> list[date]:
        return list(ratings.approved(LimitedHour).dates("day", "month"))

    def work_out(self, month: date, now: datetime) -> Outcome[list[LimitedDay]]:
        days = _limited_days.work_out(month)
        by_unit = _limited_days.charges(month, days)
        return Outcome(days, {f"{self.posts_as}{unit}:{month:%Y-%m}": lines for unit, lines in by_unit.items()})

    def store(self, month: date, result: list[LimitedDay], user: User | None, now: datetime) -> None:
        _limited_days.save(month, result)

    def differences(self, month: date, result: list[LimitedDay], participant_id: int | None) -> Iterator[str]:
        stored = LimitedDay.objects.filter(month=month).select_related("resource").defer("working")
        has, due = (
            {str(row): _limited_days.standing(row) for row in rows if participant_id in (None, row.participant_id)}
            for rows in (stored, result)
        )
        for day in sorted({*has, *due}):
            if has.get(day) != due.get(day):
                yield f"{day} has {has.get(day, 'no figures')}, and its hours give {due.get(day, 'none')}."
