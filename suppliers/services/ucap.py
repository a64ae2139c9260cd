"""Seasonal UCAP: computing and keeping it, and what each resource may supply in a month (MST 5.12.6, 5.12.8)."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, Unpack

from django.core.exceptions import ValidationError
from django.db import connection
from django.dispatch import Signal
from django.urls import reverse
from django.utils import timezone

from core.bulk import insert_rows, update_rows
from core.models import Job, Participant, User
from core.registry import Verified
from core.services import access, audit, filings, jobs, notifications
from market.services import parameters
from readers.findings import some
from suppliers.models import Resource, SeasonalUcap, UcapFactor
from suppliers.models.ucap import FactorTerms
from suppliers.services import outages, ratings, ucap_basis
from tariff._editions import replayable, restored
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod
from tariff.ucap import Basis, Derate, Seasonal, defaulted_months, seasonal

_LOCK = "UCAP"

# Sent in the transaction with ``rows``, the new versions whose figures differ from the last.
changed = Signal()


class Qualified(NamedTuple):
    """``derating`` is UCAP ÷ ICAP before rounding: UCAP sold ÷ ``derating`` is its ICAP Equivalent. It can be 0."""

    resource: Resource
    location: str
    via_udr: bool
    icap_mw: Decimal
    ucap_mw: Decimal
    derating: Fraction


def qualified(month: date, participant_ids: Collection[int] | None = None) -> list[Qualified]:
    """Each resource that may supply in the month, by code."""
    values = SeasonalUcap.objects.filter(current=True, missing="", period_start=_start_of(month))
    resources = None
    if participant_ids is not None:
        values = values.filter(participant__in=participant_ids)
        resources = Resource.objects.filter(participant__in=participant_ids)
    rows = values.values_list("resource", "factor", "output_mw", "duration_factor")
    derates = {resource: Derate(factor, output_mw, duration) for resource, factor, output_mw, duration in rows}
    barred, found = outages.barred([month]), []
    for pk, rating in ratings.ratings(month, resources).items():
        icap, derate = ucap_basis.icap_of(rating), derates.get(pk)
        if icap is not None and derate is not None and not rating.missing and (pk, month) not in barred:
            figures = icap, derate.ucap_mw(icap), derate.share_of(icap)
            found.append(Qualified(rating.resource, rating.location, rating.via_udr, *figures))
    return sorted(found, key=lambda each: each.resource.code)


def start(user: User, month: date | None = None) -> Job:
    """Staff compute the period that holds this month, or else the current and the coming one."""
    access.require_staff(user, "suppliers.add_seasonalucap")
    if month is not None and CapabilityPeriod.containing(month) > open_periods(timezone.now())[-1]:
        raise Refused(f"{CapabilityPeriod.containing(month)} is too far ahead. Go no further than the coming period.")
    return jobs.enqueue(_compute, "Computing UCAP", user=user, month=month and month.isoformat())


def follow() -> None:
    """Queue a run for the current and coming period, since something that UCAP rests on may have changed."""
    # The row's lock keeps a worker from starting a waiting run before the caller's change is committed.
    waiting = Job.objects.select_for_update().filter(kind=_compute.kind, status=Job.Status.QUEUED, requested_by=None)
    if waiting.first() is None:
        jobs.enqueue(_compute, "Computing UCAP", month=None)


def open_periods(now: datetime) -> list[CapabilityPeriod]:
    current = CapabilityPeriod.containing(market_day(now))
    return [current, current.shifted(1)]


def set_factor(user: User, resource: Resource, **terms: Unpack[FactorTerms]) -> UcapFactor:
    access.require_staff(user, "suppliers.add_ucapfactor")
    if terms["period_start"] != _start_of(terms["period_start"]):
        raise ValidationError({"period_start": "A Capability Period begins in May or November."})
    with filings.desk(_LOCK) as desk:
        row = UcapFactor.objects.create(
            participant=resource.participant, resource=resource, set_by=user, set_at=desk.now, **terms
        )
        audit.record_save(user, row, None)
        link = reverse("ucap-factors-detail", args=[resource.participant.code, row.pk])
        notifications.notify(resource.participant, f"UCAP factors set: {row}", row.reason, link)
        follow()
    return row


def recompute(periods: Sequence[CapabilityPeriod], user: User | None = None) -> list[SeasonalUcap]:
    """Bring these periods up to date, and tell each supplier whose figures moved. Returns those versions."""
    with filings.desk(_LOCK) as desk:
        resources = list(ratings.registered().select_related("participant"))
        moves = [move for period in periods for move in store(period, resources, desk.now, user)]
        _tell(moves)
        rows = [row for row, _ in moves]
        if rows:
            changed.send(SeasonalUcap, rows=rows)
    return rows


def store(
    period: CapabilityPeriod, resources: Sequence[Resource], now: datetime, user: User | None = None
) -> list[tuple[SeasonalUcap, SeasonalUcap | None]]:
    """Add a version wherever the basis changed. Returns each whose figures moved, with the one before it."""
    in_force = parameters.in_force(period.first_day)
    serving = [each for each in resources if (each.in_service or date.min) < period.shifted(1).first_day]
    bases = ucap_basis.gather(period, serving, market_day(now), in_force)
    current = SeasonalUcap.objects.filter(period_start=period.first_day, current=True)
    stored = {row.resource_id: row for row in current.defer("working")}
    versions = []
    for resource in serving:
        before, row = stored.get(resource.pk), _version(resource, bases[resource.pk], in_force)
        if before is None or before.digest != row.digest:
            row.period_start, row.computed_at, row.version = period.first_day, now, before.version + 1 if before else 1
            versions.append((row, before))
    if versions:
        update_rows(SeasonalUcap, [before.pk for _, before in versions if before], current=False)
        fields = [field for field in SeasonalUcap._meta.concrete_fields if not field.primary_key]
        values = ([f.get_db_prep_save(getattr(row, f.attname), connection) for f in fields] for row, _ in versions)
        insert_rows(SeasonalUcap, [field.name for field in fields], list(values))
        audit.record(user, "computed", SeasonalUcap, f"Computed {len(versions):,} UCAP values for {period}")
    return [(row, before) for row, before in versions if before is None or _figures(row) != _figures(before)]


def verify() -> Verified:
    differences, count = [], 0
    for row in SeasonalUcap.objects.select_related("resource").iterator():
        count += 1
        again = seasonal(Basis(**row.basis), restored(row.working)).result
        differences += [
            f"UCAP of {row}, version {row.version}: {name} is {getattr(row, name)}, but its data gives {value}."
            for name, value in again._asdict().items()
            if getattr(row, name) != value
        ]
    return Verified(f"{count:,} UCAP values", differences)


@jobs.handler("suppliers.ucap")
def _compute(job: Job, *, month: str | None) -> str:
    periods = [CapabilityPeriod.containing(date.fromisoformat(month))] if month else open_periods(timezone.now())
    return f"{' and '.join(map(str, periods))}: {len(recompute(periods, job.requested_by)):,} values changed."


def _start_of(month: date) -> date:
    return CapabilityPeriod.containing(month).first_day


def _version(resource: Resource, basis: Basis, in_force: InForce) -> SeasonalUcap:
    answer = seasonal(basis, in_force)
    # A new version is one that reads differently. Neither the snapshot nor an edition's name makes one.
    shown = {name: part for name, part in answer.working.as_json().items() if name != "editions"}
    kept = json.dumps({"basis": vars(basis), "working": shown})
    return SeasonalUcap(
        participant=resource.participant,
        resource=resource,
        current=True,
        method=basis.method,
        defaulted_months=len(defaulted_months(basis.spans)),
        digest=hashlib.sha256(kept.encode()).hexdigest(),
        basis=json.loads(kept)["basis"],
        working=replayable(answer.working),
        **answer.result._asdict(),
    )


def _figures(row: SeasonalUcap) -> list[object]:
    return [*(getattr(row, name) for name in Seasonal._fields), row.basis["icap_mw"]]


def _tell(moves: Sequence[tuple[SeasonalUcap, SeasonalUcap | None]]) -> None:
    lines: dict[Participant, list[str]] = defaultdict(list)
    for row, before in moves:
        had = before.ucap_mw if before else None
        # With no rating there is nothing to sell yet, and the resource's checklist already says so.
        if row.icap_mw is not None or had is not None:
            now = f"{row.ucap_mw} MW" if row.ucap_mw is not None else row.missing.rstrip(".") or "not rated"
            was = f" (was {had} MW)" if had is not None else ""
            gaps = f", with {row.defaulted_months} months counted as forced out" if row.defaulted_months else ""
            lines[row.participant].append(f"{row}: {now}{was}{gaps}")
    notifications.notify_all(
        (owner, "Your UCAP is updated", f"{some(own, 30)}.", reverse("ucap-values", args=[owner.code]))
        for owner, own in lines.items()
    )
