"""Two made-up Transmission Owners' loads, their allocation to two LSEs, and a few load shifts."""

from datetime import date
from decimal import Decimal

from core.registers import Kind
from core.services import submissions
from icap_portal.demo import cast, filing
from icap_portal.demo.story import Story
from obligations.models import LoadShift
from obligations.registers import ExportNotices, Forecasts, LoadShifts, LseLoads
from obligations.services import allocation, disputes, studies
from obligations.services.districts import year_of
from suppliers.models import Resource
from tariff.calendar import Event
from tariff.clock import DAY, HOUR, add_months, eastern, market_day
from tariff.periods import CapabilityPeriod

_SOURCE = "Made up for the demo"
_OWNERS = {"DEMO-TO": "owner", "DEMO-TO2": "owner2"}
# MW of DEMO-LSE and DEMO-LSE2.
_LOADS = {"DEMO-TO": {"GHI": (60, 84), "NYC": (290, 126), "LI": (44, 80)}, "DEMO-TO2": {"ROS": (150, 220)}}
_RATIOS = {"NYCA": "0.9", "G-J": "0.945", "NYC": "0.95", "LI": "0.93"}
# By the story's month: reference, location, losing LSE, gaining LSE and MW.
_SHIFTS = {
    1: ("Harbor Cold Storage", "NYC", "DEMO-LSE", "DEMO-LSE2", "2.5"),
    2: ("Closed Cannery", "LI", "DEMO-LSE2", "", "1.2"),
    3: ("Hilltop Campus", "GHI", "DEMO-LSE2", "DEMO-LSE", "1.8"),
}


def plan(story: Story) -> None:
    periods = [*story.periods, story.periods[-1].shifted(1)]
    years = {year_of(period.first_day) for period in story.periods}
    for year in {year_of(period.first_day) for period in periods}:
        filed = eastern(date(year, 1, 5), 10)
        story.at(min(filed, story.now) if year in years else filed, _set_up, year)
    for period in story.periods:
        story.at(min(period.start - 50 * DAY, story.now), _allocate, period)
    for index, month in enumerate([*story.months, story.coming]):
        reported = story.before(Event.LOAD_SHIFTS, month, 30)
        story.at(reported, _report, month, _SHIFTS.get(index - 1))
        if index - 1 in _SHIFTS:
            story.at(reported + HOUR, _answer, _SHIFTS[index - 1][0])
    story.at(story.now, _approve, LoadShifts.instance)
    story.at(story.now, _notice_export, add_months(market_day(story.now), 2))


def _set_up(year: int) -> None:
    staff = cast.user("reviewer")
    studies.enter_margin(
        staff,
        capability_year=year,
        source=_SOURCE,
        irm_pct=Decimal(20),
        gj_lcr_pct=Decimal(90),
        nyc_lcr_pct=Decimal(80),
        li_lcr_pct=Decimal(102),
    )
    shift_factors = {"export_shift_factor": Decimal("0.45"), "import_shift_factor": Decimal("0.96")}
    studies.post_exchange_factor(staff, year, "G-J", "ISO-NE", source=_SOURCE, **shift_factors)
    for code, places in _LOADS.items():
        forecasts = ["capability_year,location,adjusted_load_mw,growth_factor,customers_as_of"]
        loads = ["capability_year,location,lse,load_mw,provided_on"]
        for location, mws in places.items():
            forecasts.append(f"{year},{location},{sum(mws)},0.01,{year - 1}-12-31")
            loads += [
                f"{year},{location},{lse},{mw},{year}-01-04"
                for lse, mw in zip(("DEMO-LSE", "DEMO-LSE2"), mws, strict=True)
            ]
        for kind, lines in ((Forecasts.instance, forecasts), (LseLoads.instance, loads)):
            filing.upload(kind, cast.user(_OWNERS[code]), cast.participant(code), "\n".join(lines).encode())
    _approve(Forecasts.instance)
    _approve(LseLoads.instance)
    for month in (5, 11):
        for area, ratio in _RATIOS.items():
            studies.enter_factors(staff, date(year, month, 1), area, ucap_to_icap_ratio=Decimal(ratio), source=_SOURCE)


def _allocate(period: CapabilityPeriod) -> None:
    allocation.start(cast.user("reviewer"), period.first_day)


def _report(month: date, shift: tuple[str, ...] | None) -> None:
    for code, user in _OWNERS.items():
        values: dict[str, object] = {"month": month}
        if shift and code == "DEMO-TO":
            reference, location, losing, gaining, mw = shift
            values |= {"reference": f"{reference} (made up)", "location": location, "load_mw": Decimal(mw)}
            values |= {
                "losing_lse": cast.participant(losing),
                "gaining_lse": cast.participant(gaining) if gaining else None,
            }
            values["shift_date"] = add_months(month, -2).replace(day=20)
        submissions.file_one(LoadShifts.instance, cast.user(user), cast.participant(code), values)


def _answer(reference: str) -> None:
    """DEMO-LSE verifies its loss, and DEMO-LSE2 disputes its own."""
    rows = LoadShift.objects.filter(reference__startswith=reference)
    if rows.filter(losing_lse__code="DEMO-LSE").exists():
        disputes.verify(LoadShifts.instance, cast.user("lse"), rows)
    elif row := rows.exclude(gaining_lse=None).first():
        grounds = "Made up: our meters show 1.5 MW for this customer."
        disputes.dispute(LoadShifts.instance, "losing_lse", cast.user("lse2"), row, grounds)
    _approve(LoadShifts.instance)


def _approve(kind: Kind) -> None:
    if (pending := kind.model.objects.filter(status="pending")).exists():
        submissions.approve(kind, cast.user("reviewer"), pending)


def _notice_export(month: date) -> None:
    supplier = cast.participant("DEMO-GEN")
    if resource := Resource.objects.filter(participant=supplier, zone__in=list("GHI")).first():
        values = {"resource": resource, "month": month, "control_area": "ISO-NE", "notice_mw": Decimal(10)}
        submissions.file_one(ExportNotices.instance, cast.user("supplier"), supplier, values)
