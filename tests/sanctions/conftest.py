import pytest
import time_machine

from sanctions.services import verification
from tests.sanctions.late import DUE, Late


@pytest.fixture
def late(reviewer):
    with time_machine.travel(DUE, tick=False) as clock:
        yield Late(clock, reviewer)
        assert verification.verify().differences == []
