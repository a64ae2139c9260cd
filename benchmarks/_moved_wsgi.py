"""The portal, on a clock that starts at ICAP_BENCHMARK_NOW."""

import os
from datetime import datetime

import time_machine

from icap_portal.wsgi import application

__all__ = ["application"]

time_machine.travel(datetime.fromisoformat(os.environ["ICAP_BENCHMARK_NOW"])).start()
