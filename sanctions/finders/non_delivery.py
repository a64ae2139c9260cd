from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from functools import partial

from django.db.models import F

from core.models import Participant
from market.services import parameters, prices
from sanctions.finders.base import Breach, LookAgain, Report, Stalled, swept_finder
from sanctions.finders.committed import COMMITMENTS, committed_months
from settlement.resettling import Reads, common
from suppliers.models import Commitment, Delivery, Resource
from suppliers.reads import CONSULTED, RESOURCES
from suppliers.services import _lives
from tariff.clock import HOUR, clock_text
from tariff.errors import Refused
from tariff.locations import price_area
from tariff.non_delivery import SECTION, Certified, Flow, charge, deficiencies
from tariff.periods import CapabilityPeriod

KIND = "non-delivery-charge"
_REMEDY = "The deficiency grows by the hour until the resource delivers its ICAP Equivalent, or its term ends."
_READS = (
    *RESOURCES,
    COMMITMENTS,
    Reads(Delivery, "hour", many=True),
    common.parameters("non_delivery."),
    common.SPOT_PRICES,
)


@swept_finder(
    KIND,
    "Deficiency charge for energy not delivered",
    reads=_READS,
    consults=CONSULTED,
    months=committed_months,
    by_period=True,
)
def _non_delivery(first_day: date, now: datetime) -> Iterator[Report]:
    period = CapabilityPeriod(first_day)
    hours = Delivery.objects.filter(hour__gte=period.start, hour__lt=period.end)
    failed = hours.filter(tie_full=False, delivered_mw__lt=F("scheduled_mw")).values("resource")
    flows: dict[int, list[Flow]] = defaultdict(list)
    for resource_id, *figures in hours.filter(resource__in=failed).values_list("resource", *Flow._fields):
        flows[resource_id].append(Flow(*figures))
    if not flows:
        return
    # An hour counts only once it is over.
    yield from (LookAgain(flow.hour + HOUR) for own in flows.values() for flow in own)
    resources: dict[tuple[Resource, Participant], dict[date, Commitment]] = defaultdict(dict)
    committed = Commitment.objects.filter(resource__in=failed, month__in=period.months, icap_equivalent_mw__gt=0)
    for row in committed.select_related("resource", "participant").order_by("month", "resource_id"):
        resources[row.resource, row.participant][row.month] = row
    spot, book = prices.spot_prices(period.months), parameters.book()
    owners = _lives.Owners.of(resource for resource, _ in resources)
    for (resource, owner), months in resources.items():
        certified = {month: Certified(row.ucap_mw, row.icap_equivalent_mw) for month, row in months.items()}
        if not (found := deficiencies(flows[resource.pk], certified, now)):
            continue
        if ongoing := any(each.ongoing for each in found):
            yield LookAgain(now.replace(minute=0, second=0, microsecond=0) + HOUR)
        key = f"{resource.pk}:{period.first_day:%Y-%m}{owners.key_for(resource, owner.pk)}"
        about = f"Energy not delivered: {resource.code}, {period}"
        area = price_area(months[min(months)].location)
        try:
            answer = charge(found, certified, partial(spot.at, area), book.on)
        except Refused as refusal:
            yield Stalled(key, f"{about}. {refusal}")
            continue
        facts = [
            ("Resource", str(resource)),
            ("Hours not delivered in full", str(len(found))),
            ("First deficient", clock_text(found[0].start)),
            ("Last deficient", "Still is" if ongoing else f"Until {clock_text(found[-1].end)}"),
            ("Spot price of", area),
        ]
        working = answer.working.as_json()
        yield Breach(owner, key, about, SECTION, facts, answer.result, working, _REMEDY * ongoing, ongoing)
