"""Seasonal UCAP: computing and keeping it, and what each resource may supply in a month (MST 5.12.6, 5.12.8)."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, Unpack

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from core._kept_sql import Ids, as_ids, kept_sql
from core.models import Job, User
from core.registry import Verified
from core.services import access, audit, filings, jobs, notifications
from core.verifying import scope
from settlement.resettling import runner
from suppliers.models import Resource, SeasonalUcap, UcapFactor
from suppliers.models.ucap import FactorTerms
from suppliers.services import _deliverability, _lives, _seasonal, outages, ratings, ucap_basis
from tariff._delivery import delivered
from tariff._editions import restored
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.exact import round_down
from tariff.periods import CapabilityPeriod
from tariff.ucap import Basis, Derate, _accredited, seasonal

# Sent in the transaction with ``rows``, the new versions whose figures differ from the last.
changed = _seasonal.changed


class Qualified(NamedTuple):
    """``derating`` is UCAP ÷ ICAP before rounding: UCAP sold ÷ ``derating`` is its ICAP Equivalent. It can be 0."""

    resource: Resource
    location: str
    via_udr: bool
    icap_mw: Decimal
    ucap_mw: Decimal
    derating: Fraction


def qualified(month: date, participant_ids: Collection[int] | None = None) -> list[Qualified]:
    """Each resource that may supply in the month, by code. One with UDRs for only some of its MW comes twice."""
    ids = as_ids(participant_ids)
    label, derates = f"{month:%Y-%m}", {}
    for resource, method, factors, lines, curtailment, *figures in _derates(_start_of(month), ids):
        derate = _accredited(Derate(*figures), method, (factors or {}).get(label))
        derates[resource] = derate, curtailment, (lines or {}).get(label)
    resources = None if ids is None else _resources_of(ids)
    barred = outages.barred([month])
    found: list[Qualified] = []
    for pk, parts in ratings._parts(month, resources).items():
        is_wanted = participant_ids is None or parts[0].resource.participant_id in participant_ids
        if is_wanted and pk in derates and (pk, month) not in barred:
            found += _derated(parts, *derates[pk])
    return sorted(found, key=lambda each: each.resource.code)


@kept_sql
def _derates(period_start: date, participant_ids: Ids) -> QuerySet:
    values = SeasonalUcap.objects.filter(current=True, missing="", period_start=period_start)
    values = values if participant_ids is None else values.filter(resource__in=_owned(participant_ids))
    by_month = ("accredited_months", "line_months")
    return values.values_list(
        "resource", "method", *by_month, "curtailment_factor", "factor", "output_mw", "duration_factor"
    )


@kept_sql
def _resources_of(participant_ids: frozenset[int]) -> QuerySet[Resource]:
    return _owned(participant_ids).only("pk")


def _owned(participant_ids: frozenset[int]) -> QuerySet[Resource]:
    """In any month."""
    return Resource.objects.filter(Resource.owned_by(participant_ids))


def _derated(
    parts: Sequence[ratings.Rating], derate: Derate, curtailment: Decimal | None, availability: str | None
) -> Iterator[Qualified]:
    """Each part gets what it adds to those before it, so that a mean output is not counted twice."""
    icap_before, ucap_before = Decimal(0), Fraction(0)
    for rating in parts:
        if (icap := ucap_basis.icap_of(rating)) is None or rating.missing:
            continue
        icap_before += icap
        added = Fraction(icap_before) * derate.share_of(icap_before) - ucap_before
        ucap_before += added
        share = delivered(Fraction(1), curtailment, availability if rating.via_udr else None)
        derating = share * (added / Fraction(icap) if icap else derate.share_of(icap))
        yield Qualified(rating.resource, rating.location, rating.via_udr, icap, round_down(added * share, 1), derating)


def start(user: User, month: date | None = None) -> Job:
    """Staff compute the period that holds this month, or else the current and the coming one."""
    access.require_staff(user, "suppliers.add_seasonalucap")
    if month is not None and CapabilityPeriod.containing(month) > open_periods(timezone.now())[-1]:
        raise Refused(f"{CapabilityPeriod.containing(month)} is too far ahead. Go no further than the coming period.")
    return jobs.enqueue(_compute, "Computing UCAP", user=user, month=month and month.isoformat())


def follow() -> None:
    """Queue a run now, if anything is stale. The schedule does so anyway."""
    runner.request()


def open_periods(now: datetime) -> list[CapabilityPeriod]:
    current = CapabilityPeriod.containing(market_day(now))
    return [current, current.shifted(1)]


def set_factor(user: User, resource: Resource, **terms: Unpack[FactorTerms]) -> UcapFactor:
    access.require_staff(user, "suppliers.add_ucapfactor")
    if terms["period_start"] != _start_of(terms["period_start"]):
        raise ValidationError({"period_start": "A Capability Period begins in May or November."})
    if terms.get("curtailment_factor") is not None and (fault := _deliverability.not_curtailable(resource)):
        raise ValidationError({"curtailment_factor": fault})
    with filings.desk(_seasonal.LOCK) as desk:
        owner = _lives.owner_in(resource, max(terms["period_start"], market_day(desk.now)))
        row = UcapFactor.objects.create(participant=owner, resource=resource, set_by=user, set_at=desk.now, **terms)
        audit.record_save(user, row, None)
        link = reverse("ucap-factors-detail", args=[owner.code, row.pk])
        notifications.notify(owner, f"UCAP factors set: {row}", row.reason, link)
    return row


def recompute(periods: Sequence[CapabilityPeriod], user: User | None = None) -> list[SeasonalUcap]:
    """Bring these periods up to date, and tell each supplier whose figures moved. Returns those versions."""
    with filings.desk(_seasonal.LOCK) as desk:
        values = {period: _seasonal.work_out(period, desk.now) for period in periods}
        moves = [move for period, own in values.items() for move in _seasonal.save(period, own, desk.now, user)]
        _seasonal.announce(moves)
    return [row for row, _ in moves]


def store(
    period: CapabilityPeriod, resources: Sequence[Resource], now: datetime, user: User | None = None
) -> list[tuple[SeasonalUcap, SeasonalUcap | None]]:
    """Add a version wherever the basis changed. Returns each whose figures moved, with the one before it."""
    return _seasonal.save(period, _seasonal.work_out(period, now, resources), now, user)


def verify() -> Verified:
    """Every version against the basis that it kept. The calculation holds the current ones to the filed records."""
    only, rows = scope(), SeasonalUcap.objects.select_related("resource")
    rows = rows.filter(period_start=_start_of(only.month)) if only.month else rows
    rows = rows.filter(participant=only.participant_id) if only.participant_id else rows
    differences, count, total = [], 0, rows.count()
    for row in rows.iterator():
        only.progress("UCAP values", count, total)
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
