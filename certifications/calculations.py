from collections.abc import Iterator
from datetime import date, datetime

from certifications.models import Closing, LseCertification, SupplierCertification
from certifications.services import _reopening
from certifications.services._reopening import Undoing
from core.models import Participant, User
from market.models import Due, SpotPrice
from settlement.resettling import Calculation, Outcome, calculation, common
from tariff.calendar import Event


@calculation
class Deadlines(Calculation[Undoing | None]):
    name = "certification-deadlines"
    title = "Certification deadlines"
    reads = (common.calendar_events(Event.CERTIFICATION),)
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
