"""Made-up accreditation factors, and resources that come by a class in each way. None of the figures is NYISO's."""

from datetime import date
from decimal import Decimal

from django.core.files.base import ContentFile

from core.services import submissions
from icap_portal.demo import cast
from icap_portal.demo.filing import upload
from icap_portal.demo.story import Story
from market.models import AccreditationFactor
from market.services import _accreditation_entry
from suppliers.models import FuelElection
from suppliers.registers import FuelElections, Registrations
from suppliers.services import _classes
from tariff._accreditation import REGIONS
from tariff.clock import HOUR, add_months, eastern
from tariff.resource_rules import capability_year_start

# In Rest of State. Each further region has a point less.
_PERCENT = {
    **{"scr": 90, "2-hour": 70, "4-hour": 85, "6-hour": 95, "8-hour": 98},
    **{"solar": 15, "land-wind": 25, "run-of-river": 45, "firm-fuel": 100, "non-firm-fuel": 97},
}


def plan(story: Story) -> None:
    start = add_months(story.past.first_day, -3)
    years = range(capability_year_start(start).year, _last_year(story) + 1)
    story.at(eastern(start, 9), _load, years)
    story.at(eastern(start, 11), _class_resources, story.past.first_day, years[:3])
    story.at(story.now - HOUR, _register_storage, add_months(story.coming, 6))


def open_month(story: Story) -> None:
    last = _last_year(story)
    if not AccreditationFactor.objects.filter(capability_year=last).exists():
        _load(range(last - 1, last + 1))


def _last_year(story: Story) -> int:
    return capability_year_start(add_months(story.coming, 6)).year


def _load(years: range) -> None:
    """The last year also has a second set, which waits for its month."""
    lines = [
        f"{year},{name},{region},{percent - (place if percent < 100 else 0)}"
        for year in years
        for name, percent in _PERCENT.items()
        for place, region in enumerate(REGIONS)
    ]
    lines += [f"{years[-1]} Example Cable in,{name},LI,{_PERCENT[name] - 6}" for name in ("2-hour", "4-hour")]
    table = "\n".join(["capability_year,class,region,caf_pct", *lines])
    _accreditation_entry.import_file(cast.user("reviewer"), ContentFile(table.encode(), "made-up-accreditation.csv"))


def _class_resources(month: date, years: range) -> None:
    why = "Made up for the demo: the pond lasts six hours."
    _classes.assign(cast.user("reviewer"), "POND-1", month, why, "6-hour")
    fuels = ("CITY-1,{},firm-fuel,Oil in tanks for four days", "UPSTATE-1,{},non-firm-fuel,")
    table = "\n".join(["resource,capability_year,fuel,arrangements", *(row.format(y) for y in years for row in fuels)])
    upload(FuelElections.instance, cast.user("supplier"), cast.participant("DEMO-GEN"), table.encode())
    submissions.approve(FuelElections.instance, cast.user("reviewer"), FuelElection.objects.all())


def _register_storage(in_service: date) -> None:
    """It awaits review, so it moves no figure of the story."""
    facts = {"code": "CELL-1", "name": "Example Battery", "kind": "storage", "location": "Example Shore", "zone": "K"}
    size = {"nameplate_mw": Decimal(20), "duration_hours": 4, "in_service": in_service}
    values = {**facts, **size, "transmission_owner": cast.participant("DEMO-TO")}
    submissions.file_one(Registrations.instance, cast.user("supplier"), cast.participant("DEMO-GEN"), values)
