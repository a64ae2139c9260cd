"""One module for each kind of case. A new kind is a rule in ``tariff`` and a finder here."""

from importlib import import_module
from pkgutil import iter_modules

from sanctions.finders.base import FINDERS

__all__ = ["FINDERS"]

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
