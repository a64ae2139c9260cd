"""An upgrade posts nothing. What it would bill differently is listed, and staff post it or let it stand."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Q, QuerySet, Sum
from django.utils import timezone

from core.migrating import is_migrated
from core.models import Filing, User
from core.services import _second_person, access, audit
from settlement.models import Entry, Revision, UpgradeDifference
from settlement.resettling import marking, runner, trial, triggers
from settlement.resettling.calculations import CALCULATIONS
from settlement.resettling.posting import Total, difference
from settlement.services.adjustments import MAY_ADJUST
from tariff.errors import Refused

Status = UpgradeDifference.Status
_KEY = ("calculation", "calculation_month")


def before_migration(plan: list[object] | None = None, **_: object) -> None:
    if plan:
        triggers.remove()


def after_migration(**_: object) -> None:
    if not is_migrated():
        return
    # A release that watches differently cannot place the changes that the last one left, so it looks at everything.
    is_rewired = triggers.installed() != triggers.wanted().keys()
    triggers.install()
    marking.take_in_changes()
    known = dict(Revision.objects.values_list("calculation", "number"))
    revised = [each for each in CALCULATIONS.values() if known.get(each.name) != each.revision]
    with transaction.atomic():
        if Filing.objects.exists() or Entry.objects.exists():
            months = [(each.name, month) for each in revised for month in each.months()]
            UpgradeDifference.objects.bulk_create(_survey(months, timezone.now()))
        stale = CALCULATIONS.values() if is_rewired else revised
        if marks := [(each.name, month) for each in stale for month in each.months()]:
            marking.mark(marks)
        for each in revised:
            Revision.objects.update_or_create(calculation=each.name, defaults={"number": each.revision})


@_second_person.guarded("Post an upgrade's differences", MAY_ADJUST)
def post(user: User, chosen: QuerySet[UpgradeDifference], reason: str = "") -> str:
    with transaction.atomic():
        rows = _decide(user, chosen.filter(status__in=UpgradeDifference.HELD), Status.POSTED, reason)
        keys = {(row.calculation, row.calculation_month) for row in rows}
        marking.mark(keys, [(UpgradeDifference._meta.label_lower, "")])
    runner.catch_up()
    return f"Differences posted: {len(rows):,}. The next batch carries them."


@transaction.atomic
def let_stand(user: User, chosen: QuerySet[UpgradeDifference], reason: str) -> str:
    if not reason.strip():
        raise Refused("Give the reason for leaving these as they were billed.")
    rows = _decide(user, chosen.filter(status=Status.LISTED), Status.STANDS, reason)
    return f"Differences left as billed: {len(rows):,}."


def _decide(
    user: User, chosen: QuerySet[UpgradeDifference], status: UpgradeDifference.Status, reason: str
) -> list[UpgradeDifference]:
    """A month of a calculation is decided whole, since its lines balance one another."""
    access.require_staff(user, MAY_ADJUST)
    months = [Q(calculation=name, calculation_month=month) for name, month in set(chosen.values_list(*_KEY))]
    if not months:
        raise Refused("These are already decided.")
    whole = UpgradeDifference.objects.filter(Q(*months, _connector=Q.OR), status__in=UpgradeDifference.HELD).exclude(
        status=status
    )
    rows = list(whole.select_for_update())
    whole.update(status=status, reason=reason, decided_by=user, decided_at=timezone.now())
    summary = f"{status.label}: {len(rows):,} of an upgrade's differences"
    audit.record(
        user, status.value, UpgradeDifference, summary, reason=reason, rows=audit.id_ranges(r.pk for r in rows)
    )
    return rows


def _survey(months: list[marking.Key], now: datetime) -> Iterator[UpgradeDifference]:
    made: dict[tuple[marking.Key, Total], list[Entry]] = defaultdict(list)
    with transaction.atomic():
        for key, entries in trial.follow(months, marking.last_change()):
            for entry in entries:
                made[key, Total.of(entry)].append(entry)
        transaction.set_rollback(True)
    for (key, total), entries in made.items():
        if usd := sum((entry.amount_usd for entry in entries), Decimal(0)):
            billed = Entry.objects.filter(**total._asdict()).aggregate(usd=Sum("amount_usd"))["usd"] or Decimal(0)
            yield difference(key, total, billed, usd, entries[-1].working, now)
