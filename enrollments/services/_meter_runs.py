"""The parts of a meter record that a settlement reads, without the cost of a model instance."""

from datetime import datetime
from typing import NamedTuple, Protocol


class Run(Protocol):
    """A MeterData row, or as much of one as its readings need."""

    @property
    def pk(self) -> int: ...
    @property
    def first_hour(self) -> datetime: ...
    @property
    def hourly_kw(self) -> str: ...


class Received(NamedTuple):
    pk: int
    participant_id: int
    account_key: str
    meter: str
    first_hour: datetime
    hourly_kw: str
    received_at: datetime
