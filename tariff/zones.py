"""Load Zones, with the names that NYISO's files give them."""

ZONE_NAMES = {
    "A": "WEST",
    "B": "GENESE",
    "C": "CENTRL",
    "D": "NORTH",
    "E": "MHK VL",
    "F": "CAPITL",
    "G": "HUD VL",
    "H": "MILLWD",
    "I": "DUNWOD",
    "J": "N.Y.C.",
    "K": "LONGIL",
}
ZONES = tuple(ZONE_NAMES)

CONTROL_AREAS = ("PJM", "ISO-NE", "Ontario", "Quebec")
