"""A fresh process on the benchmark's database, so that one side's memory is not charged to the next."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, TypeVar

import django
from django.db import connection

T = TypeVar("T")


def apart(function: Callable[..., T], *arguments: Any) -> T:
    with ProcessPoolExecutor(1, get_context("spawn"), _join, (connection.settings_dict["NAME"],)) as process:
        return process.submit(function, *arguments).result()


def _join(database: str) -> None:
    connection.settings_dict["NAME"] = database
    django.setup()
