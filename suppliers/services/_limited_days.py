"""From a month's approved limited resource hours to their days, and from those to its charges."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from core.services import notifications
from core.services._rules import page_url
from market.services import parameters
from readers.findings import some
from settlement import charge_types
from settlement.services import ledger
from suppliers.models import LimitedDay, LimitedHour, Resource
from suppliers.services import _history, limited_settlement, ratings
from tariff import limited_settlement as rules
from tariff.clock import add_months
from tariff.errors import Refused
from tariff.exact import dollars
from tariff.parameters import InForce

SERIES = "LIM"
_DAYS = "limited-resource-days"
_RESULTS = ("participant_id", "imbalance_usd", "assurance_usd", "missing", "working")


def work_out(month: date) -> list[LimitedDay]:
    """Unsaved."""
    approved = ratings.approved(LimitedHour).filter(day__gte=month, day__lt=add_months(month, 1))
    by_day, book = limited_settlement.by_day(approved.order_by("pk")), parameters.book()
    units = Resource.objects.filter(pk__in={unit for unit, _ in by_day}).select_related("participant")
    resources = {resource.pk: resource for resource in _history.as_of(units, month)}
    days = []
    for (unit, day), filed in sorted(by_day.items()):
        resource = resources[unit]
        # Where a sale is recorded late, a day stays with whoever scheduled it until its owner files that day.
        hours = [hour for hour in filed if hour.participant_id == resource.participant_id]
        hours = hours or [hour for hour in filed if hour.participant_id == filed[-1].participant_id]
        filer = resource.participant if hours[0].participant_id == resource.participant_id else hours[0].participant
        row = LimitedDay(participant=filer, resource=resource, day=day, month=month)
        try:
            answer = limited_settlement.work_out(resource, hours, book.on(day))
            (row.imbalance_usd, row.assurance_usd), row.working = answer.result, answer.working.as_json()
        except Refused as refusal:
            row.missing = str(refusal)
        days.append(row)
    return days


def save(month: date, days: Sequence[LimitedDay]) -> None:
    rows = LimitedDay.objects.filter(month=month).values_list("resource", "day", *_RESULTS)
    stored = {(unit, day): results for unit, day, *results in rows}
    moved = [row for row in days if stored.get((row.resource_id, row.day)) != [getattr(row, n) for n in _RESULTS]]
    LimitedDay.objects.bulk_create(
        moved, update_conflicts=True, unique_fields=("resource", "day"), update_fields=_RESULTS
    )
    for owner in {row.participant for row in moved if row.missing}:
        stopped = [f"{row}: {row.missing}" for row in moved if row.missing and row.participant == owner]
        link = page_url(_DAYS, owner)
        notifications.notify(owner, "Limited resource days that cannot be settled", some(stopped, 10), link)


def charges(month: date, days: Sequence[LimitedDay]) -> dict[int, list[ledger.Charge]]:
    """By resource id."""
    by_filer: dict[tuple[int, int], list[LimitedDay]] = defaultdict(list)
    for row in days:
        by_filer[row.resource_id, row.participant_id].append(row)
    in_force = parameters.in_force(month)
    by_unit: dict[int, list[ledger.Charge]] = {}
    for (unit, _), own in by_filer.items():
        by_unit.setdefault(unit, []).extend(_charges(month, own, in_force))
    return by_unit


def standing(row: LimitedDay) -> str:
    if row.missing:
        return "no settlement"
    return f"{dollars(row.imbalance_usd or 0)} of imbalance and {dollars(row.assurance_usd or 0)} of assurance"


def _charges(month: date, days: Sequence[LimitedDay], in_force: InForce) -> Iterator[ledger.Charge]:
    resource, filer = days[0].resource, days[0].participant
    link = f"{page_url(_DAYS, filer)}?search={resource.code}&month={month:%Y-%m}"
    for charge_type, field, sign, section in (
        (limited_settlement.IMBALANCE, "imbalance_usd", 1, rules.IMBALANCE_SECTION),
        (limited_settlement.ASSURANCE, "assurance_usd", -1, rules.ASSURANCE_SECTION),
    ):
        title = f"{charge_types.title(charge_type)}: {resource.code}, {month:%B %Y}"
        amounts = {row.day: getattr(row, field) for row in days if not row.missing}
        total = rules.month_total(title, section, amounts, in_force)
        total.working.warnings += [f"Left out: {row.missing}" for row in reversed(days) if row.missing]
        terms = (sign * total.result, section, title, resource, total.working.as_json())
        yield ledger.Charge(filer, month, charge_type, *terms, key=resource.code, link=link)
