"""The clock that takes an adopted market through its months, and what must hold at the end of each."""

import logging
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import partial
from io import StringIO
from math import floor

from django.core.management import CommandError, call_command
from django.db import connection
from django.utils import timezone

from benchmarks._year import steps
from benchmarks._year.costs import Cost, cost_of
from benchmarks._year.market import FACTORS, GO_LIVE, Market
from core.models import Job
from market.models import Due
from market.services import calendar
from sanctions.models import Case, Stall, TrialCase
from settlement.models import Reckoning
from suppliers.services import ucap
from tariff.calendar import Event
from tariff.clock import DAY, HOUR
from tests.adoption.arithmetic import eford, mean_output

logger = logging.getLogger(__name__)


class Year:
    def __init__(self, market: Market, clock) -> None:
        self.market, self.clock = market, clock
        self.costs: dict[tuple[str, date], Cost] = {}
        self._reached = timezone.now()
        self._refused: list[str] = []

    def through(self, month: date) -> Iterator[tuple[steps.Step, Cost]]:
        """Until this month's batch is closed. By then, filing for the next two has begun."""
        end = calendar.find(Event.DAILY_BIDS, month).due_at + DAY + HOUR
        for step in steps.between(self._reached, end):
            self._move_to(step.at)
            cost = cost_of(partial(self._take, step))
            self.costs[step.name, step.month] = cost
            yield step, cost
        self._move_to(end)
        self._reached = end
        self.market.run_schedule()
        analyze()

    def faults(self) -> list[str]:
        """An honest market has none."""
        return self._refused + _on_record()

    def _take(self, step: steps.Step) -> None:
        """A step that fails does not end the year, which takes too long to start again for each."""
        try:
            step.act(self.market, step.month)
        except Exception as error:
            logger.exception("A step failed")
            self._refused.append(f"{step.name}, {step.month:%B %Y}: {error!r}")
        self.market.work()

    def _move_to(self, moment: datetime) -> None:
        self.clock.move_to(max(moment, timezone.now()))


def analyze() -> None:
    """Autovacuum has minutes here for what takes a market months."""
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def _on_record() -> list[str]:
    found = {
        "Case": Case.objects.values_list("participant__code", "title"),
        "Trial case": TrialCase.objects.values_list("kind", "key"),
        "Case waiting for an input": Stall.objects.values_list(),
        "Waiting calculation": Reckoning.objects.exclude(waiting="").values_list("calculation", "month", "waiting"),
        "Overdue": Due.objects.filter(status="open", due_at__lt=timezone.now()).values_list(
            "participant__code", "title"
        ),
        "Job not done": Job.objects.exclude(status=Job.Status.DONE).values_list("title", "message"),
    }
    return [f"{what} ({rows.count():,}): {list(rows[:3])}" for what, rows in found.items() if rows.exists()]


def differences(month: date | None = None) -> list[str]:
    out = StringIO()
    try:
        call_command("verify", stdout=out, verbosity=0, month=month and f"{month:%Y-%m}")
    except CommandError:
        return [line for line in out.getvalue().splitlines() if not line.startswith("ok")]
    return []


def wrong_ucap(market: Market) -> list[str]:
    """The first month's, against arithmetic on the files that were brought in."""
    sheets: dict[tuple[str, str], list[dict]] = {}
    for name in ("cris", "dmnc", "operating-data", "output", "fuel-elections"):
        for row in market.sheets[name]:
            sheets.setdefault((name, row["resource"]), []).append(row)
    stored, found = {each.resource.code: each.ucap_mw for each in ucap.qualified(GO_LIVE)}, []
    for row in market.sheets["resources"]:
        code, kind = row["code"], row["kind"]
        cris = [each["cris_mw"] for each in sheets.get(("cris", code), ())]
        rated = row["nameplate_mw"] if kind in ("wind", "solar") else sheets["dmnc", code][0]["dmnc_mw"]
        icap = Fraction(str(min([rated, *cris])))
        if kind == "solar":
            mw = icap * Fraction(FACTORS["solar"])
        elif kind == "wind":
            mw = min(mean_output(sheets["output", code]), icap)
        else:
            factor = FACTORS["non-firm-fuel"] if ("fuel-elections", code) in sheets else 1
            mw = icap * (1 - eford(sheets["operating-data", code])) * Fraction(factor)
        if (expected := Decimal(floor(mw * 10)) / 10) != stored.get(code, 0):
            found.append(f"{code} has {stored.get(code)} MW of UCAP, and its files give {expected}.")
    return found
