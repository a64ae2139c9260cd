"""A world that is slow to build, and from which every test of a module starts.

Its rows are there for all of the module's tests, so none of those may commit.
"""

from contextlib import contextmanager
from copy import deepcopy

import time_machine
from django.db import connection, transaction
from django.utils import timezone


@contextmanager
def built_once(build, start, db_blocker, *, tick):
    """``build`` takes a clock and gives the world. This gives a context for each test, with its own copy and clock."""

    @contextmanager
    def for_a_test():
        with time_machine.travel(end, tick=tick) as own_clock:
            yield deepcopy(world, {id(clock): own_clock})

    with db_blocker.unblock(), transaction.atomic():
        with time_machine.travel(start, tick=tick) as clock:
            world, end = build(clock), timezone.now()
        connection.check_constraints()
        yield for_a_test
        transaction.set_rollback(True)
