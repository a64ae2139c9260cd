"""A RIP's choice of the weather adjustment, and its day-ahead schedules, for a call."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime

from core.models import Participant
from core.services._rules import Problem
from enrollments.models import PaymentTerms
from enrollments.services import _histories, calls, responses
from enrollments.services.meter_data import KW, to_watts
from market.services import parameters
from tariff.clock import EASTERN, clock_text, market_day
from tariff.errors import Refused
from tariff.scr_payment import paid_hours


def day_ahead_watts(stated: str, paid: Sequence[datetime]) -> list[int]:
    """A figure for each paid hour, from text like ``14=250 15=250``."""
    given: dict[int, int] = {}
    for part in filter(None, re.split(r"[\s;]+|,\s", stated)):
        hour, _, kw = part.partition("=")
        if not (re.fullmatch(r"[0-9]{1,2}", hour) and KW.fullmatch(kw)) or kw.startswith("-"):
            raise Refused(f"'{part[:30]}' is not an hour with its kW. Write it like 14=250.")
        if int(hour) in given:
            raise Refused(f"Hour {hour} is given twice.")
        given[int(hour)] = to_watts(kw)
    clock = [hour.astimezone(EASTERN).hour for hour in paid]
    if outside := sorted(set(given) - set(clock)):
        raise Refused(f"Hour {outside[0]} is not paid in this call. Its hours begin at {', '.join(map(str, clock))}.")
    return [given.get(hour, 0) for hour in clock]


def check(rows: Sequence[PaymentTerms], participant: Participant, now: datetime) -> Iterator[Problem]:
    book, named = parameters.book(), {row.call for row in rows}
    deadlines = responses.Deadlines(named)
    recorded = PaymentTerms.objects.filter(participant=participant, call__in=named, audited=True).order_by("pk")
    staffs = {(each.call_id, each.account_key): each.day_ahead_kw for each in recorded}
    for call in named:
        own = [(each.line.scr_id, each.account_key) for each in calls.called(call) if each.participant == participant]
        accounts = _histories.by_name(own)
        paid = paid_hours(call.kind, call.hours, book.on(market_day(call.start)))
        for row in (row for row in rows if row.call == call):
            keys = accounts(row.scr_id)
            row.account_key = keys[0] if keys else ""
            if len(keys) > 1:
                message = f"'{row.scr_id}' names more than one SCR, since IDs that differ only in case are one."
                yield Problem(row, "scr_id", "two-accounts", message, f"Write {' or '.join(keys)} in its place.")
            elif not own or (row.scr_id and not keys):
                yield Problem(row, "scr_id", "not-called", f"This call did not include {row.scr_id or 'your SCRs'}.")
            elif now >= (due := deadlines.of(participant.pk, call, row.account_key)):
                yield Problem(row, "call", "closed", f"Data for this call was due {clock_text(due)}.")
            elif row.day_ahead_kw and not row.scr_id:
                yield Problem(row, "scr_id", "needs-scr", "Name the SCR that was scheduled day-ahead.")
            else:
                try:
                    stated = day_ahead_watts(row.day_ahead_kw, paid)
                    least = day_ahead_watts(known := staffs.get((call.pk, row.account_key), ""), paid)
                except Refused as refusal:
                    yield Problem(row, "day_ahead_kw", "value", str(refusal))
                    continue
                if any(own < watts for own, watts in zip(stated, least, strict=True)):
                    message = f"ISO staff recorded a schedule of {known}, and only they can lower it."
                    yield Problem(row, "day_ahead_kw", "set-by-staff", message, "Give at least that.")
