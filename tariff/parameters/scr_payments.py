"""Energy payments to Special Case Resources. A date here is that of the call."""

from tariff.parameters.book import Mark, define
from tariff.parameters.scr import NOMINATION_CAP

_RIP = "MST 5.12.11.1"

# fmt: off
MINIMUM_HOURS = define(
    "scr.minimum_paid_hours", "Fewest hours for which an event is paid",
    4, "hours", _RIP, Mark.TARIFF, (1, 12))
LOOK_BACK = define(
    "cbl.look_back_days", "Furthest that a weekday baseline looks back",
    30, "days", _RIP, Mark.PUBLIC, (7, 90))
FIRST_DAY_BACK = define(
    "cbl.first_day_back", "Nearest day to the call that a weekday baseline uses",
    2, "days", _RIP, Mark.PUBLIC, (1, 7))
WEEKDAYS = define(
    "cbl.weekdays", "Eligible weekdays that are ranked",
    10, "days", _RIP, Mark.PUBLIC, (1, 30))
WEEKDAYS_CHOSEN = define(
    "cbl.weekdays_chosen", "Highest weekdays averaged into a baseline",
    5, "days", _RIP, Mark.PUBLIC, (1, 30))
LOW_USE = define(
    "cbl.low_use_share", "Share of the mean so far under which a weekday is skipped",
    "0.25", "", _RIP, Mark.PUBLIC, ("0", "1"))
LIKE_DAYS = define(
    "cbl.weekend_days", "Like weekend days that are ranked",
    3, "days", _RIP, Mark.ASSUMED, (1, 12))
LIKE_DAYS_CHOSEN = define(
    "cbl.weekend_days_chosen", "Highest weekend days averaged into a baseline",
    2, "days", _RIP, Mark.ASSUMED, (1, 12))
WEATHER_LEAD = define(
    "cbl.weather_lead_hours", "How long before the call the weather adjustment's hours begin",
    4, "hours", _RIP, Mark.ASSUMED, (1, 12))
WEATHER_HOURS = define(
    "cbl.weather_hours", "Hours that the weather adjustment compares",
    2, "hours", _RIP, Mark.ASSUMED, (1, 12))
WEATHER_LEAST = define(
    "cbl.weather_least", "Lowest weather adjustment",
    "0.8", "", _RIP, Mark.ASSUMED, ("0", "1"))
WEATHER_MOST = define(
    "cbl.weather_most", "Highest weather adjustment",
    "1.2", "", _RIP, Mark.ASSUMED, ("1", "10"))
# fmt: on

FOR_WEEKDAYS = (LOOK_BACK, FIRST_DAY_BACK, WEEKDAYS, WEEKDAYS_CHOSEN, LOW_USE)
FOR_WEEKENDS = (LIKE_DAYS, LIKE_DAYS_CHOSEN)
FOR_WEATHER = (WEATHER_LEAD, WEATHER_HOURS, WEATHER_LEAST, WEATHER_MOST)
FOR_PAYMENTS = (MINIMUM_HOURS, NOMINATION_CAP, *FOR_WEEKDAYS, *FOR_WEEKENDS, *FOR_WEATHER)
