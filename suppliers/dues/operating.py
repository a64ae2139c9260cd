from collections.abc import Collection, Iterator, Sequence
from urllib.parse import urlencode

from django.urls import reverse

from market.models import CalendarEvent, Due
from market.services import dues
from suppliers.models import ExternalHistory, Resource
from suppliers.models.operating import METHODS
from suppliers.services import ratings, ucap_basis
from suppliers.services._operating import RULES_OF
from suppliers.services._owing import FiledBy, Owing
from tariff.calendar import Event
from tariff.clock import add_months
from tariff.exact import round_down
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
                # The sanction depends on the MW, so a resource with no known size only gets reminders.
                schedule=owing.schedule(resource) if mw and resource.pk not in in_a_history else "",
                installed_mw=round_down(mw, 1) if mw else None,
            )
