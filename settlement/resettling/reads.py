"""Which records a calculation reads, and which of its months each can touch."""

import hashlib
import json
from collections.abc import Callable, Collection, Mapping
from datetime import UTC, date, datetime
from functools import cached_property
from typing import NamedTuple

from django.db import models

from tariff.clock import market_day

APPROVED = {"status": ("approved",)}


class Span(NamedTuple):
    """Months, both ends included."""

    first: date
    last: date


EVERY_MONTH = Span(date.min, date.max)


def month_of(when: date) -> date:
    return (market_day(when) if isinstance(when, datetime) else when).replace(day=1)


def between(*dates: date | None) -> Span | None:
    """From the earliest of these days or instants to the latest. With no column at all, every month."""
    months = [month_of(each) for each in dates if each is not None]
    return Span(min(months), max(months)) if months else None if dates else EVERY_MONTH


def onward(first: date | None, last: date | None = None) -> Span:
    """A missing end is open."""
    return Span(month_of(first) if first else date.min, month_of(last) if last else date.max)


class Reads:
    """``span`` takes the values of the fields in ``placed_by``, and gives the months touched, or None.

    It is asked about the row as it was and as it is. ``only`` limits it to rows with these values of some text fields,
    and a change to nothing but the fields in ``ignoring`` is none. Say ``many`` of a table that is written in bulk.
    A ``derived`` record is the result of another calculation, whose causes it passes on.
    """

    def __init__(
        self,
        model: type[models.Model],
        *placed_by: str,
        span: Callable[..., Span | None] = between,
        only: Mapping[str, Collection[str]] | None = None,
        ignoring: Collection[str] = (),
        many: bool = False,
        derived: bool = False,
    ) -> None:
        self.model = model._meta.concrete_model or model
        self.span, self.many, self.derived = span, many, derived
        fields = {field.name: field for field in self.model._meta.concrete_fields}
        self.table, self.id_column = self.model._meta.db_table, str(self.model._meta.pk.column)
        self.placed_by = [fields[name] for name in placed_by]
        self.only = {str(fields[name].column): sorted(map(str, values)) for name, values in (only or {}).items()}
        ignored = [fields[name] for name in ignoring]
        self.columns = [str(field.column) for field in fields.values() if field not in ignored]

    @cached_property
    def watch(self) -> str:
        """The name of its triggers. Those that watch alike share them."""
        terms = [[field.column for field in self.placed_by], self.only, self.columns, self.many]
        return f"watch_{self.table[:40]}_{hashlib.sha256(json.dumps(terms).encode()).hexdigest()[:8]}"

    def months_at(self, place: str) -> Span | None:
        values = (field.to_python(value) for field, value in zip(self.placed_by, json.loads(place), strict=True))
        # SQLite keeps instants in UTC, without saying so.
        return self.span(*(v.replace(tzinfo=v.tzinfo or UTC) if isinstance(v, datetime) else v for v in values))
