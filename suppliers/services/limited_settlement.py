"""A limited resource's hours by day, and what a day comes to."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from core.models import User
from settlement import charge_types
from settlement.resettling import month_of, runner
from suppliers.models import LimitedHour, Resource, ResourceKind
from tariff import limited_settlement as rules
from tariff.parameters import InForce
from tariff.working import Answer

IMBALANCE = charge_types.define("limited-imbalance", "Limited resource imbalance charge")
ASSURANCE = charge_types.define("margin-assurance", "Day-Ahead Margin Assurance Payment")
_CALCULATION = "limited-settlement"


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
    by_energy, by_capacity = (
        resource.kind == kind for kind in (ResourceKind.ENERGY_LIMITED, ResourceKind.CAPACITY_LIMITED)
    )
    return rules.settle_day(hours[0].day, lines, in_force, energy_limited=by_energy, limited=by_energy or by_capacity)


def settle(user: User, approved: Sequence[LimitedHour]) -> None:
    """Settle the months of newly approved hours at once."""
    runner.settle_now(_CALCULATION, {month_of(row.day) for row in approved}, user)
