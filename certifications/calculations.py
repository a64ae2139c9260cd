from collections.abc import Iterable, Iterator
from datetime import date, datetime

from django.db.models import Exists, OuterRef, Q
from django.utils import timezone

from certifications.models import Closing, LseCertification, SupplierCertification, Transfer
from certifications.reads import CONSULTED, POSITIONS
from certifications.services import _commitments, _reopening, positions
from certifications.services._commitments import Duty
from certifications.services._reopening import Undoing
from core.models import Participant, User
from market.models import CalendarEvent, Due, SpotPrice
from obligations.models import Share
from settlement.models import Reckoning
from settlement.resettling import Calculation, Outcome, calculation, common
from tariff.calendar import Event
from tariff.clock import market_day


@calculation
class Deadlines(Calculation[Undoing | None]):
    name = "certification-deadlines"
    title = "Certification deadlines"
    reads = (common.calendar_events(Event.CERTIFICATION), common.extensions(Event.CERTIFICATION), common.GO_LIVE)
    # Each was right under the deadline of its day, so only a move of the deadline can make it wrong.
    consults = (Closing, SupplierCertification, LseCertification, Due, SpotPrice, Participant)
    locks = ("POS", "IMP", "DUES")

    def months(self) -> set[date]:
        return _reopening.months()

    def work_out(self, month: date, now: datetime) -> Outcome[Undoing | None]:
        return Outcome(_reopening.find(month, now))

    def store(self, month: date, result: Undoing | None, user: User | None, now: datetime) -> None:
        # Found again under the locks, since the auction may have been posted meanwhile.
        if found := _reopening.find(month, now):
            _reopening.undo(found, now)

    def differences(self, month: date, result: Undoing | None, participant_id: int | None) -> Iterator[str]:
        if result is None:
            return
        if result.closing:
            yield "it is closed, though its deadline is still ahead."
        for row in (row for row in result.not_late if participant_id in (None, row.participant_id)):
            yield f"{row.filing} is marked late, but came in time."


@calculation
class Commitments(Calculation[set[Duty]]):
    name = "commitments"
    title = "Commitments"
    reads = POSITIONS
    consults = CONSULTED
    locks = (positions.SERIES,)

    def months(self) -> Iterable[date]:
        """Self-supply alone commits nobody in a past month that was never traded or closed here."""
        traded, closed, shared = (
            Exists(model.objects.filter(month=OuterRef("month"))) for model in (Transfer, Closing, Share)
        )
        is_ahead = Q(month__gte=market_day(timezone.now()))
        deadlines = CalendarEvent.objects.filter(traded | closed | (is_ahead & shared), event=Event.CERTIFICATION)
        return list(deadlines.values_list("month", flat=True))

    def work_out(self, month: date, now: datetime) -> Outcome[set[Duty]]:
        return Outcome(_commitments.work_out(month))

    def store(self, month: date, result: set[Duty], user: User | None, now: datetime) -> None:
        _commitments.note_inheritance(month, result)
        _commitments.store(month, result)

    def differences(self, month: date, result: set[Duty], participant_id: int | None) -> Iterable[str]:
        # An upgrade marks a month with no cause. Until its first turn, it holds what the earlier release wrote.
        upgraded = Reckoning.objects.filter(calculation=self.name, month=month, worked_out_at=None, causes=[])
        return () if upgraded.exists() else _commitments.differences(month, result, participant_id)
