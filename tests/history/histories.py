"""One seed's history: the calendar's auctions in their turn, and anything else at any time between them."""

from collections import Counter
from contextlib import contextmanager, suppress
from datetime import timedelta
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import time_machine
from django.db import transaction
from django.utils import timezone

from core.embedded import run_due_jobs
from market.services import calendar
from suppliers.services import ucap
from tests import factories
from tests.history import auction_steps, checks, load_steps, supply_steps
from tests.history.oracle import loads
from tests.history.oracle.exact import TENTH, down, month_after
from tests.history.oracle.records import AREAS_OF
from tests.history.player import NotNow, Player, decimal
from tests.summer import MAY, START, SUMMER, verify

STEPS = {**load_steps.STEPS, **supply_steps.STEPS, **auction_steps.STEPS, Player.review: 6}
# A step can take this long, and none may run into the calendar's next event.
_LONGEST_STEP = timedelta(hours=3)


class Mismatch(AssertionError):
    pass


class Played(NamedTuple):
    steps: int
    done: Counter
    resettled: Counter


def begun(seed, steps_a_month):
    return played_by(Player, seed, lambda p: History(p, steps_a_month))


@contextmanager
def played_by(player, seed, history_of):
    """It leaves the database as it found it. A failure carries the seed and the history."""
    with transaction.atomic(), time_machine.travel(START, tick=False) as clock:
        history = history_of(player(clock, factories.staff("Reviewer"), seed))
        try:
            history.set_up()
            yield history
        except BaseException as error:
            error.add_note("\n".join([f"The history of seed {seed}:", *history.p.log]))
            raise
        transaction.set_rollback(True)


def play(seed, months=None, steps_a_month=20):
    with begun(seed, steps_a_month) as history:
        history.run(months or 3 + seed % 4)
        return Played(history.steps, history.p.done, checks.resettled())


class History:
    def __init__(self, p, steps_a_month):
        self.p, self.steps, self.piling_up = p, 0, False
        self.pace = timedelta(days=30) / steps_a_month
        self.form = "deficiency" if p.chance(0.3) else "spot"

    def run(self, count):
        p, months = self.p, SUMMER.months[:count]
        p.wait_until(calendar.find("strip-offers", MAY).opens_at)
        if p.chance(0.3):
            auction_steps.place_orders(p, "strip", MAY)
            self.clear_and_post("strip", MAY)
        p.wait_until(calendar.find("monthly-offers", MAY).opens_at)
        for month in months:
            if p.chance(0.6):
                self.until(calendar.find("monthly-offers", month).opens_at)
                auction_steps.place_orders(p, "monthly", month)
                self.clear_and_post("monthly", month)
            self.close(month)
            if p.chance(0.5):
                self.check()
        # Long enough to decide cases and to correct them, and short of the next deadline.
        self.until(calendar.find("certification", month_after(months[-1])).due_at - timedelta(days=1))
        self.check()
        if found := verify():
            raise Mismatch("\n".join(found))

    def set_up(self):
        p = self.p
        p.records.interest = p.between("0.02", "0.09", Fraction(1, 1000))
        bids = {"deficiency_bid_nyc": "NYC", "deficiency_bid_li": "LI", "deficiency_bid_other": "NYCA"}
        figures = {name: loads.DEFICIENCY_BIDS[area] for name, area in bids.items()}
        p.choose(self.form, True, in_city_cap=auction_steps.CAP, rebate_interest=decimal(p.records.interest), **figures)
        auction_steps.read_calendar(p)
        for code in load_steps.LSES:
            p.join(code, "lse")
        for location in ("ROS", "NYC", *(each for each in ("GHI", "LI") if p.chance(0.7))):
            for lse in p.random.sample(load_steps.LSES, 2):
                load_steps.file_load(p, location, lse, p.between(100, 400, load_steps.KW), at_once=True)
            load_steps.file_forecast(p, location, sum(p.records.loads[location].values()), at_once=True)
        p.allocate()
        for area, reference in (("NYCA", 4), ("G-J", 7), ("NYC", 12), ("LI", 9)):
            p.curve(area, reference, zero="1.6")
        self.build_supply()
        ucap.recompute([SUMMER])
        run_due_jobs()

    def build_supply(self):
        """Each area is short, about even or long by itself."""
        p, required = self.p, loads.requirements(self.p.records)
        built = Counter()
        fleet = {
            "NYC": (supply_steps.MITIGATED, "CITY"),
            "GHI": ("VALLEY",),
            "LI": ("ISLE",),
            "ROS": ("UP", "UP", "POND"),
        }
        for location, owners in fleet.items():
            area = AREAS_OF[location][0]
            wanted = max(required.get(area, 0) * p.pick((9, 11, 15)) / 10 - built[area], Fraction(90))
            for number, owner in enumerate(owners):
                if owner not in p.parties:
                    p.join(owner, "supplier")
                p.location_of[owner] = location
                kind = "energy-limited" if owner == "POND" else "generator"
                supply_steps.build_unit(p, owner, f"{owner}-{number}", down(wanted / len(owners), TENTH), kind)
            built.update(dict.fromkeys(AREAS_OF[location], wanted))
        p.join(supply_steps.MARKETER, "marketer")
        p.location_of[supply_steps.MARKETER] = "ROS"

    def clear_and_post(self, form, month):
        results = calendar.find(f"{form}-results", month).due_at
        self.until(results - timedelta(hours=12))
        auction_steps.clear(self.p, form, month)
        self.until(results)
        auction_steps.post(self.p, form, month)

    def close(self, month):
        p, is_elsewhere = self.p, self.p.chance(0.2)
        deadline = partial(auction_steps.close_to_trades, p, month)
        offers = partial(auction_steps.offer_the_rest, p, self.form, month)
        agenda = [(calendar.find("certification", month).due_at, deadline)]
        if not is_elsewhere:
            agenda.append((calendar.find(f"{self.form}-offers", month).opens_at, offers))
        for moment, act in sorted(agenda, key=lambda pair: pair[0]):
            self.until(moment)
            act()
        if is_elsewhere:
            auction_steps.price_elsewhere(p, self.form, month)
        else:
            self.clear_and_post(self.form, month)

    def until(self, end):
        p = self.p
        while (moment := timezone.now() + 2 * self.pace * p.random.random()) < end - _LONGEST_STEP:
            p.wait_until(moment.replace(microsecond=0))
            self.step()
        p.wait_until(end)

    def step(self):
        p = self.p
        while True:
            with suppress(NotNow):
                p.random.choices(list(STEPS), list(STEPS.values()))[0](p)
                break
        self.steps += 1
        if p.chance(0.2):
            self.piling_up = not self.piling_up
            p.note("jobs pile up" if self.piling_up else "jobs run")
        if not self.piling_up:
            run_due_jobs()
            if p.chance(0.2):
                p.note("schedule")
                p.tick()

    def check(self):
        self.p.note("checked")
        run_due_jobs()
        self.p.tick()
        if found := list(checks.differences(self.p)):
            raise Mismatch("\n".join(found))
