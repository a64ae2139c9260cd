"""Taking back import rights that were awarded under a wrong limit, last in line first.

Closed months stand, but for one that is ``reopened``: the correction of its auction is settling it again.
"""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet
from django.dispatch import Signal

from core.display import Lines, Section
from core.models import User
from core.services import access, audit, filings
from imports.models import ImportRequest, Interface, Step
from imports.services import allocation, rights, tally
from readers.findings import some
from tariff.errors import Refused
from tariff.exact import plain
from tariff.import_rights import NONE

Status = ImportRequest.Status
MAY_REVOKE = "imports.change_importrequest"
# The lock of the floor above, whose sales rest on these rights.
_POSITIONS = "POS"

# Sent with ``months``, ``reopened`` and a ``confirmation``. The floor above fills in the ``Sales`` that is ``found``.
asking = Signal()
# Sent with ``user``, ``confirmation``, the ``months`` cut and a ``reason``. That floor voids sales, or refuses.
revoked = Signal()


class Sales(NamedTuple):
    closed: set[date]
    # Those in the open months, the latest first.
    named: list[str]


class Cut(NamedTuple):
    request: ImportRequest
    # Its open months, and the MW that it keeps in them.
    months: list[date]
    keeps: Decimal


def revoke(user: User, request: ImportRequest, reason: str) -> str:
    _require(user, reason)
    with filings.desk(_POSITIONS), filings.desk(allocation.SERIES) as desk:
        _take_back(user, [_whole(request)], reason, desk.now)
    return f"Revoked {request.confirmation}. Lower the limit now, or these MW can be awarded again."


def revoke_over(
    user: User,
    interface: Interface | None,
    first_month: date,
    last_month: date,
    mw: Decimal,
    reason: str,
    *,
    reopened: Collection[date] = (),
) -> str:
    """Post a lower limit, and revoke what does not fit under it."""
    _require(user, reason)
    with filings.desk(_POSITIONS), filings.desk(allocation.SERIES) as desk:
        cuts, left_alone = _plan(interface, rights.span(first_month, last_month), mw, reopened)
        _take_back(user, cuts, reason, desk.now)
        months = [month for month in rights.span(first_month, last_month) if month not in left_alone]
        posted = rights._post(user, {(interface.pk if interface else None, month): mw for month in months})
    kept = (
        f" Closed, with their awards and limits as they were: {_named(left_alone)}. "
        "To reach one, give the limit as you correct the auction that closed it."
    )
    return f"Awards revoked or cut: {len(cuts):,}. {posted}{kept * bool(left_alone)}"


def touched_by_revoking(request: ImportRequest) -> Iterator[Section]:
    yield _table([_whole(request)])


def touched_by_limit(
    interface: Interface | None,
    first_month: date,
    last_month: date,
    mw: Decimal,
    reopened: Collection[date] = (),
    **_: object,
) -> Iterator[Section]:
    months = rights.span(first_month, last_month)
    (cuts, left_alone), used = _plan(interface, months, mw, reopened), tally.usage(months)
    rows = [
        (f"{month:%B %Y}", own.limit, own.taken, "It has closed, and stays" if month in left_alone else plain(mw, 1))
        for month in months
        for own in [used[interface.pk if interface else None, month]]
    ]
    yield Section("The limit", ("Month", "Was (MW)", "Taken (MW)", "Becomes (MW)"), rows)
    yield _table(cuts, reopened)


def _require(user: User, reason: str) -> None:
    access.require_staff(user, MAY_REVOKE)
    if not reason.strip():
        raise Refused("Give a reason. Whoever loses the rights reads it.")


def _sales(months: Collection[date], reopened: Collection[date], confirmation: str = "") -> Sales:
    found = Sales(set(), [])
    asking.send(ImportRequest, months=set(months), reopened=reopened, confirmation=confirmation, found=found)
    return found


def _last_first(interface_id: int | None, months: Collection[date]) -> QuerySet[ImportRequest]:
    rows = ImportRequest.objects.filter(
        status__in=ImportRequest.AWARDED, first_month__lte=max(months), last_month__gte=min(months)
    )
    rows = rows.filter(interface=interface_id) if interface_id else rows
    return rows.select_related("participant", "filing", "resource").order_by(*ImportRequest.IN_TURN).reverse()


