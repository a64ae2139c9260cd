"""A market that files through the services, and keeps its own note of what stands for the oracle."""

import random
from collections import Counter
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal as D
from fractions import Fraction

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from core.services import submissions
from market.services import calendar
from tariff.clock import market_day
from tariff.errors import Refused
from tests import factories
from tests.history.oracle.exact import TENTH
from tests.history.oracle.records import Records
from tests.summer import SUMMER, World

MARGINS = {"NYCA": Fraction("1.2"), "G-J": Fraction("0.9"), "NYC": Fraction("0.8"), "LI": Fraction(1)}
UCAP_RATIO = "0.9137"


def decimal(value):
    return D(value.numerator) / value.denominator


def shown(value):
    if isinstance(value, Fraction):
        return f"{decimal(value):,f}"
    if isinstance(value, tuple | list):
        return " ".join(map(shown, value))
    return f"{value:%Y-%m-%d}" if isinstance(value, date) else str(value)


class NotNow(Exception):
    """A step has nothing to act on."""


class Player(World):
    def __init__(self, clock, staff, seed):
        super().__init__(clock, staff, UCAP_RATIO)
        self.random, self.second = random.Random(seed), factories.staff("Settlement")
        self.records = Records(dict(MARGINS), Fraction(UCAP_RATIO))
        self.log, self.done = [], Counter()
        self.parties, self.location_of = {}, {}
        # Rows by the oracle's names for them, and the filings that await review with what approval then does.
        self.rows, self.in_review = {}, {}
        self.trades, self.exports, self.cases = [], [], []
        self.on_offer = Counter()

    @property
    def today(self):
        return market_day(timezone.now())

    def wait_until(self, moment):
        self.clock.move_to(max(moment, timezone.now() + timedelta(seconds=1)))

    def note(self, what, *details):
        self.done[what] += 1
        self.log.append(f"{self.today} {what}: {shown(details)}")

    def chance(self, odds):
        return self.random.random() < odds

    def pick(self, choices):
        if not (choices := list(choices)):
            raise NotNow
        return self.random.choice(choices)

    def between(self, least, most, step=TENTH):
        least, most = Fraction(str(least)), Fraction(str(most))
        return step * self.random.randint(-(-least // step), most // step)

    def join(self, code, *roles):
        self.parties[code] = self.trader(code, *roles)
        return self.parties[code]

    def open_months(self):
        now = timezone.now()
        return [month for month in SUMMER.months if now < calendar.find("certification", month).due_at]

    def submit(self, name, party, kind, take_effect, /, at_once=False, **values):
        """File, and leave it to a later step to review, or not."""
        if name in self.in_review:
            raise NotNow
        self.in_review[name] = kind, party.file(kind, **values), take_effect
        if at_once or self.chance(0.75):
            self.approve(name)
        else:
            self.note("left in review", name)

    def approve(self, name):
        kind, row, take_effect = self.in_review.pop(name)
        submissions.approve(kind.instance, self.staff, kind.model.objects.filter(pk=row.pk))
        take_effect(kind.model.objects.get(pk=row.pk))

    def review(self):
        name = self.pick(self.in_review)
        if self.chance(0.8):
            self.note("approved later", name)
            self.approve(name)
        else:
            self.note("rejected", name)
            kind, row, _ = self.in_review.pop(name)
            submissions.reject(kind.instance, self.staff, kind.model.objects.filter(pk=row.pk), "Unsupported")

    @contextmanager
    def refused(self, what, *details):
        self.note(f"refused: {what}", *details)
        with pytest.raises((Refused, ValidationError)):
            yield
