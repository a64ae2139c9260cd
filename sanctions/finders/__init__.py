"""One module for each kind of case. A new kind is a rule in ``tariff`` and a finder here."""

from core.registry import import_submodules
from sanctions.finders.base import FINDERS

__all__ = ["FINDERS"]

import_submodules(__name__)
