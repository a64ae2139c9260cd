"""Filings that have arrived, and are kept from their desk."""

import threading
from contextlib import contextmanager

from core.services import filings
from tests.threads import started


@contextmanager
def kept_waiting(monkeypatch, send):
    """``send`` arrives now, and reaches its lock only when the block ends. Gives its future."""
    desk, at_the_desk, go_on, sender = filings.desk, threading.Event(), threading.Event(), []

    def slow_desk(prefix):
        if threading.get_ident() in sender:
            at_the_desk.set()
            go_on.wait(120)
        return desk(prefix)

    def run():
        sender.append(threading.get_ident())
        try:
            return send()
        finally:
            sender.clear()

    monkeypatch.setattr(filings, "desk", slow_desk)
    future = started(run)
    assert at_the_desk.wait(60), future.exception(0)
    try:
        yield future
    finally:
        go_on.set()
        future.exception(60)
