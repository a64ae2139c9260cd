"""SCRs' Changes of Status. Each is checked against its SCR's enrollment, so it waits for that."""

from collections.abc import Mapping, Sequence

from adoption.sheets.base import Earlier, Row, Run
from adoption.sheets.columns import column, columns
from adoption.sheets.filed import Filed
from adoption.sheets.scrs import RIP
from core.bulk import update_rows
from enrollments.models import ChangeOfStatus, Enrollment
from enrollments.services import _falls
from readers.sheets import Sheet as Table
from tariff.periods import CapabilityPeriod


class Falls(Filed[ChangeOfStatus]):
    name, title, model = "scr-status-changes", "SCR Changes of Status", ChangeOfStatus
    key = ("rip", "scr_id", "first_day")
    about = "Falls in load that RIPs have reported. Each counts as reported and approved before its first month."
    rules = _falls.StatusChangeRules()
    columns = (
        RIP,
        column(ChangeOfStatus, "scr_id", "As its enrollment has it."),
        *columns(ChangeOfStatus, "first_day", "last_day", "reduction_kw", "cause"),
    )
    not_said = ("month-begun",)

    def __init__(self, run: Run, tables: Sequence[Table]) -> None:
        super().__init__(run, tables)
        self.waiting: list[Row] = []

    def prepare(self, row: Row) -> bool:
        row.values["participant"] = row.values["rip"]
        return True

    def load(self) -> None:
        """Only finds what differs: ``file`` writes it."""
        self.waiting, gone = self.compare(self.resolved(self.rows), self.index())
        self.clear_the_way({}, gone)
        self.remember([], gone)

    def file(self, period: CapabilityPeriod | None) -> None:
        """Those that have begun by this period and are enrolled in it. With none, all that are left."""
        ready = self.waiting
        if period and ready:
            enrolled = Enrollment.objects.filter(month__in=period.months, status=Enrollment.Status.APPROVED).order_by()
            names = {
                (rip, name.casefold()) for rip, name in enrolled.values_list("participant", "line__scr_id").distinct()
            }
            ready = [
                row
                for row in ready
                if CapabilityPeriod.containing(row.values["first_day"]) <= period
                and (row.values["rip"].pk, row.values["scr_id"].casefold()) in names
            ]
        if ready:
            self.waiting = [row for row in self.waiting if row not in ready]
            self.apply(ready, [])
            self.remember(ready, [])

    def clear_the_way(self, built: Mapping[Row, ChangeOfStatus], gone: Sequence[Earlier]) -> None:
        """A version that a later one followed still governs its months, and a mistaken one must not."""
        own = self._by_id([*gone, *(row.earlier for row in built if row.earlier)])
        mistaken = set(map(self.identity, (*own, *built.values())))
        super().clear_the_way(built, gone)
        stood = ChangeOfStatus.objects.filter(
            was_approved=True, subject__in={each.subject for each in (*own, *built.values())}
        )
        update_rows(ChangeOfStatus, [each.pk for each in stood if self.identity(each) in mistaken], was_approved=False)
