"""One event in Zone J and each period's first test, with the RIPs' made-up responses."""

import random
from datetime import date, datetime
from decimal import Decimal

from core import exports
from core.registers import Kind
from core.services import submissions
from enrollments.models import Enrollment, EquipmentFailure, OperatingLimit, Response, ScrCall
from enrollments.models.enrollments import known
from enrollments.registers.availability import EquipmentFailures, LimitedHours
from enrollments.registers.responses import Responses
from enrollments.services import _audits, calls, net_acl, response_files, standings
from icap_portal.demo import cast, filing, scrs
from icap_portal.demo.story import Story
from market.services import calendar
from tariff.calendar import Event
from tariff.clock import DAY, HOUR, add_months, eastern, iso, market_day
from tariff.exact import kilowatts, plain

_WEDNESDAY = 2


def event_start(story: Story) -> datetime:
    """The event runs for four hours from then."""
    return _afternoon(story.past.months[2].replace(day=15))


def plan(story: Story) -> None:
    OperatingLimit.objects.create(
        transmission_owner=cast.participant("DEMO-TO"),
        account=scrs.account(10),
        from_month=date(2020, 5, 1),
        permit_limited=True,
        reason="Made up: its permit limits the generator to two hours.",
    )
    _plan_call(story, ScrCall.Cause.RESERVE_SHORTAGE, event_start(story), 4, ["J"])
    story.at(event_start(story) + 80 * DAY, _audit, event_start(story))
    story.at(event_start(story) + 5 * DAY, _report_failure, event_start(story))
    story.at(story.now, _state_limited_hours, add_months(story.coming, 1))
    for period in story.periods:
        opens = calendar.find(Event.FIRST_TEST, period.first_day).opens_at
        assert opens is not None
        _plan_call(story, ScrCall.Cause.FIRST_TEST, _afternoon(market_day(opens)), 1, [])
    story.at(story.now, standings.keep_current, story.now)


def _afternoon(earliest: date) -> datetime:
    return eastern(earliest + (_WEDNESDAY - earliest.weekday()) % 7 * DAY, 14)


def _plan_call(story: Story, cause: str, start: datetime, hours: int, zones: list[str]) -> None:
    story.at(start - DAY, _advise, cause, start, start + hours * HOUR, zones)
    story.at(start - 3 * HOUR, _activate, start)
    story.at(start + 2 * DAY, _respond, start)


def _advise(cause: str, start: datetime, end: datetime, zones: list[str]) -> None:
    enrolled = Enrollment.objects.filter(month=market_day(start).replace(day=1), status=Enrollment.Status.APPROVED)
    calls.advise(cast.user("reviewer"), cause, zones or list(enrolled.values_list("line__zone", flat=True)), start, end)


def _activate(start: datetime) -> None:
    call = calls.activate(cast.user("reviewer"), ScrCall.objects.get(start=start))
    for notice in call.notices.select_related("participant"):
        calls.acknowledge(cast.user(scrs.PORTFOLIOS[notice.participant.code][0]), notice)


def _respond(start: datetime) -> None:
    call = ScrCall.objects.get(start=start)
    called, acls = calls.called(call), net_acl.of_month(call.month)
    columns = [field.name for field in response_files.FIELDS]
    for rip in dict.fromkeys(each.participant for each in called):
        rows = [
            (call.code, each.line.scr_id, iso(hour), max(acls[each.account_key].net_acl_kw - cut, 0), "")
            for each in called
            if each.participant == rip
            for hour in call.hours
            for cut in [_reduction_kw(each, hour)]
        ]
        table = b"".join(exports.csv_chunks(exports.Export("responses", columns, rows)))
        filing.upload(Responses.instance, cast.user(scrs.PORTFOLIOS[rip.code][0]), rip, table)
    submissions.approve(Responses.instance, cast.user("reviewer"), Response.objects.filter(call=call))


def _report_failure(start: datetime) -> None:
    outage = {"scr_id": "S-004", "start": start + 3 * HOUR, "end": start + 9 * HOUR}
    _file(EquipmentFailures.instance, **outage, equipment="Made up: the feeder beyond its transformer tripped.")
    submissions.approve(EquipmentFailures.instance, cast.user("reviewer"), EquipmentFailure.objects.all())


def _state_limited_hours(month: date) -> None:
    site = {"transmission_owner": cast.participant("DEMO-TO"), "account": scrs.account(6), "from_month": month}
    _file(LimitedHours.instance, **site, from_hour=8, until_hour=18, days_off="Sun")


def _file(kind: Kind, **values: object) -> None:
    submissions.file_one(kind, cast.user("rip"), cast.participant("DEMO-RIP"), values)


def _audit(start: datetime) -> None:
    """After the deadline. The RIP's meter data then differs from the response, which staff are shown."""
    row = Response.objects.get(call__start=start, scr_id="S-001", status=Response.Status.APPROVED)
    higher = "; ".join(plain(kilowatts(watts or 0) + 50) for watts in row.loads)
    _audits.replace(cast.user("reviewer"), row, higher, "", "Made up: the utility's readings are 50 kW higher.")


def _reduction_kw(enrollment: Enrollment, hour: datetime) -> Decimal:
    percent = random.Random(f"{enrollment.account_key} {hour}").randrange(85, 125)
    return Decimal(known(enrollment.line.declared_kw) * percent // 100)
