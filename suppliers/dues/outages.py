"""When outage schedules are due (MST 5.12.1.3, and 5.12.3 of the 2000 draft)."""

from collections.abc import Collection, Iterator, Sequence

from django.urls import reverse

from market.models import CalendarEvent, Due
from market.services import dues, parameters
from suppliers.models import Commitment, Outage, Resource
from suppliers.services import _lives, outages, ratings
from suppliers.services._owing import Owing
from tariff.calendar import Event
from tariff.clock import add_months, eastern
from tariff.parameters.calendar import DEADLINE_HOUR
from tariff.parameters.outages import NEWCOMER_LEAD, SCHEDULE_YEARS


@dues.from_calendar(Event.OUTAGE_SCHEDULES)
def yearly_schedules(deadlines: Sequence[CalendarEvent], among: Collection[Resource] | None = None) -> Iterator[Due]:
    for deadline in deadlines:
        first, years = deadline.month.year + 1, parameters.in_force(deadline.month).whole(SCHEDULE_YEARS)
        owing = Owing(deadline.month, among)
        scheduling = list(outages.scheduling_resources())
        # A System Resource outside the NYCA may have no nameplate, and the sanction depends on its size.
        tests = ratings.dmnc_by_resource([each.pk for each in scheduling if each.nameplate_mw is None])
        for resource in scheduling:
            if owner := owing.owner(resource):
                test = ratings.rating_test(tests[resource.pk], deadline.month) or next(
                    reversed(tests[resource.pk]), None
                )
                yield deadline.due_from(
                    owner,
                    "outages",
                    f"{resource.pk}|{first}",
                    reverse("outages", args=[owner.code]),
                    title=f"Outage schedule of {resource.code} for {first} to {first + years - 1}",
                    section="MST 5.12.1.3",
                    schedule=owing.schedule(resource),
                    installed_mw=test.dmnc_mw if test else resource.nameplate_mw,
                )


@dues.from_calendar(Event.CERTIFICATION)
def _first_schedules(deadlines: Sequence[CalendarEvent]) -> Iterator[Due]:
    """A reminder only, which moves on month by month: the portal cannot know when a new unit means to supply."""
    newcomers = (
        outages.scheduling_resources()
        .filter(control_area="")
        .exclude(pk__in=Outage.objects.filter(status__in=Outage.LIVE).values("resource"))
        .exclude(pk__in=Commitment.objects.values("resource"))
        .select_related("participant")
    )
    for deadline in deadlines:
        in_force = parameters.in_force(deadline.month)
        due_at = eastern(add_months(deadline.month, -in_force.whole(NEWCOMER_LEAD)), in_force.whole(DEADLINE_HOUR))
        owners, service = _lives.Owners.of(newcomers), _lives.Service()
        for resource in (each for each in newcomers if not service.out(each.pk, deadline.month)):
            owner = owners.on(resource, deadline.month)
            yield deadline.due_from(
                owner,
                "outages",
                f"{resource.pk}|first",
                reverse("outages", args=[owner.code]),
                title=f"First outage schedule of {resource.code}, to supply in the month after this date",
                section=NEWCOMER_LEAD.section,
                due_at=due_at,
            )
