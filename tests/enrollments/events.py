"""Calling events and tests, and responding to them. Each builder sets the clock to when that would happen."""

from datetime import date

import time_machine

from core.services import submissions
from enrollments.models import Response
from enrollments.registers.responses import Responses
from enrollments.services import calls
from icap_portal.demo.filing import upload
from tariff.clock import DAY, HOUR, eastern, iso
from tests.enrollments.market import as_csv

START = eastern(date(2027, 6, 16), 13)


def call(staff, start=START, hours=4, cause="reserve-shortage", zones="J", *, mandatory=True, **terms):
    """``cause`` may be "first-test" or "second-test". ``part`` is like "RIP/S1"."""
    notices = {"advised_at": start - DAY if mandatory else None, "called_at": start - 2 * HOUR, **terms}
    with time_machine.travel(start + hours * HOUR):
        return calls.record(staff, cause, list(zones), start, start + hours * HOUR, **notices)


def table(called, loads=None, outputs=None):
    """``loads`` and ``outputs`` map an SCR ID to its kW in each hour."""
    return as_csv(
        [
            {"call": called.code, "scr_id": scr_id, "hour": iso(hour), column: kw}
            for column, readings in (("load_kw", loads), ("output_kw", outputs))
            for scr_id, series in (readings or {}).items()
            for hour, kw in zip(called.hours, series, strict=True)
        ]
    )


def respond(rip, called, loads=None, outputs=None, *, approved_by=None, at=None):
    """Upload and submit, a day after the call unless ``at`` says when. Returns the receipt."""
    with time_machine.travel(at or called.end + DAY):
        filing = upload(Responses.instance, rip.user, rip.participant, table(called, loads, outputs).encode())
        if approved_by:
            submissions.approve(Responses.instance, approved_by, Response.objects.filter(filing=filing))
    return filing
