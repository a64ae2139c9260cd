"""The names of ``core.inputs``, where programs first found them."""

from core.inputs import *  # noqa: F403
