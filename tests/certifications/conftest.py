from datetime import date

import pytest
import time_machine
from django.utils import timezone

from market.services import calendar
from tariff.clock import eastern
from tests.certifications.market import JULY, JUNE, Party
from tests.suppliers.ucap_builders import supplying


@pytest.fixture
def clock(db):
    with time_machine.travel(eastern(date(2027, 5, 3), 9), tick=False) as traveller:
        calendar.keep_current(None, timezone.now())
        yield traveller


@pytest.fixture
def gen(clock):
    """90 MW of UCAP in Rest of State, from 100 MW at an EFORd of 10%."""
    party = Party("GEN", "supplier")
    party.unit = supplying(party.participant, "UNIT", mw=100, eford="0.1", months=[JUNE, JULY])
    return party


@pytest.fixture
def lse(clock):
    return Party("LSE", "lse")


@pytest.fixture
def marketer(clock):
    return Party("MKT", "marketer")
