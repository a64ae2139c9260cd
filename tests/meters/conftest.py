import pytest

from tests.enrollments.conftest import rip, rival, wires
from tests.faults import twice

__all__ = ["rip", "rival", "wires"]


@pytest.fixture(autouse=True)
def _jobs_run_twice():
    """The demo, on which the other kinds of job are repeated, lacks some of this app's."""
    with twice.jobs_run_twice() as repeats:
        yield
    assert twice.harmful(repeats) == {}