def _open_months(request: ImportRequest, reopened: Collection[date] = ()) -> list[date]:
    closed = _sales(request.months, reopened).closed
    return [month for month in request.months if month not in closed and request.held_mw(month)]


def _whole(request: ImportRequest) -> Cut:
    request = ImportRequest.objects.get(pk=request.pk)
    if request.status not in ImportRequest.AWARDED or not (months := _open_months(request)):
        raise Refused(f"{request.filing} holds no rights in a month that is still open.")
    later = []
    for other in _last_first(request.interface_id, months):
        if other == request:
            break
        if any(other.held_mw(month) for month in months if month in other.months):
            later.append(other.filing)
    if later:
        raise Refused(f"The last in line goes first. Revoke {some(later)} before {request.filing}.")
    return Cut(request, months, NONE)


def _plan(
    interface: Interface | None, months: list[date], mw: Decimal, reopened: Collection[date]
) -> tuple[list[Cut], list[date]]:
    """The cuts, and the closed months in which more than this is taken."""
    where, used, closed = interface.pk if interface else None, tally.usage(months), _sales(months, reopened).closed
    over = {month: used[where, month].taken - mw for month in months}
    left_alone = [month for month in months if month in closed and over.pop(month) > 0]
    cuts = []
    for request in _last_first(where, months):
        tight = [month for month in request.months if over.get(month, NONE) > 0 and request.held_mw(month)]
        if not tight:
            continue
        fits = min(request.awarded_mw or NONE, *(request.held_mw(month) - over[month] for month in tight))
        keeps = max(fits, NONE) if request.accepts_part else NONE
        cuts.append(cut := Cut(request, _open_months(request, reopened), keeps))
        for month in over.keys() & cut.months:
            over[month] -= request.held_mw(month) - cut.keeps
    if still := [month for month in over if over[month] > 0]:
        held = plain(mw + over[still[0]], 1)
        raise Refused(
            f"Standing rights and auctions hold {held} MW in {still[0]:%B %Y}. Lower the limit to that first. "
            "Then release standing rights, or give the limit in correcting the auction."
        )
    return cuts, left_alone


def _take_back(user: User, cuts: Sequence[Cut], reason: str, now: datetime) -> None:
    access._require_impartial(user, ImportRequest.objects.filter(pk__in=[cut.request.pk for cut in cuts]))
    for request, months, keeps in cuts:
        held = {month: keeps if month in months else request.held_mw(month) for month in request.months}
        kept = {month: mw for month, mw in held.items() if mw != keeps}
        news = f"ISO staff cut {request.confirmation} to {plain(keeps, 1)} MW for {_named(months)}. {reason}"
        request.awarded_mw, request.reason = keeps, news
        request.kept_mw = {month.isoformat(): str(mw) for month, mw in kept.items()} or None
        request.status = Status.ACCEPTED if keeps else Status.REVOKED
        request.save(update_fields=["awarded_mw", "reason", "kept_mw", "status"])
        Step.objects.bulk_create(
            Step(at=now, actor=user, action=Step.Action.REVOKE, request=request, month=month, mw=keeps)
            for month in months
        )
        audit.record(user, "revoked", request, f"{request.filing}: {news}", participant=request.participant)
        revoked.send(ImportRequest, user=user, confirmation=request.confirmation, months=months, reason=reason)
        allocation._tell(request, news, "Cut by staff" if keeps else "")
        allocation._tell_owner(request, news)


def _table(cuts: Sequence[Cut], reopened: Collection[date] = ()) -> Section:
    rows = [
        (
            f"{request.filing}, {request.participant}",
            _named(months),
            request.awarded_mw,
            keeps,
            Lines(_sales(months, reopened, request.confirmation).named or ["None"]),
        )
        for request, months, keeps in cuts
    ]
    columns = (
        "Request",
        "Months",
        "Awarded (MW)",
        "Keeps (MW)",
        "Sales under it, voided latest first until the rest fit",
    )
    return Section("Awards that are revoked, last in line first", columns, rows)


def _named(months: Sequence[date]) -> str:
    return ", ".join(f"{month:%B %Y}" for month in months)
