"""Working out a Capability Period's UCAP from the records, and keeping its versions (MST 5.12.6)."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from django.db import connection
from django.dispatch import Signal
from django.urls import reverse

from core.bulk import insert_rows, update_rows
from core.models import Participant, User
from core.services import audit, notifications
from market.services import parameters
from readers.findings import some
from suppliers.models import Resource, SeasonalUcap
from suppliers.services import _lives, ratings, ucap_basis
from tariff import ucap_windows as windows
from tariff._accreditation import COUNTS
from tariff._delivery import LINE_DERATE
from tariff._editions import replayable, restored
from tariff._eford_editions import EFORD
from tariff.clock import add_months, eastern, market_day
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod
from tariff.ucap import Basis, Seasonal, defaulted_months, seasonal

LOCK = "UCAP"
_LATER_PARTS = ("accreditation", "units", "curtailment_factor", "udr_mw", "lines")

# A new version, and the one before it.
Move = tuple[SeasonalUcap, SeasonalUcap | None]

changed = Signal()


def work_out(period: CapabilityPeriod, now: datetime, among: Sequence[Resource] | None = None) -> list[SeasonalUcap]:
    """Unsaved values, of these resources or of all that are registered."""
    in_force = parameters.in_force(period.first_day)
    resources = ratings.registered().select_related("participant") if among is None else among
    serving = [each for each in resources if (each.in_service or date.min) < period.shifted(1).first_day]
    gone = _out_throughout(period)
    serving = [each for each in serving if each.pk not in gone]
    bases, owners = ucap_basis.gather(period, serving, market_day(now), in_force), _lives.Owners.of(serving)
    last = period.months[-1]
    return [_value(period, each, owners.on(each, last), bases[each.pk], in_force) for each in serving]


def _out_throughout(period: CapabilityPeriod) -> set[int]:
    """They get no value. One that already has a value keeps being worked out, so that the value says so."""
    service = _lives.Service()
    gone = {pk for pk in service.changes if all(service.out(pk, month) for month in period.months)}
    valued = SeasonalUcap.objects.filter(period_start=period.first_day, current=True, resource__in=gone)
    return gone - set(valued.values_list("resource", flat=True))


def window_moves_at(period: CapabilityPeriod, now: datetime) -> datetime | None:
    """A provisional window takes in a further month's data as each month begins."""
    today = market_day(now)
    last = max(windows.last_month(period, parameters.in_force(period.first_day)), period.prior_equivalent.months[-1])
    return eastern(add_months(today, 1)) if windows.last_due(today) < last else None


def current(period: CapabilityPeriod) -> dict[int, SeasonalUcap]:
    rows = SeasonalUcap.objects.filter(period_start=period.first_day, current=True)
    return {row.resource_id: row for row in rows.defer("working")}


def has_other_editions(period: CapabilityPeriod) -> bool:
    """Whether its values were worked out before an upgrade gave the period a later edition."""
    stored = SeasonalUcap.objects.filter(period_start=period.first_day, current=True).values_list("working", flat=True)
    now, then = parameters.in_force(period.first_day), map(restored, stored[:1])
    return any(formula.current(was) != formula.current(now) for was in then for formula in (EFORD, COUNTS, LINE_DERATE))


def save(period: CapabilityPeriod, values: Sequence[SeasonalUcap], now: datetime, user: User | None) -> list[Move]:
    """Add a version wherever one reads differently. Returns those whose figures moved."""
    stored, versions = current(period), []
    for row in values:
        before = stored.get(row.resource_id)
        reads_alike = before and (before.digest, before.participant_id) == (row.digest, row.participant_id)
        if before is None or not reads_alike or figures(before) != figures(row):
            row.computed_at, row.version = now, before.version + 1 if before else 1
            versions.append((row, before))
    if versions:
        update_rows(SeasonalUcap, [before.pk for _, before in versions if before], current=False)
        fields = [field for field in SeasonalUcap._meta.concrete_fields if not field.primary_key]
        cells = ([f.get_db_prep_save(getattr(row, f.attname), connection) for f in fields] for row, _ in versions)
        insert_rows(SeasonalUcap, [field.name for field in fields], list(cells))
        audit.record(user, "computed", SeasonalUcap, f"Computed {len(versions):,} UCAP values for {period}")
    return [(row, before) for row, before in versions if before is None or figures(row) != figures(before)]


def announce(moves: Sequence[Move]) -> None:
    lines: dict[Participant, list[str]] = defaultdict(list)
    owners = _lives.Owners.of(row.resource for row, _ in moves)
    for row, before in moves:
        had = before.ucap_mw if before else None
        # With no rating there is nothing to sell yet, and the resource's checklist already says so.
        if row.icap_mw is not None or had is not None:
            now = f"{row.ucap_mw} MW" if row.ucap_mw is not None else row.missing.rstrip(".") or "not rated"
            was = f" (was {had} MW)" if had is not None else ""
            gaps = f", with {row.defaulted_months} months counted as forced out" if row.defaulted_months else ""
            for owner in dict.fromkeys(owners.on(row.resource, month) for month in row.period.months):
                lines[owner].append(f"{row}: {now}{was}{gaps}")
    notifications.notify_all(
        (owner, "Your UCAP is updated", f"{some(own, 30)}.", reverse("ucap-values", args=[owner.code]))
        for owner, own in lines.items()
    )
    if moves:
        changed.send(SeasonalUcap, rows=[row for row, _ in moves])


def figures(row: SeasonalUcap) -> dict[str, object]:
    """By their labels."""
    labels = {field.name: str(field.verbose_name) for field in SeasonalUcap._meta.concrete_fields}
    by_month = {f"ICAP of {month} (MW)": mw for month, mw in row.basis["icap_mw"]}
    return {labels[name]: getattr(row, name) for name in Seasonal._fields} | by_month


def _value(
    period: CapabilityPeriod, resource: Resource, owner: Participant, basis: Basis, in_force: InForce
) -> SeasonalUcap:
    answer = seasonal(basis, in_force)
    # A new version is one that reads differently. Neither the snapshot nor an edition's name makes one.
    shown = {name: part for name, part in answer.working.as_json().items() if name != "editions"}
    # Nor does an empty part of the basis that earlier versions lack.
    given = {name: part for name, part in vars(basis).items() if part or name not in _LATER_PARTS}
    kept = json.dumps({"basis": given, "working": shown})
    return SeasonalUcap(
        participant=owner,
        resource=resource,
        period_start=period.first_day,
        current=True,
        method=basis.method,
        defaulted_months=len(defaulted_months(basis.spans)),
        digest=hashlib.sha256(kept.encode()).hexdigest(),
        basis=json.loads(kept)["basis"],
        working=replayable(answer.working),
        **answer.result._asdict(),
    )
