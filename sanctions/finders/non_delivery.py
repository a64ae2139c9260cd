from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from functools import partial

from django.db.models import F

from market.services import parameters, prices
from sanctions.finders.base import Breach, Stalled, finder
from suppliers.models import Commitment, Delivery, Resource
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.locations import price_area
from tariff.non_delivery import SECTION, Certified, Flow, charge, deficiencies
from tariff.periods import CapabilityPeriod

KIND = "non-delivery-charge"
_REMEDY = "The deficiency grows by the hour until the resource delivers its ICAP Equivalent, or its term ends."


@finder(KIND, "Deficiency charge for energy not delivered")
def _non_delivery(now: datetime) -> Iterator[Breach | Stalled]:
    failed = Delivery.objects.filter(tie_full=False, delivered_mw__lt=F("scheduled_mw")).values("resource")
    flows: dict[int, list[Flow]] = defaultdict(list)
    for resource_id, *figures in Delivery.objects.filter(resource__in=failed).values_list("resource", *Flow._fields):
        flows[resource_id].append(Flow(*figures))
    periods: dict[tuple[Resource, CapabilityPeriod], dict[date, Commitment]] = defaultdict(dict)
    committed = Commitment.objects.filter(resource__in=failed, icap_equivalent_mw__gt=0)
    for row in committed.select_related("resource__participant").order_by("month", "resource_id"):
        periods[row.resource, CapabilityPeriod.containing(row.month)][row.month] = row
    spot, book = prices.spot_prices(month for months in periods.values() for month in months), parameters.book()
    for (resource, period), months in periods.items():
        certified = {month: Certified(row.ucap_mw, row.icap_equivalent_mw) for month, row in months.items()}
        if not (found := deficiencies(flows[resource.pk], certified, now)):
            continue
        key, about = f"{resource.pk}:{period.first_day:%Y-%m}", f"Energy not delivered: {resource.code}, {period}"
        area = price_area(months[min(months)].location)
        try:
            answer = charge(found, certified, partial(spot.at, area), book.on)
        except Refused as refusal:
            yield Stalled(key, f"{about}. {refusal}")
            continue
        ongoing = any(each.ongoing for each in found)
        facts = [
            ("Resource", str(resource)),
            ("Hours not delivered in full", str(len(found))),
            ("First deficient", clock_text(found[0].start)),
            ("Last deficient", "Still is" if ongoing else f"Until {clock_text(found[-1].end)}"),
            ("Spot price of", area),
        ]
        working = answer.working.as_json()
        yield Breach(
            resource.participant, key, about, SECTION, facts, answer.result, working, _REMEDY * ongoing, ongoing
        )
