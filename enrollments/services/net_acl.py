"""The Net ACL of enrolled SCRs, and what a Change of Status leaves of their capacity."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from enrollments.models import Enrollment, Line
from enrollments.models.enrollments import known
from enrollments.services import _accredited, _histories, changes
from market.services._accreditation import Table
from tariff.acl_changes import net_kw
from tariff.exact import kilowatts, to_units
from tariff.scr_capacity import Totals

_NONE = Decimal("0.0")


class NetAcl(NamedTuple):
    """With a Provisional ACL, ``acl_kw`` is that."""

    acl_kw: Decimal
    incremental_kw: Decimal
    status_change_kw: Decimal
    net_acl_kw: Decimal
    is_provisional: bool


def of_month(month: date, participant_ids: changes.Ids = None) -> dict[str, NetAcl]:
    """For each approved SCR, by account key."""
    histories = _histories.of_months([month], lowered_only=True)
    falls = {key: history.lowered_kw(month) for key, history in histories.items()}
    approved = changes.of_participants(Enrollment.objects.filter(month=month, status="approved"), participant_ids)
    columns = ("account_key", "line__acl_kw", "line__incremental_acl_kw", "line__provisional_acl_kw")
    return {
        key: _net(acl, incremental, falls.get(key), provisional)
        for key, acl, incremental, provisional in approved.values_list(*columns)
    }


def of_line(line: Line) -> NetAcl:
    history = _histories.Histories(Enrollment.objects.filter(line=line), lowered_only=True)[line.account_key]
    return _net_of(line, history.lowered_kw(line.draft.month))


def capacity(line: Line, net_acl_kw: Decimal) -> Totals:
    """The line's figures with its declared value held to the Net ACL."""
    declared = min(known(line.declared_kw), net_acl_kw)
    factors = _accredited.factors_of(line)
    return Totals(known(line.acl_kw), declared, *map(kilowatts, factors.watts(to_units(declared, 3))))


def lowered(
    enrollments: QuerySet[Enrollment], falls_kw: Mapping[int, Decimal] | None = None
) -> Iterator[tuple[Enrollment, Decimal, Totals]]:
    """The approved ones that a Change of Status touches, each with the kW that its Net ACL loses and its figures.

    ``falls_kw`` stands in for the fall of some enrollments, by their ids. Lines have today's accreditation factor.
    """
    histories = _histories.Histories(enrollments, lowered_only=True).values()
    table = Table(month for history in histories for month in history.months)
    for history in histories:
        for month, each in history.months.items():
            if fall := (falls_kw or {}).get(each.pk, history.lowered_kw(month)):
                _accredited.bring_up([each.line], month, table)
                net = _net_of(each.line, fall)
                yield each, net.acl_kw + net.incremental_kw - net.net_acl_kw, capacity(each.line, net.net_acl_kw)


def _net_of(line: Line, fall: Decimal) -> NetAcl:
    return _net(known(line.acl_kw), line.incremental_acl_kw, fall, line.provisional_acl_kw)


def _net(acl: Decimal, incremental: Decimal | None, fall: Decimal | None, provisional: Decimal | None) -> NetAcl:
    parts = (acl, incremental or _NONE, fall or _NONE)
    return NetAcl(*parts, net_kw(*parts), provisional is not None)
