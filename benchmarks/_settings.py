"""For a benchmark's servers: the portal's own settings, with the baseline's address added."""

from icap_portal.settings import *  # noqa: F403

ROOT_URLCONF = "benchmarks._urls"
