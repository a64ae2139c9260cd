"""Areas, which have a requirement and a price, and locations, where capacity sits."""

from tariff.errors import Refused
from tariff.zones import CONTROL_AREAS, ZONE_NAMES

AREA_TITLES = {"NYCA": "NYCA", "G-J": "G-J Locality", "NYC": "New York City", "LI": "Long Island"}
# Each comes after the area that it lies in.
AREAS = tuple(AREA_TITLES)
PARENT: dict[str, str | None] = {"NYCA": None, "G-J": "NYCA", "NYC": "G-J", "LI": "NYCA"}

LOCATION_TITLES = {
    "ROS": "Rest of State",
    "GHI": "Zones G, H and I",
    "NYC": "New York City",
    "LI": "Long Island",
    **{name: name for name in CONTROL_AREAS},
}
LOCATIONS = tuple(LOCATION_TITLES)

# Where energy has a price: a Load Zone, or an External Control Area at its proxy bus.
PROXY_BUSES = {"PJM": "PJM", "ISO-NE": "NPX", "Ontario": "O H", "Quebec": "H Q"}
PLACE_TITLES = {
    **{zone: f"Zone {zone} ({name})" for zone, name in ZONE_NAMES.items()},
    **{area: area if area == bus else f"{area} ({bus})" for area, bus in PROXY_BUSES.items()},
}

_LOCATION_OF_ZONE = {**dict.fromkeys("ABCDEF", "ROS"), **dict.fromkeys("GHI", "GHI"), "J": "NYC", "K": "LI"}
_INNERMOST = {"ROS": "NYCA", "GHI": "G-J", "NYC": "NYC", "LI": "LI", **dict.fromkeys(CONTROL_AREAS, "NYCA")}


def location_of_zone(zone: str) -> str:
    """An External Control Area is its own location."""
    if zone in CONTROL_AREAS:
        return zone
    if zone not in _LOCATION_OF_ZONE:
        raise Refused(f"'{zone}' is not a Load Zone. Use a letter from A to K.")
    return _LOCATION_OF_ZONE[zone]


def price_area(location: str) -> str:
    """The area whose price capacity at this location takes."""
    if location not in _INNERMOST:
        raise Refused(f"'{location}' is not a location. Use one of: {', '.join(LOCATIONS)}.")
    return _INNERMOST[location]


def areas_of(location: str) -> tuple[str, ...]:
    """The areas toward whose requirements capacity at this location counts, innermost first."""
    areas = [price_area(location)]
    while parent := PARENT[areas[-1]]:
        areas.append(parent)
    return tuple(areas)
