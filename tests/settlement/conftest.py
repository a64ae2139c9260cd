import pytest

from tests import factories
from tests.settlement.made_up import declare, rent  # noqa: F401


@pytest.fixture
def rip(db):
    return factories.participant("RIP", "rip")


@pytest.fixture
def lse(db):
    return factories.participant("LSE", "lse")


@pytest.fixture
def clerk(db):
    return factories.staff("Settlement")
