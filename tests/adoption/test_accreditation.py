"""Classes, factors and reference plants among the opening records."""

from decimal import Decimal as D

from enrollments.models import Enrollment
from suppliers.models import SeasonalUcap
from tests.adoption.moving import GO_LIVE, differences, found


def test_classes_and_factors_come_in_with_the_rest(tiny):
    m = tiny
    first, second, third = [row for row in m.sheets["resources"] if row["kind"] == "generator"][:3]
    first |= {"kind": "storage", "duration_hours": 4}
    second["accreditation_class"] = "large-hydro"
    m.sheets["fuel-elections"] = [{"resource": third["code"], "capability_year": 2027, "fuel": "non-firm-fuel"}]
    factors = {"4-hour": D("0.99"), "large-hydro": D("0.98"), "non-firm-fuel": D("0.97"), "scr": D("0.96")}
    m.sheets["accreditation-factors"] = [
        {"capability_year": 2027, "resource_class": name, "region": region, "factor": factor}
        for name, factor in factors.items()
        for region in ("ROS", "GHI", "NYC", "LI")
    ]
    m.sheets["demand-curves"][0] |= {"reference_class": "4-hour", "derating_factor": "0.03"}
    assert [sheet for sheet, *_ in found(m.adopt("demand-curves"))] == ["demand-curves.csv"]
    del m.sheets["demand-curves"][0]["translation_ratio"]
    m.loaded()

    values = SeasonalUcap.objects.filter(period_start=GO_LIVE, current=True).exclude(accreditation_factor=None)
    classed = zip((first, second, third), factors.values(), strict=False)
    assert dict(values.values_list("resource__code", "accreditation_factor")) == {row["code"]: f for row, f in classed}
    assert set(Enrollment.objects.filter(month=GO_LIVE).values_list("line__accreditation_factor")) == {(D("0.96"),)}
    assert differences() == []
