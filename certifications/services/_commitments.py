"""What each resource supplies to the NYCA in a month, kept for the floor below, which holds it to its bids."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import QuerySet

from certifications.models import InheritedMonth
from certifications.services import positions
from core.services import filings
from suppliers.models import Commitment, Resource
from tariff.exact import plain, round_half_up
from tariff.positions import NONE, Product, Source


class Duty(NamedTuple):
    """A commitment's columns."""

    participant_id: int
    resource_id: int
    location: str
    ucap_mw: Decimal
    icap_equivalent_mw: Decimal


def work_out(month: date, participant_ids: Collection[int] | None = None) -> set[Duty]:
    held = positions.of_month(month, participant_ids)
    spread = positions.supplied(month, held)
    parts: dict[tuple[int, int], list[tuple[Decimal, Source]]] = defaultdict(list)
    for owner, position in held.items():
        for source in position.sources:
            if source.product != Product.SCR and (mw := spread[owner].get(source.key)):
                parts[owner, int(source.key.partition(":")[2])].append((mw, source))
    return {_whole(*unit, own) for unit, own in parts.items()}


def _whole(owner: int, resource_id: int, parts: list[tuple[Decimal, Source]]) -> Duty:
    """A unit that UDRs split still bids as one. It counts where it supplies the most."""
    _, largest = max(parts, key=lambda part: part[0])
    icap_mw = sum((Fraction(mw) / source.derating for mw, source in parts), Fraction(0))
    return Duty(owner, resource_id, largest.location, sum((mw for mw, _ in parts), NONE), round_half_up(icap_mw, 3))


def write(months: Iterable[date], participant_ids: Collection[int] | None = None) -> None:
    with filings.desk(positions.SERIES):
        for month in months:
            store(month, work_out(month, participant_ids), participant_ids)


def store(month: date, duties: set[Duty], participant_ids: Collection[int] | None = None) -> None:
    """Only what differs. A commitment whose figures move keeps its id, and so its address."""
    rows = {_duty(row): row for row in _stored(month, participant_ids)}
    wanted = _as_delivered(month, duties, participant_ids)
    outdated = {duty.resource_id: row for duty, row in rows.items() if duty not in wanted}
    new = []
    for duty in sorted(wanted - rows.keys()):
        if row := outdated.pop(duty.resource_id, None):
            Commitment.objects.filter(pk=row.pk).update(**duty._asdict())
        else:
            new.append(Commitment(month=month, **duty._asdict()))
    Commitment.objects.filter(pk__in=[row.pk for row in outdated.values()]).delete()
    Commitment.objects.bulk_create(new)


def differences(month: date, duties: set[Duty], participant_id: int | None) -> Iterator[str]:
    stored, wanted = set(map(_duty, _stored(month))), _as_delivered(month, duties)
    odd = {duty.resource_id for duty in stored ^ wanted if participant_id in (None, duty.participant_id)}
    for pk, code in Resource.objects.filter(pk__in=odd).order_by("code").values_list("pk", "code"):
        yield f"{code} is committed for {_told(stored, pk)}, and its supplier's position gives {_told(wanted, pk)}."


def note_inheritance(month: date, duties: set[Duty]) -> None:
    """The first time after an upgrade, note whose commitments this release would work out differently."""
    unseen = InheritedMonth.objects.filter(month=month, kept__isnull=True)
    if unseen.exists():
        found, stored = _by_supplier(duties), _by_supplier(map(_duty, _stored(month)))
        odd = [owner for owner in sorted({*found, *stored}) if found[owner] != stored[owner]]
        unseen.update(kept=[[owner, found[owner], stored[owner]] for owner in odd])


def _as_delivered(month: date, duties: set[Duty], participant_ids: Collection[int] | None = None) -> set[Duty]:
    """A supplier bid against what it was told. That stands after an upgrade, until a record moves its position."""
    kept = InheritedMonth.objects.filter(month=month).values_list("kept", flat=True).first()
    found = _by_supplier(duties)
    for owner, at_upgrade, told in kept or ():
        if found[owner] == at_upgrade and (participant_ids is None or owner in participant_ids):
            found[owner] = told
    return {
        Duty(owner, int(resource), location, Decimal(ucap), Decimal(icap))
        for owner, rows in found.items()
        for resource, location, ucap, icap in rows
    }


def _by_supplier(duties: Iterable[Duty]) -> defaultdict[int, list[list[str]]]:
    """As JSON keeps them."""
    rows = defaultdict(list)
    for owner, resource, location, ucap, icap in sorted(duties):
        rows[owner].append([str(resource), location, f"{ucap:.1f}", f"{icap:.3f}"])
    return rows


def _stored(month: date, participant_ids: Collection[int] | None = None) -> QuerySet[Commitment]:
    rows = Commitment.objects.filter(month=month)
    return rows if participant_ids is None else rows.filter(participant__in=participant_ids)


def _duty(row: Commitment) -> Duty:
    return Duty._make(getattr(row, name) for name in Duty._fields)


def _told(duties: set[Duty], resource_id: int) -> str:
    own = (duty for duty in sorted(duties) if duty.resource_id == resource_id)
    parts = (f"{plain(d.ucap_mw, 1)} MW in {d.location} ({plain(d.icap_equivalent_mw, 1)} MW of ICAP)" for d in own)
    return " and ".join(parts) or "nothing"
