from datetime import date

import pytest
import time_machine
from django.utils import timezone

from market.services import calendar
from tariff.clock import eastern
from tariff.periods import CapabilityPeriod
from tests.auctions.floor import MAY, Floor


@pytest.fixture
def floor(reviewer):
    with time_machine.travel(eastern(date(2027, 3, 1), 9), tick=False) as clock:
        calendar.generate(None, [CapabilityPeriod(MAY)], timezone.now())
        yield Floor(clock, reviewer)


@pytest.fixture
def gen(floor):
    return floor.trader("GEN", "supplier").owns(120)


@pytest.fixture
def lse(floor):
    return floor.trader("LSE", "lse")
