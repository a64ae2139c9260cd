"""The controls' stand-in for the lock over import rights. The product has no such switch."""

from contextlib import contextmanager, nullcontext

from django.db import connection, transaction
from django.utils import timezone

from core.models import Series
from core.services import filings
from imports.services.allocation import SERIES

_locked_desk = filings.desk


def desk_without_lock(after_reading=lambda: None):
    @contextmanager
    def unlocked():
        # On SQLite the transaction is itself the lock.
        with nullcontext() if connection.vendor == "sqlite" else transaction.atomic():
            series = Series.objects.get(prefix=SERIES)
            after_reading()
            yield filings.Desk(series, timezone.now())

    return lambda prefix: unlocked() if prefix == SERIES else _locked_desk(prefix)
