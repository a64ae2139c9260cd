from collections.abc import Iterator
from datetime import date, datetime, timedelta
from functools import cache

from django.db.models import F, Q

from core import _in_flight
from core.models import Participant
from core.services import _go_live
from market.models import Due, ParameterValue
from market.services import parameters
from sanctions.finders.base import Breach, LookAgain, Report, Stalled, swept_finder
from settlement.resettling import EVERY_MONTH, Reads
from tariff.clock import DAY, EASTERN, add_months, clock_text, eastern, market_day
from tariff.errors import Refused
from tariff.exact import plain
from tariff.late_information import SECTION, Schedule, accrue, days_late, first_sanctionable_day

KIND = "late-information-sanction"
_SOON = timedelta(minutes=1)
_READS = (
    # A due comes under the month in which it was set, which no extension moves.
    Reads(Due, "created_at", only={"schedule": [each.value for each in Schedule]}, ignoring=["reminded_at"]),
    Reads(ParameterValue, "key", span=lambda key: EVERY_MONTH if key.startswith("late.") else None),
)


def _months() -> Iterator[date]:
    return (first.date() for first in Due.objects.exclude(schedule="").datetimes("created_at", "month", tzinfo=EASTERN))


@swept_finder(
    KIND,
    "Sanction for late information",
    reads=_READS,
    # Only to address the notice.
    consults=[Participant],
    months=_months,
    reaches_other_months=True,
)
def _late_information(month: date, now: datetime) -> Iterator[Report]:
    in_force_on, earliest = cache(parameters.book().on), cache(_in_flight.earliest)
    go_live = _go_live.earliest()
    own = Due.objects.filter(created_at__gte=eastern(month), created_at__lt=eastern(add_months(month, 1)))
    open_or_late = Q(status=Due.Status.OPEN) | Q(
        status=Due.Status.MET, met_by__arrived_at__gt=F("due_at"), met_by__source=""
    )
    for due in own.filter(open_or_late).exclude(schedule="").select_related("participant", "met_by").order_by("pk"):
        if due.is_before(go_live):
            continue
        due_day, schedule, filing = market_day(due.due_at), Schedule(due.schedule), due.met_by
        if filing is None:
            # A day is not late while something that arrived before it may be the answer.
            known_until = min(now, earliest() or now) if due_day < market_day(now) else now
            is_behind = market_day(known_until) < market_day(now)
            yield LookAgain(now + _SOON if is_behind else eastern(max(due_day, market_day(now)) + DAY))
        if not (days := days_late(due_day, market_day(filing.arrived_at if filing else known_until))):
            continue
        try:
            answer = accrue(schedule, days, due.installed_mw, in_force_on(due_day), due_day, in_force_on)
        except Refused as refusal:
            yield Stalled(str(due.pk), f"{due.participant.code}, {due}: {refusal}")
            continue
        last_free_day = due_day + (first_sanctionable_day(schedule, in_force_on(due_day + DAY)) - 1) * DAY
        facts = [
            ("Required", f"{due} ({due.section})"),
            ("Due", clock_text(due.due_at)),
            ("Received", f"{clock_text(filing.arrived_at)}, receipt {filing}" if filing else "Not yet"),
            ("Days late", str(days)),
            *([] if due.installed_mw is None else [("Installed Capacity", f"{plain(due.installed_mw, 1)} MW")]),
        ]
        remedy = (
            f"It is past due. File it now: the ISO may impose a sanction for each day after {last_free_day} "
            "until it arrives, the day of delivery included."
        )
        yield Breach(
            due.participant,
            str(due.pk),
            f"Late: {due}",
            SECTION,
            facts,
            answer.result.by_month,
            answer.working.as_json(),
            remedy="" if filing else remedy,
            growing=filing is None,
        )
