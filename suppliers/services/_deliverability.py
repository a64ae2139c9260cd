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
        self._unreported: dict[int, set[str]] = defaultdict(set)
        if not (any(moved.values()) and LINE_DERATE.of(in_force)):
            return
        self._outages = _outages(windows.rolling_months(period, today, in_force))
        for month, parts in moved.items():
            held = ratings.holdings(month)
            for pk, (part, mw) in parts.items():
                home = location_of_zone(part.resource.control_area or part.resource.zone)
                # One that is already in the line's Locality does not depend on the line.
                if not (mw and pk in held and part.location != home):
                    continue
                if (line := held[pk].line.code) in self._outages:
                    self.udr_mw[pk].append((f"{month:%Y-%m}", line, plain(mw, 1)))
                else:
                    self._unreported[pk].add(line)

    def of(self, resource_id: int) -> list[tuple[str, list[LineMonth]]]:
        used = dict.fromkeys(line for _, line, _ in self.udr_mw[resource_id])
        return [(line, self._outages[line]) for line in used]

    def warnings(self, resource_id: int) -> list[str]:
        return [
            f"The line {line} has no approved outage data for the months that count, so it derates nothing. "
            "Its owner's reports can lower this UCAP (MST 5.12.5.3)."
            for line in sorted(self._unreported[resource_id])
        ]


def _outages(months: Sequence[date]) -> dict[str, list[LineMonth]]:
    """Of each line that has reported any of these months: those, and the others since its rights were first held."""
    reports = ratings.approved(UdrOutage).filter(month__in=months).order_by("pk")
    filed: dict[str, dict[date, str]] = defaultdict(dict)
    for line, month, hours in reports.values_list("line__code", "month", "outage_hours"):
        filed[line][month] = plain(hours)
    held = ratings.approved(UdrHolding).filter(udr_mw__gt=0).order_by()
    return {
        line: [
            (f"{month:%Y-%m}", len(windows.month_hours(month)), filed[line].get(month))
            for month in months
            if month >= first_month or month in filed[line]
        ]
        for line, first_month in held.values_list("line__code").annotate(Min("first_month"))
        if line in filed
    }
