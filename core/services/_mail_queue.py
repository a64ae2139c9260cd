"""Whether any worker reads the mail queue. Where none does, mail goes by the default queue."""

import logging
import threading
import time
from functools import lru_cache

from celery import current_app
from celery.signals import worker_ready
from django.core.cache import cache
from django.db import Error, connection

logger = logging.getLogger(__name__)

NAME = "mail"
_KEY = "mail-queue-has-worker"
_SAID_EVERY, _BELIEVED_FOR = 20, 60


def has_worker() -> bool:
    return _looked_up(int(time.monotonic()))


@lru_cache(maxsize=1)
def _looked_up(second: int) -> bool:
    """Once a second, since every receipt asks."""
    return bool(cache.get(_KEY))


@worker_ready.connect
def _announce(**_: object) -> None:
    if NAME in current_app.amqp.queues.consume_from:
        threading.Thread(target=_keep_saying_so, daemon=True).start()


def _keep_saying_so() -> None:
    while True:
        try:
            cache.set(_KEY, True, _BELIEVED_FOR)
        except Error:
            logger.warning("The mail worker could not announce itself")
        finally:
            connection.close()
        time.sleep(_SAID_EVERY)
