import pytest

from tests import factories
from tests.enrollments.market import JULY, JUNE, Rip


@pytest.fixture
def wires(db):
    return factories.participant("WIRES", "transmission_owner")


@pytest.fixture
def rip(wires):
    factories.posted_peak_hours(2026)
    for month in (JUNE, JULY):
        factories.open_window("scr-enrollment", month)
    return Rip("RIP")


@pytest.fixture
def rival(rip):
    return Rip("RIVAL")
