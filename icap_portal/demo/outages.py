"""Next year's outages, two of which fall in a short week, and a limited resource's reduced day."""

from datetime import date
from decimal import Decimal

from core.models import Participant
from core.registers import Kind
from core.services import submissions
from icap_portal.demo import cast, filing
from icap_portal.demo.story import Story
from suppliers.models import Outage, Rescheduling, ReserveWeek
from suppliers.registers import LimitedHours, Outages
from suppliers.registers.outages import state_none_planned
from suppliers.services import outages, rescheduling
from tariff.clock import DAY, eastern, hours_touched, iso, market_day


def plan(story: Story) -> None:
    story.at(story.past.start + DAY, _none_planned, story.past.first_day.year, "DEMO-GEN")
    for month in story.months:
        if month.month == 6:
            story.at(eastern(month.replace(day=30), 9), _none_planned, month.year + 1)
    year = story.coming.year + 1
    story.at(story.now - 9 * DAY, _schedule, year)
    story.at(story.now - 2 * DAY, _reschedule, year, story)
    day = story.past.months[2].replace(day=14)
    story.at(eastern(day + 2 * DAY, 10), _reduced_day, day)


def _approve(kind: Kind) -> None:
    submissions.approve(kind, cast.user("reviewer"), kind.model.objects.all())


def _none_planned(year: int, only: str = "") -> None:
    scheduled = [row.resource_id for row in outages.current()]
    owners = Participant.objects.filter(resources__in=outages.scheduling_resources().exclude(pk__in=scheduled))
    for owner in (owners.filter(code=only) if only else owners).distinct():
        state_none_planned(owner.memberships.filter(level="administrator").earliest("pk").user, owner, year)
    _approve(Outages.instance)


def _upload(kind: Kind, lines: list[str]) -> None:
    table = "\n".join([",".join(kind.fields), *lines])
    filing.upload(kind, cast.user("supplier"), cast.participant("DEMO-GEN"), table.encode())
    _approve(kind)


def _schedule(year: int) -> None:
    lines = [
        f"CITY-1,Turbine overhaul,full,{year}-07-08,{year}-07-29,,Made up",
        f"VALLEY-1,Boiler inspection,full,{year}-07-15,{year}-08-02,,Made up",
        f"UPSTATE-1,Cooling tower,partial,{year}-04-06,{year}-05-04,10,Made up",
        f"ISLAND-1,Transformer,full,{year}-10-05,{year}-10-26,,Made up",
    ]
    _upload(Outages.instance, lines)
    sizes = outages.scheduling_resources().filter(control_area="").values_list("nameplate_mw", flat=True)
    capacity, first = sum(filter(None, sizes), Decimal(0)), date.fromisocalendar(year, 1, 1)
    # Peak load as a percentage of the registered capacity, by month.
    shape = (62, 60, 52, 45, 55, 80, 98, 85, 68, 45, 52, 60)
    ReserveWeek.objects.bulk_create(
        ReserveWeek(monday=monday, load_mw=capacity * shape[monday.month - 1] // 100, reserve_mw=100, other_mw=100)
        for monday in (first + 7 * week * DAY for week in range(52))
    )


def _reschedule(year: int, story: Story) -> None:
    def ask(code: str, month: int, *, forced: bool = False) -> Rescheduling:
        outage = Outage.objects.get(resource__code=code, extent="full", status="approved")
        dates = {"first_day": date(year, month, 2), "return_day": date(year, month, 23)}
        terms = {"answer_by": eastern(market_day(story.now) + 30 * DAY, 17), "reason": "July is short of reserves."}
        rescheduling.ask(cast.user("reviewer"), outage, forced=forced, **dates, **terms)
        return Rescheduling.objects.latest("pk")

    rescheduling.accept(cast.user("supplier"), ask("VALLEY-1", 11))
    rescheduling.refuse(cast.user("supplier"), ask("CITY-1", 3), "Made up: the crew is booked.")
    ask("CITY-1", 3, forced=True)


def _reduced_day(day: date) -> None:
    lines = []
    for number, hour in enumerate(hours_touched(eastern(day), eastern(day + DAY))):
        planned = 20 if 12 <= number < 18 else 0
        actual, price, change = (0, 85, "requested") if number in (16, 17) else (planned, 55, "")
        figures = f"{planned},60,{planned * 25},{actual},{price},{actual * 25}"
        lines.append(f"POND-1,{iso(hour)},energy,15,{figures},{change},")
    _upload(LimitedHours.instance, lines)
