from contextlib import contextmanager

from django.db import connection

from core import frozen


@contextmanager
def unguarded():
    """Lifts the triggers on permanent records and puts them back, as an intruder would."""
    _settle_deferred_checks()
    frozen.remove()
    yield
    _settle_deferred_checks()
    frozen.install()


def _settle_deferred_checks():
    """PostgreSQL alters no table while they wait."""
    if connection.vendor == "postgresql":
        connection.check_constraints()
