"""The names of ``core.display``, where programs first found them."""

from core.display import *  # noqa: F403
