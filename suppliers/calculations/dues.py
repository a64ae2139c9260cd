from collections.abc import Iterator
from datetime import date, datetime

from core.models import GoLive, User
from market.models import CalendarEvent, Due, ParameterValue
from settlement.resettling import Calculation, Outcome, Reads, Span, between, calculation, common, onward, runner
from suppliers import models
from suppliers.dues import following
from suppliers.dues.following import Plan
from suppliers.reads import CONSULTED, RATINGS
from tariff.calendar import Event
from tariff.clock import add_months

_DATA = (models.OperatingReport, models.CarlReport, models.OutputReport)


def _about(subject: str) -> Span | None:
    return between(following.month_of(subject))


@calculation
class ResourceDues(Calculation[Plan]):
    name, title = "resource-dues", "Dues of resources"
    locks = ("DUES",)
    reads = (
        *RATINGS,
        Reads(Due, "subject", span=_about, only={"kind": list(following.EVENTS)}, ignoring=["reminded_at"], many=True),
        Reads(models.BidderChange, "first_day", span=onward),
        # What one owner has filed, another need not.
        Reads(models.DmncTest, "period_start", only={"status": models.DmncTest.LIVE}),
        *(Reads(data, "month", only={"status": data.LIVE}, many=True) for data in _DATA),
        common.calendar_events(Event.DMNC_RESULTS),
        common.parameters("dmnc."),
    )
    # Its own notes, and what only dates a due, or keeps a new one from being listed.
    consults = (*CONSULTED, models.LapsedDue, CalendarEvent, ParameterValue, GoLive)

    def months(self) -> set[date]:
        return following.months()

    def touches(self, month: date, span: Span) -> bool:
        """A due is also judged by later months: a test by its window's end, and data by an external history."""
        if span.first == span.last:
            return month == span.first
        return month <= span.last and add_months(month, 24) >= span.first

    def work_out(self, month: date, now: datetime) -> Outcome[Plan]:
        plan = following.work_out(month, now)
        return Outcome(plan, again_at=plan.again_at)

    def store(self, month: date, result: Plan, user: User | None, now: datetime) -> None:
        following.carry_out(result, now)

    def differences(self, month: date, result: Plan, participant_id: int | None) -> Iterator[str]:
        # After an upgrade, the earlier release's dues wait for their first turn.
        if runner.is_behind(self.name, month):
            return
        wrong = [(due, "is required") for due in result.lapse] + [(each.due, "is dropped") for each in result.restore]
        for due, stands in (pair for pair in wrong if participant_id in (None, pair[0].participant_id)):
            yield f"{due.participant.code}'s {due} {stands}, which its resource's records do not bear out."
