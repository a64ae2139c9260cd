from collections.abc import Iterator
from datetime import datetime
from functools import cache

from django.db.models import F, Q

from market.models import Due
from market.services import parameters
from sanctions.finders.base import Breach, Stalled, finder
from tariff.clock import DAY, clock_text, market_day
from tariff.errors import Refused
from tariff.exact import plain
from tariff.late_information import SECTION, Schedule, accrue, days_late, first_sanctionable_day

KIND = "late-information-sanction"


@finder(KIND, "Sanction for late information")
def _late_information(now: datetime) -> Iterator[Breach | Stalled]:
    in_force_on = cache(parameters.book().on)
    late = Q(status=Due.Status.OPEN, due_at__lt=now) | Q(status=Due.Status.MET, met_by__received_at__gt=F("due_at"))
    for due in Due.objects.filter(late).exclude(schedule="").select_related("participant", "met_by").order_by("pk"):
        due_day, schedule, filing = market_day(due.due_at), Schedule(due.schedule), due.met_by
        if not (days := days_late(due_day, market_day(filing.received_at if filing else now))):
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
            ("Received", f"{clock_text(filing.received_at)}, receipt {filing}" if filing else "Not yet"),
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
