import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from django.db import connection


def at_once(*actions):
    """Start the actions together, each on its own connection. Returns each one's result or exception."""
    gate = threading.Barrier(len(actions))

    def run(action):
        gate.wait()
        try:
            return action()
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        return list(pool.map(run, actions))


def started(action):
    """Its future. It runs on a connection of its own."""

    def run():
        try:
            return action()
        finally:
            connection.close()

    pool = ThreadPoolExecutor(1)
    try:
        return pool.submit(run)
    finally:
        pool.shutdown(wait=False)


@contextmanager
def held(guard):
    """Another thread stays inside this context, such as a desk, meanwhile."""
    inside, leave = threading.Event(), threading.Event()

    def hold():
        with guard:
            inside.set()
            leave.wait(120)

    holder = started(hold)
    assert inside.wait(60), holder.exception(0)
    try:
        yield
    finally:
        leave.set()
        holder.result()
