"""What the derates for possible curtailment and for a UDR line's outages rest on (MST 5.12.2.1, 5.12.5.3)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Min

from suppliers.models import ExternalQualification, Resource, UdrHolding, UdrOutage
from suppliers.services import _lives, ratings
from tariff import ucap_windows as windows
from tariff._delivery import LINE_DERATE, LineMonth
from tariff.clock import market_day
from tariff.exact import plain
from tariff.locations import location_of_zone
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod


def not_curtailable(resource: Resource) -> str:
    """Why it can take no curtailment factor, or nothing."""
    papers = _lives.ever_approved(ExternalQualification.objects.filter(resource=resource))
    if papers.filter(assurance=ExternalQualification.Assurance.SAME_PRIORITY).exists():
        return ""
    return f"{resource.code} has not qualified on the same curtailment priority, so it is not derated (MST 5.12.2.1)."


class Lines:
    """The UDR lines that resources use in a period. ``moved`` has, by month and resource id, its part and its ICAP."""

    def __init__(
        self,
        period: CapabilityPeriod,
        moved: Mapping[date, Mapping[int, tuple[ratings.Rating, Decimal | None]]],
        today: date,
        in_force: InForce,
    ) -> None:
        self.udr_mw: dict[int, list[tuple[str, str, str]]] = defaultdict(list)
        self._outages: dict[str, list[LineMonth]] = {}
        if not (any(moved.values()) and LINE_DERATE.of(in_force)):
            return
        for month, parts in moved.items():
            held = ratings.holdings(month)
            for pk, (part, mw) in parts.items():
                # One that is already in the line's Locality does not depend on the line.
                if (
                    mw
                    and pk in held
                    and part.location != location_of_zone(part.resource.control_area or part.resource.zone)
                ):
                    self.udr_mw[pk].append((f"{month:%Y-%m}", held[pk].line.code, plain(mw, 1)))
        self._outages = _outages(windows.rolling_months(period, today, in_force))

    def of(self, resource_id: int) -> list[tuple[str, list[LineMonth]]]:
        used = dict.fromkeys(line for _, line, _ in self.udr_mw[resource_id])
        return [(line, self._outages.get(line, [])) for line in used]


def _outages(months: Sequence[date]) -> dict[str, list[LineMonth]]:
    """By line. A month that is not reported counts only once the line's rights were held and on file here."""
    reports = ratings.approved(UdrOutage).filter(month__in=months).order_by("pk")
    filed = {(line, month): hours for line, month, hours in reports.values_list("line__code", "month", "outage_hours")}
    held = UdrHolding.objects.filter(udr_mw__gt=0).order_by()
    on_file = dict(_lives.ever_approved(held).values_list("line__code").annotate(Min("filing__arrived_at")))
    found: dict[str, list[LineMonth]] = defaultdict(list)
    begun = held.filter(status=UdrHolding.Status.APPROVED).values_list("line__code").annotate(Min("first_month"))
    for line, first_month in begun:
        owed_from = max(first_month, market_day(on_file[line]).replace(day=1))
        for month in (month for month in months if month >= owed_from or (line, month) in filed):
            hours = filed.get((line, month))
            found[line].append(
                (f"{month:%Y-%m}", len(windows.month_hours(month)), None if hours is None else plain(hours))
            )
    return found
