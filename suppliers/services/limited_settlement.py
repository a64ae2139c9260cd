"""From a limited resource's approved hours to its days, and from those to the ledger."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from core.models import User
from core.services import notifications
from core.services._rules import page_url
from market.services import parameters
from readers.findings import some
from settlement import charge_types
from settlement.services import ledger
from suppliers.models import LimitedDay, LimitedHour, Resource, ResourceKind
from tariff import limited_settlement as rules
from tariff.clock import add_months
from tariff.errors import Refused
from tariff.parameters import InForce
from tariff.working import Answer

IMBALANCE = charge_types.define("limited-imbalance", "Limited resource imbalance charge")
ASSURANCE = charge_types.define("margin-assurance", "Day-Ahead Margin Assurance Payment")
_DAYS = "limited-resource-days"


def by_day(hours: Iterable[LimitedHour]) -> dict[tuple[int, date], list[LimitedHour]]:
    days = defaultdict(list)
    for hour in hours:
        days[hour.resource_id, hour.day].append(hour)
    return days


def stored(rows: Sequence[LimitedHour], statuses: Sequence[str]) -> list[LimitedHour]:
    """The hours on file for these rows' resources and days, oldest first."""
    days = by_day(rows)
    near = LimitedHour.objects.filter(resource__in={unit for unit, _ in days}, day__in={day for _, day in days})
    return [hour for hour in near.filter(status__in=statuses).order_by("pk") if (hour.resource_id, hour.day) in days]


def work_out(resource: Resource, hours: Sequence[LimitedHour], in_force: InForce) -> Answer[rules.DayAmounts]:
    lines = [rules.Line(*(getattr(hour, name) for name in rules.Line._fields)) for hour in hours]
    return rules.settle_day(hours[0].day, lines, in_force, energy_limited=resource.kind == ResourceKind.ENERGY_LIMITED)


def settle(user: User, approved: Sequence[LimitedHour]) -> None:
    """Restate the days and months of newly approved hours. The caller holds their series' lock."""
    book = parameters.book()
    resources = Resource.objects.select_related("participant").in_bulk({row.resource_id for row in approved})
    days = []
    for (unit, day), hours in by_day(stored(approved, [LimitedHour.Status.APPROVED])).items():
        resource = resources[unit]
        row = LimitedDay(participant=resource.participant, resource=resource, day=day, month=add_months(day, 0))
        try:
            answer = work_out(resource, hours, book.on(day))
            (row.imbalance_usd, row.assurance_usd), row.working = answer.result, answer.working.as_json()
        except Refused as refusal:
            row.missing = str(refusal)
        days.append(row)
    results = ("imbalance_usd", "assurance_usd", "missing", "working")
    LimitedDay.objects.bulk_create(
        days, update_conflicts=True, unique_fields=("resource", "day"), update_fields=results
    )
    for unit, month in sorted({(row.resource_id, row.month) for row in days}):
        _post(user, resources[unit], month, book.on(month))
    for owner in {row.participant for row in days if row.missing}:
        stopped = [f"{row}: {row.missing}" for row in days if row.missing and row.participant == owner]
        link = page_url(_DAYS, owner)
        notifications.notify(owner, "Limited resource days that cannot be settled", some(stopped, 10), link)


def _post(user: User, resource: Resource, month: date, in_force: InForce) -> None:
    days = list(LimitedDay.objects.filter(resource=resource, month=month).defer("working"))
    link = f"{page_url(_DAYS, resource.participant)}?search={resource.code}&month={month:%Y-%m}"
    charges = []
    for charge_type, field, sign, section in (
        (IMBALANCE, "imbalance_usd", 1, rules.IMBALANCE_SECTION),
        (ASSURANCE, "assurance_usd", -1, rules.ASSURANCE_SECTION),
    ):
        title = f"{charge_types.title(charge_type)}: {resource.code}, {month:%B %Y}"
        amounts = {row.day: getattr(row, field) for row in days if not row.missing}
        total = rules.month_total(title, section, amounts, in_force)
        total.working.warnings += [f"Left out: {row.missing}" for row in days if row.missing]
        terms = (sign * total.result, section, title, resource, total.working.as_json())
        charges.append(ledger.Charge(resource.participant, month, charge_type, *terms, key=resource.code, link=link))
    ledger.post(user, f"limited:{resource.pk}:{month:%Y-%m}", charges)
