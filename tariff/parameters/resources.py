"""The numbers by which a resource is registered and rated."""

from datetime import date

from tariff.parameters.book import ALWAYS, Mark, define

_DAY = "day of the month"
_SALES = "MST 5.12.8"

# fmt: off
LEAST_MW = define(
    "resources.least_mw", "A resource is rated at least",
    "1", "MW", "MST 5.12.1", Mark.TARIFF, ("0", "100"))
SUSTAINED_HOURS = define(
    "resources.sustained_hours", "An Energy Limited Resource can run each day for at least",
    4, "consecutive hours", "MST 5.12.11.3", Mark.TARIFF, (1, 24))
MUNICIPAL_YEAR = define(
    "resources.municipal_year", "Municipal generation was in service or under construction by the end of",
    1999, "year", "MST 5.12.11.2", Mark.TARIFF, (1900, 2100))
STEAM_TOTAL_MW = define(
    "resources.steam_total_mw", "Steam system turbines exempt from reserve bidding total at most",
    "499", "MW", "MST 5.12.1.11.2", Mark.TARIFF, ("0", "10000"))
SUMMER_TESTS_OPEN = define(
    "dmnc.summer_opens", "The Summer DMNC test period opens, in June",
    1, _DAY, _SALES, Mark.ASSUMED, (1, 30))
SUMMER_TESTS_CLOSE = define(
    "dmnc.summer_closes", "The Summer DMNC test period's last day, in September",
    15, _DAY, _SALES, Mark.ASSUMED, (1, 30))
WINTER_TESTS_OPEN = define(
    "dmnc.winter_opens", "The Winter DMNC test period opens, in November",
    1, _DAY, _SALES, Mark.ASSUMED, (1, 30))
WINTER_TESTS_CLOSE = define(
    "dmnc.winter_closes", "The Winter DMNC test period's last day, in April",
    15, _DAY, _SALES, Mark.ASSUMED, (1, 30))
CLAIMS_AFTER = define(
    "dmnc.claims_after", "An out-of-period test comes after, in March and September",
    1, _DAY, _SALES, Mark.TARIFF, (1, 30))
RESULTS_DAYS = define(
    "dmnc.results_days", "DMNC results are due after the test period by",
    60, "days", "MST 5.12.1.2", Mark.ASSUMED, (1, 120))
CLAIM_MULTIPLE = define(
    "dmnc.shortfall_multiple", "An unverified DMNC claim is charged at the spot price times",
    "1.5", "times", "MST 5.14.2", Mark.ASSUMED, ("0", "10"))
FIRST_DATA = define(
    "resources.first_data", "A new resource's first operating data is due within a month of its first day",
    {ALWAYS: 0, date(2027, 5, 1): 1}, "1 is yes, 0 is no", "MST 5.12.5", Mark.TARIFF, (0, 1))
ASSESSMENT_BEGINS = define(
    "cris.assessment_begins", "Notice of a CRIS transfer comes before, in March",
    1, _DAY, "MST 5.12.1.8", Mark.TARIFF, (1, 31))
# fmt: on
