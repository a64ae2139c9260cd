"""A test and its PostgreSQL backend take turns, so they are quicker on one core than waking each other on two."""

import os
from contextlib import contextmanager, suppress

from django.db import connection


@contextmanager
def one_core():
    """For work in one open transaction. Threads and programs that it starts keep to that core too."""
    # The number of a backend on any other server may name some unrelated process here.
    if connection.vendor != "postgresql" or not os.environ.get("ICAP_TEST_OWN_POSTGRESQL"):
        yield
        return
    pair, cores = (connection.connection.info.backend_pid, 0), sorted(os.sched_getaffinity(0))
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    try:
        for process in pair:
            os.sched_setaffinity(process, [cores[worker % len(cores)]])
    except PermissionError:
        pair = ()
    try:
        yield
    finally:
        for process in pair:
            # A test may have closed the connection.
            with suppress(ProcessLookupError):
                os.sched_setaffinity(process, cores)
