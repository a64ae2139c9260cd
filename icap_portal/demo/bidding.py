"""Daily bids for every month, one miss in a curtailed hour, a recalled export and external deliveries."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal

from django.core.files.base import ContentFile

from core.services import submissions
from icap_portal.demo import cast
from icap_portal.demo.filing import upload
from icap_portal.demo.story import Story
from suppliers.models import Commitment, DailyBid, EnergyExport, Resource
from suppliers.registers import DailyBids, EnergyExports
from suppliers.services import deliveries, operating_notices, recalls
from tariff.bidding import days_of, hours_of
from tariff.clock import DAY, HOUR, eastern, iso, market_day

_MW = {
    ("supplier", "DEMO-GEN"): {"CITY-1": 400, "VALLEY-1": 200, "UPSTATE-1": 600, "ISLAND-1": 150, "POND-1": 40},
    ("external", "DEMO-EXT"): {"FARAWAY-1": 240},
    ("external2", "DEMO-EXT2"): {"NEVER-1": 400},
}
# Its pond's level, and its 10-minute reserve in both markets.
_POND = "pondage: 55,40,40"


def plan(story: Story) -> None:
    story.at(eastern(story.months[0]) - HOUR, _bid, story.months)
    # The demo has LBMPs for the two days before today.
    today = market_day(story.now)
    day, reviewer = today - 2 * DAY, cast.user("reviewer")
    story.at(eastern(day - DAY, 3), _bid, story.months)
    story.at(eastern(day - DAY, 4), _miss, day)
    story.at(eastern(day - DAY, 9), _export, day)
    story.at(eastern(day, 12), operating_notices.record, reviewer, "sre", eastern(day, 15), eastern(day, 19))
    story.at(eastern(day, 18), _recall, eastern(day, 17))
    story.at(eastern(day + DAY, 9), _deliver, day)


def open_month(story: Story) -> None:
    _bid([*story.months, story.coming])
    recalls.settle()


def _bid(months: Iterable[date]) -> None:
    filed, known = set(DailyBid.objects.values_list("resource__code", "day", "last_day")), _codes()
    runs = [(month, days_of(month)[-1]) for month in months]
    for (sign_in, supplier), resources in _MW.items():
        lines = [
            f"{code},{first},{last},{mw},{mw},{_POND if code == 'POND-1' else ',,'}"
            for code, mw in resources.items()
            for first, last in runs
            if code in known and (code, first, last) not in filed
        ]
        if lines:
            table = "\n".join(
                ["resource,day,last_day,bid_mw,in_day_bid_mw,readings,reserve_bid_mw,reserve_real_time_mw", *lines]
            ).encode()
            upload(DailyBids.instance, cast.user(sign_in), cast.participant(supplier), table)


def _codes() -> set[str]:
    return set(Resource.objects.values_list("code", flat=True))


def _miss(day: date) -> None:
    if "VALLEY-1" in _codes():
        bids = " ".join("0" if hour == eastern(day, 17) else "200" for hour in hours_of(day))
        values = {"resource": Resource.objects.get(code="VALLEY-1"), "day": day, "bid_mw": bids, "in_day_bid_mw": bids}
        submissions.file_one(DailyBids.instance, cast.user("supplier"), cast.participant("DEMO-GEN"), values)


def _export(day: date) -> None:
    if "UPSTATE-1" in _codes():
        values = {
            "resource": Resource.objects.get(code="UPSTATE-1"),
            "control_area": "PJM",
            "starts_at": eastern(day, 14),
            "ends_at": eastern(day, 20),
            "export_mw": Decimal(50),
            "recall_bid_per_mwh": Decimal(85),
        }
        submissions.file_one(EnergyExports.instance, cast.user("supplier"), cast.participant("DEMO-GEN"), values)


def _recall(hour: datetime) -> None:
    month = market_day(hour).replace(day=1)
    if commitment := Commitment.objects.filter(resource__code="UPSTATE-1", month=month).first():
        export = EnergyExport.objects.get(resource=commitment.resource_id)
        recalls.record(cast.user("reviewer"), export, hour, min(Decimal(30), commitment.ucap_mw))


def _deliver(day: date) -> None:
    lines = ["resource,hour,scheduled_mw,delivered_mw,tie_full"]
    for hour, delivered, tie_full in ((15, 240, "no"), (16, 0, "yes"), (17, 240, "no")):
        lines.append(f"FARAWAY-1,{iso(eastern(day, hour))},240,{delivered},{tie_full}")
    deliveries.upload(cast.user("reviewer"), ContentFile("\n".join(lines).encode(), "made-up-deliveries.csv"))
