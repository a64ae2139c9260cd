"""Every number that a rule uses, with its dates, its section and its mark."""

from tariff.parameters import calendar, scr
from tariff.parameters.book import ALWAYS, CATALOGUE, Book, DatedValue, InForce, Mark, Parameter

__all__ = ["ALWAYS", "CATALOGUE", "Book", "DatedValue", "InForce", "Mark", "Parameter", "calendar", "scr"]
