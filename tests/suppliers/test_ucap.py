"""Summer 2027's EFORd rests on the Summers of 2025 and 2026. The clock stands at 16 March 2027."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from core import frozen
from core.models import Notification
from core.services import submissions, uploads
from market.models import ZoneLoad
from market.services import _rule_starts
from suppliers import tasks
from suppliers.models import CrisGrant, DmncTest, ExternalHistory, OperatingReport, Registration, Resource, SeasonalUcap
from suppliers.registers import CarlReports, OperatingReports, OutputReports
from suppliers.services import ucap
from tariff.clock import EASTERN, eastern, months_from
from tariff.periods import CapabilityPeriod
from tariff.ucap_windows import month_hours
from tariff.zones import ZONES
from tests import factories
from tests.suppliers.builders import qualified_external, rated
from tests.suppliers.ucap_builders import reported, steady, supplying
from tests.tampering import unguarded

MAY = date(2027, 5, 1)
SUMMER = CapabilityPeriod(MAY)
TWELVE = months_from(date(2026, 2, 1), date(2027, 1, 1))
LIKE = months_from(date(2025, 5, 1), date(2025, 10, 1)) + months_from(date(2026, 5, 1), date(2026, 10, 1))


@pytest.fixture
def gen(db):
    with time_machine.travel(eastern(date(2027, 3, 16), 10)):
        yield factories.participant("GEN", "supplier")


def computed(resource, period=SUMMER):
    ucap.recompute([period])
    assert ucap.verify().differences == []
    return SeasonalUcap.objects.get(resource=resource, period_start=period.first_day, current=True)


def output(resource, months, mw_at):
    def packed(month):
        return " ".join(str(mw_at(hour.astimezone(EASTERN))) for hour in month_hours(month))

    reported(OutputReports, resource, {m: {"hourly_mw": packed(m), "energy_mwh": 0, "highest_mw": 0} for m in months})


def test_qualified_rounds_down_and_keeps_the_exact_derating(gen):
    other = factories.participant("EXT", "supplier")
    supplying(gen, "A", mw="99.9", eford="0.0725", zone="J", months=[MAY])
    supplying(other, "B", control_area="PJM", months=[MAY])
    rated(gen, "NO-UCAP")
    assert [(each.resource.code, *each[1:]) for each in ucap.qualified(MAY)] == [
        ("A", "NYC", False, Decimal("99.9"), Decimal("92.6"), Fraction(9275, 10000)),
        ("B", "PJM", False, 100, 100, 1),
    ]
    assert [each.resource.code for each in ucap.qualified(MAY, [other.pk])] == ["B"]
    assert ucap.qualified(date(2027, 11, 1)) == []
    assert [row.resource.code for row in ucap.recompute([SUMMER])] == ["NO-UCAP"]


def test_a_missing_month_is_forced_out_until_its_data_is_approved(gen, reviewer, run_jobs):
    unit, june = rated(gen, "UNIT"), date(2026, 6, 1)
    outside = {month: steady(month, "1") for month in (date(2024, 10, 1), date(2026, 4, 1), date(2027, 1, 1))}
    reported(OperatingReports, unit, {month: steady(month) for month in LIKE if month != june} | outside)
    first = computed(unit)
    # 720 ÷ (2,500 + 720) is 0.2236, and the other Summer has 0.
    assert (first.eford, first.ucap_mw, first.defaulted_months) == (Decimal("0.1118"), Decimal("88.8"), 1)
    filer = factories.member(gen)
    page = factories.browser_of(filer).get(reverse("ucap-values-detail", args=["GEN", first.pk]))
    assert "count as forced out: 2026-06" in page.text

    submissions.file_one(OperatingReports.instance, filer, gen, {"resource": unit, "month": june, **steady(june)})
    assert computed(unit).pk == first.pk
    submissions.approve(OperatingReports.instance, reviewer, OperatingReport.objects.all())
    run_jobs()
    versions = SeasonalUcap.objects.filter(period_start=MAY).values_list("version", "current", "ucap_mw")
    assert list(versions) == [(2, True, 100), (1, False, Decimal("88.8"))]
    assert Notification.objects.filter(body__contains="UNIT, Summer 2027: 100.0 MW (was 88.8 MW)").count() == 1


def test_step_up_transformer_outages_are_left_out(gen):
    unit = rated(gen, "UNIT", kind="municipal")
    outage = {"forced_outage_hours": 200, "forced_outages": 2, "excepted_hours": 140, "excepted_outages": 1}
    reported(OperatingReports, unit, {month: steady(month) | (outage if month.month == 7 else {}) for month in LIKE})
    assert computed(unit).eford == Decimal("0.0196")  # 60 ÷ 3,060, in each Summer


def test_a_new_resource_counts_only_its_time_in_service(gen):
    unit = rated(gen, "NEW", in_service=date(2026, 9, 30))
    reported(OperatingReports, unit, {LIKE[-1]: steady(LIKE[-1])})
    assert computed(unit).eford == Decimal("0.0458")  # 24 ÷ 524, in its one like period


def test_months_not_yet_due_are_never_defaulted(gen):
    unit = rated(gen, "UNIT")
    reported(OperatingReports, unit, {month: steady(month) for month in months_from(LIKE[0], TWELVE[-1])})
    winter = computed(unit, SUMMER.shifted(1))
    assert winter.eford == 0
    assert "until they end with April 2027" in winter.working["warnings"][0]


def test_a_january_outage_costs_winter_ucap_and_under_the_first_edition_summer_ucap(gen, monkeypatch):
    unit, january = rated(gen, "UNIT", mw=500), date(2027, 1, 1)
    out = dict.fromkeys(steady(january), 0) | {"forced_outage_hours": 744, "forced_outages": 1}
    reported(OperatingReports, unit, {m: steady(m) for m in months_from(LIKE[0], january)} | {january: out})
    # Winter 2026-27 so far: 744 ÷ (1,000 + 744) is 0.4266, and the Winter before has 0.
    assert (computed(unit).ucap_mw, computed(unit, SUMMER.shifted(1)).eford) == (500, Decimal("0.2133"))
    starts = _rule_starts.recorded() | {"eford.2": date(2027, 11, 1)}
    monkeypatch.setattr(_rule_starts, "recorded", lambda: starts)
    # 744 ÷ (5,500 + 744) is 0.1192.
    assert (computed(unit).ucap_mw, computed(unit, SUMMER.shifted(1)).eford) == (Decimal("440.4"), Decimal("0.2133"))


def test_a_newcomer_owes_the_latest_like_period_or_what_its_history_covers(gen):
    late, partial, external = rated(gen, "LATE"), rated(gen, "PARTIAL"), qualified_external(gen, "FAR")
    paper = qualified_external(gen, "PAPER")
    with unguarded():
        Registration.objects.update(provided_at=eastern(date(2027, 3, 1)))
        ExternalHistory.objects.update(last_month=date(2027, 2, 1))
        ExternalHistory.objects.filter(resource=external).update(last_month=date(2027, 6, 1))
    reported(OperatingReports, late, {month: steady(month, "0.04") for month in TWELVE})
    reported(OperatingReports, partial, {month: steady(month) for month in LIKE[7:]})
    reported(OperatingReports, external, {month: steady(month, "0.1") for month in LIKE[9:]})
    values = [computed(each) for each in (late, partial, external)]
    # May 2026 is forced out for the second: 744 ÷ (2,500 + 744).
    assert [(str(each.eford), each.defaulted_months) for each in values] == [
        ("0.0400", 0),
        ("0.2293", 1),
        ("0.1000", 0),
    ]
    before, covered = values[2].working["warnings"]
    assert before.endswith("2025-10, 2026-05, 2026-06.")
    assert covered.endswith("history covers them: 2026-07.")
    assert "must set an estimated factor" in computed(paper).missing


def test_staff_set_an_estimate_and_a_duration_factor(gen, reviewer, run_jobs):
    unit = rated(gen, "NEW", in_service=date(2027, 2, 1))
    assert "must set an estimated factor" in computed(unit).missing
    assert ucap.qualified(MAY) == []
    api, url = factories.api_of(reviewer), reverse("api:ucap-factors-set")
    terms = {"resource": "new", "period_start": "2027-05", "reason": "Class average."}
    terms |= {"estimated_factor": "0.95", "duration_factor": "0.9"}
    assert "May or November" in api.post(url, terms | {"period_start": "2027-06"}).text
    assert "No resource has the code" in api.post(url, terms | {"resource": "X"}).text
    assert api.post(url, terms).status_code < 300
    run_jobs()
    assert ucap.qualified(MAY)[0].ucap_mw == Decimal("85.5")


def test_control_area_system_resources_use_availability(gen):
    pool = rated(gen, "POOL", kind="control-area-system-resource")
    up = {month: {"available_hours": len(month_hours(month)) - 12, "system_failures": 1} for month in TWELVE[:-1]}
    reported(CarlReports, pool, up)
    assert computed(pool).factor == Decimal("0.9")  # 1 − (11 × 12 + 744) ÷ 8,760


@pytest.mark.parametrize(
    ("period", "expected"), [(SUMMER, "22.5"), (SUMMER.shifted(-1), "22.6")], ids=["summer", "winter"]
)
def test_wind_takes_the_mean_of_the_peak_hours(gen, period, expected):
    # Summer: 15.5 + (6 × 30 + 7 × 31 + 8 × 31) ÷ 92. Winter: 17.5 + (12 × 31 + 31 + 2 × 28) ÷ 90.
    farm = rated(gen, "FARM", kind="wind")
    output(farm, period.prior_equivalent.months, lambda local: local.hour + local.month)
    assert computed(farm, period).ucap_mw == Decimal(expected)


def test_solar_is_capped_at_its_icap_and_a_missing_month_gives_nothing(gen):
    small, large = rated(gen, "SMALL", kind="solar", mw=20), rated(gen, "LARGE", kind="solar")
    for farm in small, large:
        output(farm, [date(2026, 6, 1), date(2026, 7, 1)], lambda local: 92)
    assert (computed(small).ucap_mw, computed(large).ucap_mw) == (20, 61)
    assert [each.derating for each in ucap.qualified(MAY)] == [Fraction(61, 100), 1]


def test_run_of_river_takes_the_twenty_highest_load_hours_of_five_summers(gen, reviewer):
    river = rated(gen, "RIVER", kind="run-of-river")
    assert "upload the NYCA load of Summer 2022, Summer 2023" in computed(river).missing
    source = uploads.store(reviewer, None, "load", factories.file("made up"))
    # Load rises through 1 July, so hours 4 to 23 are highest. A higher hour that lacks a zone is not ranked.
    days = [date(year, 7, 1) for year in range(2021, 2027)]
    loads = [(eastern(day, hour), zone, 1000 + hour) for day in days for hour in range(24) for zone in ZONES]
    loads.append((eastern(date(2026, 7, 2)), "J", 90_000))
    ZoneLoad.objects.bulk_create(ZoneLoad(hour=at, zone=zone, load_mw=mw, upload=source) for at, zone, mw in loads)
    output(river, days, lambda local: local.hour + local.year - 2000)
    value = computed(river)
    assert (value.ucap_mw, len(value.basis["spans"])) == (Decimal("37.5"), 100)  # 13.5 + 24
    assert "were not ranked" in value.working["warnings"][0]


def test_only_staff_start_a_run_and_the_schedule_covers_two_periods(gen, reviewer, run_jobs):
    rated(gen, "UNIT")
    with pytest.raises(PermissionDenied, match="staff group"):
        ucap.start(factories.member(gen))
    browser, url = factories.browser_of(reviewer), reverse("admin:suppliers_seasonalucap_compute")
    assert "Winter 2027-28 is too far ahead" in browser.post(url, {"answered": 1, "month": "2027-11"}).text
    browser.post(url, {"answered": 1, "month": "2026-07"})
    run_jobs()
    tasks.compute_ucap()
    tasks.compute_ucap()
    assert [str(row.period) for row in SeasonalUcap.objects.all()] == ["Summer 2027", "Winter 2026-27", "Summer 2026"]


def test_verify_finds_an_altered_value(gen):
    supplying(gen, "UNIT", eford="0.05", months=[MAY])
    connection.check_constraints()
    frozen.remove()
    SeasonalUcap.objects.update(ucap_mw=Decimal(96))
    assert ucap.verify().differences == [
        "UCAP of UNIT, Summer 2027, version 1: ucap_mw is 96.0, but its data gives 95.0."
    ]


def test_queries_do_not_grow_with_a_thousand_resources(gen):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            changed, found = ucap.recompute([SUMMER]), ucap.qualified(MAY)
        return len(captured), len(changed), len(found)

    def copies(model, changes):
        originals = list(model.objects.values())
        model.objects.bulk_create(
            model(**row | {"id": None} | change | ({"subject": f"{n}|{row['id']}"} if "subject" in row else {}))
            for n, change in enumerate(changes)
            for row in originals
        )

    ucap.recompute([SUMMER])
    unit = rated(gen, "UNIT")
    few = queries()
    codes = [{"code": f"U{n}"} for n in range(1000)]
    copies(Resource, codes)
    copies(Registration, codes)
    ids = [{"resource_id": pk} for pk in Resource.objects.exclude(pk=unit.pk).values_list("pk", flat=True)]
    copies(CrisGrant, ids)
    copies(DmncTest, ids)
    assert queries() == (few[0], 1000, 1001)
