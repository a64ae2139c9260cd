import pytest

from tariff.errors import Refused
from tariff.locations import areas_of, location_of_zone, price_area


@pytest.mark.parametrize(
    ("zones", "location", "areas"),
    [
        ("ABCDEF", "ROS", ("NYCA",)),
        ("GHI", "GHI", ("G-J", "NYCA")),
        ("J", "NYC", ("NYC", "G-J", "NYCA")),
        ("K", "LI", ("LI", "NYCA")),
        (["Quebec"], "Quebec", ("NYCA",)),
    ],
)
def test_where_capacity_counts(zones, location, areas):
    assert {location_of_zone(zone) for zone in zones} == {location}
    assert (areas_of(location), price_area(location)) == (areas, areas[0])


def test_unknown_names_are_refused():
    with pytest.raises(Refused, match="'L' is not a Load Zone"):
        location_of_zone("L")
    with pytest.raises(Refused, match="'G-J' is not a location"):
        areas_of("G-J")
