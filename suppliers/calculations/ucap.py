from collections.abc import Iterator
from datetime import date, datetime

from django.utils import timezone

from core.models import User
from market.models import ZoneLoad
from settlement.resettling import (
    APPROVED,
    Calculation,
    Outcome,
    Reads,
    Span,
    calculation,
    common,
    month_of,
    onward,
    runner,
)
from suppliers.models import (
    CarlReport,
    ClassAssignment,
    ExternalHistory,
    FuelElection,
    OperatingReport,
    OutputReport,
    SeasonalUcap,
    UcapFactor,
    UdrOutage,
)
from suppliers.reads import CONSULTED, RATINGS
from suppliers.services import _seasonal, ratings, ucap
from tariff.periods import CapabilityPeriod


def _later_periods(when: date) -> Span:
    return onward(CapabilityPeriod.containing(month_of(when)).shifted(1).first_day)


def _capability_year(year: int) -> Span:
    return Span(date(year, 5, 1), date(year + 1, 4, 1))


@calculation
class Ucap(Calculation[list[SeasonalUcap]]):
    name, title = "ucap", "UCAP"
    by_period = True
    locks = (_seasonal.LOCK,)
    reads = (
        *RATINGS,
        *(
            Reads(data, "month", span=_later_periods, only=APPROVED, many=True)
            for data in (OperatingReport, CarlReport, OutputReport)
        ),
        Reads(ZoneLoad, "hour", span=_later_periods, many=True),
        Reads(UdrOutage, "month", span=onward, only=APPROVED),
        Reads(UcapFactor, "period_start", span=onward),
        # It covers months before the one in which it was provided.
        Reads(ExternalHistory, only=APPROVED),
        Reads(FuelElection, "capability_year", span=_capability_year, only=APPROVED),
        Reads(ClassAssignment, "first_month", span=onward),
        common.accreditation(),
        common.parameters("ucap."),
    )
    # Its own values, to know which resources that are out of service have one.
    consults = (*CONSULTED, SeasonalUcap)

    def months(self) -> set[date]:
        computed = SeasonalUcap.objects.filter(current=True).order_by().values_list("period_start", flat=True)
        coming = ucap.open_periods(timezone.now()) if ratings.registered().exists() else []
        return {*computed.distinct(), *(period.first_day for period in coming)}

    def work_out(self, month: date, now: datetime) -> Outcome[list[SeasonalUcap]]:
        period = CapabilityPeriod(month)
        return Outcome(_seasonal.work_out(period, now), again_at=_seasonal.window_moves_at(period, now))

    def store(self, month: date, result: list[SeasonalUcap], user: User | None, now: datetime) -> None:
        _seasonal.announce(_seasonal.save(CapabilityPeriod(month), result, now, user))

    def differences(self, month: date, result: list[SeasonalUcap], participant_id: int | None) -> Iterator[str]:
        # A period that has only just opened waits for the hourly task.
        if not (stored := _seasonal.current(CapabilityPeriod(month))):
            return
        # After an upgrade, one that takes a later edition waits for the worker. Its versions are still replayed.
        if runner.is_behind(self.name, month) and _seasonal.has_other_editions(CapabilityPeriod(month)):
            return
        for value in (value for value in result if participant_id in (None, value.participant_id)):
            if value.resource_id not in stored:
                yield f"{value.resource.code} has no value."
                continue
            has = _seasonal.figures(stored[value.resource_id])
            for label, figure in _seasonal.figures(value).items():
                if has.get(label) != figure:
                    yield f"{value.resource.code}: {label} is {has.get(label)}, and the records give {figure}."
