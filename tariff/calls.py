"""Calls on demand response, as far as they bear on the peak hours."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum


class CallKind(StrEnum):
    EVENT = "event"
    TEST = "test"
    EDRP = "edrp"


@dataclass(frozen=True)
class Call:
    zone: str
    kind: CallKind
    start: datetime
    end: datetime
