"""Every number that a rule uses, with its dates, its section and its mark. Each module here defines a subject's."""

from importlib import import_module
from pkgutil import iter_modules

from tariff.parameters.book import ALWAYS, CATALOGUE, Book, DatedValue, InForce, Mark, Parameter

__all__ = ["ALWAYS", "CATALOGUE", "Book", "DatedValue", "InForce", "Mark", "Parameter"]

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
