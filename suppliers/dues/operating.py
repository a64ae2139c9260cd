from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from urllib.parse import urlencode

from django.db.models import Min
from django.urls import reverse

from market.models import CalendarEvent, Due
from market.services import dues, parameters
from suppliers.models import ExternalHistory, Registration, Resource
from suppliers.models.operating import METHODS
from suppliers.services import _lives, ratings, ucap_basis
from suppliers.services._operating import RULES_OF
from suppliers.services._owing import FiledBy, Owing
from tariff.calendar import Event
from tariff.clock import DAY, add_months, eastern, market_day
from tariff.exact import round_down
from tariff.parameters.calendar import DEADLINE_HOUR
from tariff.parameters.resources import FIRST_DATA
from tariff.ucap_windows import REPORTING_LAG, hours_in_service


@dues.from_calendar(Event.OPERATING_DATA)
def operating_data(deadlines: Sequence[CalendarEvent], among: Collection[Resource] | None = None) -> Iterator[Due]:
    for deadline in deadlines:
        month = add_months(deadline.month, -REPORTING_LAG)
        owing = Owing(month, among)
        filed = {rules: FiledBy(rules.model.objects.filter(month=month)) for rules in set(RULES_OF.values())}
        covering = ratings.approved(ExternalHistory).filter(last_month__range=(month, add_months(month, 11)))
        in_a_history = set(covering.values_list("resource", flat=True))
        for rating in ratings.ratings(deadline.month, among).values():
            resource = rating.resource
            if not (supplier := owing.owner(resource)) or not hours_in_service(month, resource.in_service):
                continue
            kind, mw = RULES_OF[METHODS[resource.kind]], ucap_basis.icap_of(rating) or resource.nameplate_mw
            if filed[kind].only_another(resource, supplier):
                continue
            query = urlencode({"resource": resource.code, "month": f"{month:%Y-%m}"})
            yield deadline.due_from(
                supplier,
                kind.slug,
                kind.subject_of(kind.model(resource=resource, month=month)),
                f"{reverse(f'{kind.slug}-new', args=[supplier.code])}?{query}",
                title=f"Operating data of {resource.code} for {month:%B %Y}",
                section="MST 5.12.5",
                due_at=min(deadline.due_at, _first_data_due(resource, month) or deadline.due_at),
                # The sanction depends on the MW, so a resource with no known size only gets reminders.
                schedule=owing.schedule(resource) if mw and resource.pk not in in_a_history else "",
                installed_mw=round_down(mw, 1) if mw else None,
            )


def _first_data_due(resource: Resource, month: date) -> datetime | None:
    """A month after it enters commercial operation, unless its registration was approved too late for that."""
    if not (resource.in_service and resource.in_service >= month):
        return None
    in_force = parameters.in_force(month)
    day = min(add_months(month, 1) + (resource.in_service - month), add_months(month, 2) - DAY)
    approvals = _lives.ever_approved(Registration.objects.filter(code=resource.code))
    approved_at = approvals.aggregate(first=Min("reviewed_at"))["first"]
    if not in_force[FIRST_DATA] or (approved_at and market_day(approved_at) >= day - DAY):
        return None
    return eastern(day, in_force.whole(DEADLINE_HOUR))
