"""One seed's Summer 2027 and Winter 2027-28: each month's filings in their turn, and anything else between them."""

import heapq
from collections import Counter
from contextlib import suppress
from datetime import date

from core.embedded import run_due_jobs
from market.services import calendar
from market.tasks import track_dues
from settlement.models import Entry
from tests.history import histories
from tests.history.oracle import scr_energy
from tests.history.oracle.exact import month_after
from tests.history.oracle.scr_records import DAY, at, months_of
from tests.history.player import NotNow
from tests.history.seasons import call_steps, case_steps, checks, enrollment_steps
from tests.history.seasons.player import CARELESS, HONEST, LOCATIONS, SeasonPlayer
from tests.summer import verify

PERIODS = (date(2027, 5, 1), date(2027, 11, 1))
STEPS = {**enrollment_steps.STEPS, **call_steps.STEPS, **case_steps.STEPS}
# Winter's last data is due on 14 July.
_LAST_STEP = at(date(2028, 9, 15))


def begun(seed, sites):
    return histories.played_by(SeasonPlayer, seed, lambda p: History(p, sites))


def play(seed, months, sites, steps):
    with begun(seed, sites) as history:
        history.run(months, steps)
        p = history.p
        p.done["hours that two calls shared"] = scr_energy.shared_hours(p.records)
        taken_back = Entry.objects.exclude(reverses=None).values_list("charge_type", flat=True)
        return histories.Played(history.steps, p.done, Counter(taken_back))


class History:
    def __init__(self, p, sites):
        self.p, self.sites, self.steps = p, sites, 0

    def set_up(self):
        p, honest = self.p, HONEST[: 1 + (self.sites > 5)]
        p.join("LSE", "lse")
        for rip in honest + CARELESS:
            p.join(rip, "rip")
        for number in range(self.sites):
            is_sound = number % 2 == 1
            rip, zone = p.pick(honest if is_sound else CARELESS), "C" if p.chance(0.25) else "J"
            enrollment_steps.build_site(p, str(number + 1), is_sound, zone, rip)
        for period in PERIODS:
            enrollment_steps.post_hours(p, (period.replace(year=2026), True))

    def plan_period(self, period, count):
        """Its last ``count`` months, which take in both tests."""
        p, months = self.p, months_of(period)
        for month in months[-count:]:
            enrolled_by, sold_by = (calendar.find(event, month).due_at for event in ("scr-enrollment", "certification"))
            p.plan(enrolled_by - p.random.randint(1, 5) * DAY, enrollment_steps.enroll, month, month == months[-count])
            p.plan(sold_by - p.random.randint(1, 9) * DAY, enrollment_steps.sell, month)
            for zone in LOCATIONS:
                p.plan(at(month - DAY), enrollment_steps.enter_price, month, zone)
        first, second = call_steps.weekday(p, months[3] + 14 * DAY, 12), call_steps.weekday(p, months[5], 20)
        p.plan(at(first + DAY), call_steps.hold_test, first, "first-test")
        p.plan(at(second + DAY), call_steps.hold_test, second, "second-test")
        p.second_tests[months[5]] = at(second + DAY)
        p.plan(at(month_after(months[5])), enrollment_steps.end_period, period)

    def run(self, months, steps):
        p, first = self.p, at(months_of(PERIODS[0])[-months]) - 20 * DAY
        for period in PERIODS:
            self.plan_period(period, months)
        for _ in range(steps):
            p.plan(first + p.random.randrange((_LAST_STEP - first).days * 24) * DAY / 24, self.step)
        # Often enough that every due is listed before its date.
        for count, days in enumerate(range(0, (_LAST_STEP - first).days, 40)):
            p.plan(
                first + days * DAY, lambda _, is_checked: self.check() if is_checked else track_dues(), count % 3 == 1
            )
        self.follow_agenda()
        # The last deadline passes, what it opens is decided, and then the records move once more.
        deadlines = [*p.verify_by.values(), *(due for call in p.records.calls for due in call.due.values())]
        p.wait_until(max(deadlines))
        self.check(is_final=True)
        p.wait_until(p.now + 20 * DAY)
        for step in (case_steps.decide_all, call_steps.audit, enrollment_steps.correct_price):
            with suppress(NotNow):
                step(p)
        self.check(is_final=True)
        if found := verify():
            raise histories.Mismatch("\n".join(found))

    def follow_agenda(self):
        """Jobs mostly pile up."""
        p = self.p
        while p.agenda:
            moment, _, act = heapq.heappop(p.agenda)
            p.wait_until(moment)
            act()
            if p.chance(0.04):
                p.log.append("    jobs run")
                run_due_jobs()

    def step(self, p):
        self.steps += 1
        for _ in range(20):
            with suppress(NotNow):
                p.random.choices(list(STEPS), list(STEPS.values()))[0](p)
                break

    def check(self, *, is_final=False):
        self.p.note("checked")
        self.p.tick()
        if found := list(checks.differences(self.p, is_final=is_final)):
            raise histories.Mismatch("\n".join(found))
