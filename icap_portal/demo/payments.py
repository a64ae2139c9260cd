"""Made-up meter data for the demo's event, and the prices that its calls wait for."""

import random
from datetime import datetime

from core.services import submissions
from enrollments.models import CallSettlement, ScrCall
from enrollments.registers.payments import MeterRecords, Terms
from enrollments.services import calls, responses
from icap_portal.demo import cast, events, filing, prices, scrs
from icap_portal.demo.story import Story
from tariff.clock import DAY, EASTERN, HOUR, hours_touched, iso, market_day
from tariff.exact import kilowatts

# Two weeks hold enough weekdays for a baseline. One SCR has too few, so that staff's queue shows it.
_DAYS, _TOO_FEW_DAYS = 18, 5


def plan(story: Story) -> None:
    start = events.event_start(story)
    story.at(start + DAY, prices.upload_lbmps, market_day(start), market_day(start))
    for code in scrs.PORTFOLIOS:
        story.at(start + 14 * DAY, _send_meter_data, code, start)
    story.at(start + 15 * DAY, _state_terms, start)
    story.at(story.now, _price_waiting_calls)


def _event(start: datetime) -> ScrCall:
    return ScrCall.objects.get(kind=ScrCall.Kind.EVENT, state=ScrCall.State.CALLED, start=start)


def _usual_kw(scr_id: str, hour: datetime) -> int:
    day = random.Random(f"{scr_id} {market_day(hour)}").randrange(80, 100)
    shape = 100 - 3 * abs(hour.astimezone(EASTERN).hour - 15)
    return scrs.size_kw(int(scr_id.removeprefix("S-"))) * day * shape // 10_000


def _send_meter_data(code: str, start: datetime) -> None:
    call = _event(start)
    reported = responses.reported(call)
    own = [each for each in calls.called(call) if each.participant.code == code]
    lines = ["meter,hour_beginning,kw"]
    for each in own:
        scr_id, response = each.line.scr_id, reported.get(each.account_key)
        during = dict(zip(call.hours, response.loads, strict=True)) if response else {}
        for hour in hours_touched(start - (_TOO_FEW_DAYS if each is own[-1] else _DAYS) * DAY, start + 8 * HOUR):
            watts = during.get(hour)
            lines.append(f"{scr_id},{iso(hour)},{_usual_kw(scr_id, hour) if watts is None else kilowatts(watts)}")
    user = cast.user(scrs.PORTFOLIOS[code][0])
    filing.upload(MeterRecords.instance, user, cast.participant(code), "\n".join(lines).encode())


def _state_terms(start: datetime) -> None:
    schedule = f"{start.astimezone(EASTERN).hour}=50"
    values = {"call": _event(start), "scr_id": "S-003", "weather_adjusted": True, "day_ahead_kw": schedule}
    values["day_ahead_service"] = "reserves"
    submissions.file_one(Terms.instance, cast.user("rip"), cast.participant("DEMO-RIP"), values)


def _price_waiting_calls() -> None:
    waiting = CallSettlement.objects.filter(state=CallSettlement.State.WAITING)
    for day in sorted({market_day(start) for start in waiting.values_list("call__start", flat=True)}):
        prices.upload_lbmps(day, day)
