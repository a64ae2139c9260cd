"""Every lock, in the one order in which a transaction may take them. ``filings.desk`` enforces it.

A lock is the row of a receipt series, and is held until the transaction ends. The order follows the floors downward.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from django.db import connection, transaction

LOCKS = {
    "SECOND": "Staff's acts that move money, while a second-person sum is set",
    "STALE": "The marks on calculations that must be worked out again",
    "CASE": "Sanction cases",
    "SAN": "Responses and disputes",
    "POS": "Whatever moves MW: trades, certifications, orders and auctions",
    "OBL": "Loads, load shifts, requirements and shares",
    "IMP": "Import rights and External CRIS Rights",
    "CONF": "Import confirmation numbers",
    "RES": "Resources and their ratings",
    "OUT": "Outages",
    "BID": "Daily bids, exports and recalls",
    "DELIVERY": "Deliveries of external resources",
    "OPD": "Operating data",
    "LIM": "Hours of limited resources",
    "AFF": "Affiliates",
    "UCAP": "Seasonal UCAP",
    "ENR": "SCR enrollments and changes to ACLs",
    "EVT": "Calls and responses",
    "MTR": "Meter data and terms for SCR payments",
    "PERF": "SCR tests and performance factors",
    "SCR-PAY": "SCR energy payments",
    "LED": "The ledger and its batches",
    "INF": "Answers to staff's requests",
    "PEAK-HOURS": "Zone load and peak hours",
    "CALENDAR": "The calendar",
    "SPOT-PRC": "Spot prices",
    "LBMP": "Real-time prices",
    "ACCREDIT": "Accreditation factors",
    "DUES": "What is due",
    "SEAL": "Seals of the audit trail",
    "MAIL": "The turn to send mail",
}
# Those for which heavy work is prepared with no lock, and must learn whether anyone has held it meanwhile.
COUNTED = ("ENR", "EVT")
_RANKS = {name: rank for rank, name in enumerate(LOCKS)}
# Those taken since the outermost open desk began, or None outside any desk.
_under_desk: ContextVar[list[str] | None] = ContextVar("locks", default=None)


class OutOfOrder(RuntimeError):
    pass


@dataclass(frozen=True)
class _Held:
    """Kept among the transaction's commit hooks, which Django drops exactly when the database drops the lock."""

    name: str

    def __call__(self) -> None:
        pass


@contextmanager
def taking(name: str) -> Iterator[bool]:
    """Call it in a transaction. It says whether waiting for this lock is safe.

    Under one desk, a lock out of order is a fault in the code. A caller's own transaction may string whole services
    together in any order: there such a lock is taken only if it is free, which can never deadlock.
    """
    held = {hook.name for _, hook, _ in connection.run_on_commit if isinstance(hook, _Held)}
    later = set() if name in held else {each for each in held if _comes_after(each, name)}
    outer = _under_desk.get()
    taken = [] if outer is None else outer
    if name not in taken:
        if wrong := [each for each in taken if _comes_after(each, name)]:
            raise OutOfOrder(f"The lock {name} comes before {wrong[0]}, which is held. Take {name} first.")
        taken.append(name)
    if name not in held:
        transaction.on_commit(_Held(name))
    token = _under_desk.set(taken)
    try:
        yield not later
    finally:
        _under_desk.reset(token)


@contextmanager
def apart() -> Iterator[None]:
    """For whole services that run under a desk of their caller's: they count as that caller's own transaction."""
    token = _under_desk.set(None)
    try:
        yield
    finally:
        _under_desk.reset(token)


def _comes_after(held: str, wanted: str) -> bool:
    """Another program's own series has no place in the order."""
    return held in _RANKS and wanted in _RANKS and _RANKS[held] > _RANKS[wanted]
