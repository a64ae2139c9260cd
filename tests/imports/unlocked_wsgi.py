"""The portal with the lock off. No request goes on until three processes have read the same last receipt number."""

import os
from pathlib import Path

from icap_portal.wsgi import application

# isort: split
from core.services import filings
from tests.imports.unlocked import desk_without_lock
from tests.live import wait_for

__all__ = ["application"]


def _meet():
    Path(f"has-read-{os.getpid()}").touch()
    wait_for(lambda: len(list(Path().glob("has-read-*"))) >= 3, "three processes to read the series")


filings.desk = desk_without_lock(_meet)
