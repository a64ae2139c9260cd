"""Whether an SCR must answer a call, and when its data is due (MST 5.12.11.1)."""

from datetime import UTC, datetime, timedelta

from tariff.clock import DAY, HOUR, clock_text, eastern, market_day
from tariff.parameters import InForce, Mark
from tariff.parameters import scr_events as p
from tariff.parameters.calendar import DEADLINE_HOUR
from tariff.working import Answer, Working

SECTION = "MST 5.12.11.1"


def lead(notice: datetime, start: datetime) -> timedelta:
    """Elapsed time, which on the night that the clocks change is not the difference of their readings."""
    return start.astimezone(UTC) - notice.astimezone(UTC)


def is_mandatory(
    start: datetime, advised: datetime | None, called: datetime, in_force: InForce, *, local_relief_in_j: bool = False
) -> Answer[bool]:
    """``local_relief_in_j`` is a Transmission Owner's request for fewer than all of Zone J's SCRs."""
    working = Working("Mandatory or voluntary", SECTION, in_force)
    lacks = []
    if advised is None:
        lacks.append("no advance notice was given")
    else:
        cut_off = working.whole(p.NOTICE_CUT_OFF)
        early = advised <= eastern(market_day(advised), cut_off)
        needed = working.whole(p.EARLY_NOTICE if early else p.LATE_NOTICE)
        how = f"given {clock_text(advised)}, {'by' if early else 'after'} {cut_off}:00, so {needed} hours are needed"
        working.step("Advance notice", how, _span(lead(advised, start)))
        if lead(advised, start) < needed * HOUR:
            lacks.append(f"the advance notice was under {needed} hours")
    needed = working.whole(p.OPERATING_NOTICE)
    how = f"given {clock_text(called)}; {needed} hours are needed"
    working.step("Notice to operate", how, _span(lead(called, start)))
    if lead(called, start) < needed * HOUR:
        lacks.append(f"the notice to operate was under {needed} hours")
    mark = Mark.ASSUMED if lacks and not local_relief_in_j else ""
    if local_relief_in_j:
        lacks.append("a Transmission Owner asked for only part of Zone J")
    how = " and ".join(lacks) or "both notices were in time"
    working.step("Response", how, "Voluntary" if lacks else "Mandatory", mark=mark)
    return Answer(not lacks, working)


def data_due(start: datetime, in_force: InForce) -> datetime:
    """The tariff itself gives the day, so it is not moved off a weekend."""
    return eastern(market_day(start) + in_force.whole(p.RESPONSE_DAYS) * DAY, in_force.whole(DEADLINE_HOUR))


def _span(ahead: timedelta) -> str:
    if ahead < timedelta(0):
        return "after the start"
    hours, minutes = divmod(ahead // timedelta(minutes=1), 60)
    return f"{hours} h {minutes:02d} min ahead"
