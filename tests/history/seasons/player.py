"""RIPs and staff with an agenda. What one step sets off, such as a review or a refiling, goes onto it."""

import heapq
import itertools
from dataclasses import dataclass, field
from datetime import timedelta
from fractions import Fraction

from celery import current_app
from django.utils import timezone

from core.embedded import run_due_jobs
from core.registers import REGISTERS
from core.services import submissions
from tests.history.oracle.scr_records import DAY, Records, business_days_after
from tests.history.player import Player

HONEST, CARELESS = ("TRUE", "FAIR"), ("LAX", "SLOW")
LOCATIONS, AREAS = {"J": "NYC", "C": "ROS"}, {"J": "NYC", "C": "NYCA"}
MINUTE = timedelta(minutes=1)
_TASKS = ("certifications.keep_current", "market.track_dues", "sanctions.find", "enrollments.work_out_performance")


@dataclass
class Plan:
    """How a site behaves. A sound one sheds ``most`` kW and has all its data filed in time, by whichever RIP.

    An honest RIP holds only those, since an SCR brings its best hour from any RIP that had it.
    """

    is_sound: bool
    most: int
    rip: str
    aggregation: str = "EAST"
    # By RIP; by period.
    ids: dict = field(default_factory=dict)
    claims: dict = field(default_factory=dict)
    # The Change of Status that it last filed, approved or not.
    fall: object = None


def key_of(site):
    return f"TO:{site}"


class SeasonPlayer(Player):
    def __init__(self, clock, staff, seed):
        super().__init__(clock, staff, seed)
        self.records, self.plans = Records(), {}
        self.agenda, self._order = [], itertools.count()
        self.losses, self.verify_by, self.second_tests = {}, {}, {}

    @property
    def now(self):
        return timezone.now()

    def plan(self, moment, act, *terms):
        heapq.heappush(self.agenda, (moment, next(self._order), lambda: act(self, *terms)))

    def after(self, least, most):
        """A number of days from now."""
        return self.now + least * DAY + self.random.randint(1, (most - least) * 24 * 60) * MINUTE

    def before(self, deadline):
        """Now and then in its last minutes."""
        minutes = max((deadline - self.now) // MINUTE - 5, 0)
        return self.now + MINUTE * (minutes if self.chance(0.25) else self.random.randint(0, minutes))

    def tens(self, least, most):
        return int(self.between(Fraction(least) // 1, Fraction(most) // 1, 10))

    def name(self, site, month):
        """Its ID in that month, or its account if the RIP has given that ID to another too."""
        held = self.records.enrolled[month, site]
        named = {
            other
            for (_, other), each in self.records.enrolled.items()
            if (each.rip, each.scr_id.casefold()) == (held.rip, held.scr_id.casefold())
        }
        return held.scr_id if len(named) == 1 else key_of(site)

    def file(self, rip, slug, /, **values):
        return submissions.file_one(REGISTERS[slug], self.parties[rip].user, self.parties[rip].participant, values)

    def send(self, name, rip, slug, approved, rejected=None, days_in_review=None, /, **values):
        """File, in place of any version in review. Only a filing that says what follows a rejection is rejected."""
        row = self.in_review[name] = self.file(rip, slug, **values)

        def review(_):
            if self.in_review.get(name) is not row:
                return
            rows = type(self.in_review.pop(name)).objects.filter(pk=row.pk)
            if rejected and self.chance(0.2):
                self.note(f"rejected {name[0]}", name[1:])
                submissions.reject(REGISTERS[slug], self.staff, rows, "Unsupported")
                rejected(business_days_after(self.now, 3))
            else:
                self.log.append(f"    {self.today} approved {name}")
                submissions.approve(REGISTERS[slug], self.staff, rows)
                approved(row)

        if not days_in_review and self.chance(0.6):
            review(self)
        else:
            self.plan(self.after(*days_in_review or (0, 30)), review)

    def tick(self):
        self.log.append(f"    {self.today} schedule")
        run_due_jobs()
        for name in _TASKS:
            current_app.tasks[name].apply(throw=True)
        run_due_jobs()
