import pytest
import time_machine

from core.models import GoLive
from tests.adoption.moving import GO_LIVE, NOW, TINY, Moving


@pytest.fixture
def clock(reviewer):
    with time_machine.travel(NOW, tick=False) as traveller:
        GoLive.objects.create(pk=1, month=GO_LIVE)
        yield traveller


@pytest.fixture
def m(reviewer, tmp_path, clock):
    return Moving(reviewer, tmp_path / "records", clock)


@pytest.fixture
def tiny(reviewer, tmp_path, clock):
    return Moving(reviewer, tmp_path / "records", clock, TINY, responses=False)
