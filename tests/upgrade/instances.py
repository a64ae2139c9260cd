"""Throwaway instances on the kind of database under test, apart from the test database itself."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg
import pytest
from django.db import connection

from tests.upgrade.releases import Portal, Release


@contextmanager
def instance(code: Path, data: Path, copy_of: Portal | None = None) -> Iterator[Portal]:
    if copy_of:
        shutil.copytree(copy_of.data, data)
    if connection.vendor == "sqlite":
        yield Portal(code, data)
        return
    server, name = urlsplit(os.environ["DATABASE_URL"]), f"icap_upgrade_{uuid4().hex}"
    template = f" TEMPLATE {urlsplit(copy_of.database_url).path[1:]}" if copy_of else ""
    with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as owner:
        owner.execute(f"CREATE DATABASE {name}{template}")
        try:
            yield Portal(code, data, f"{server.scheme}://{server.netloc}/{name}?{server.query}".rstrip("?"))
        finally:
            owner.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Steps:
    """What ``probes/operate.py`` found at each step. A step that raised fails only the tests that read it."""

    def __init__(self, portal: Portal, release: Release, notes: Path, *steps: str) -> None:
        self._results = portal.probe("operate.py", str(release.demo_day), notes, *steps)
        self._code = portal.code

    def __getitem__(self, step: str) -> Any:
        if error := self._results[step].get("error"):
            pytest.fail(f"The step '{step}' failed in {self._code}:\n{error}", pytrace=False)
        return self._results[step]["found"]
