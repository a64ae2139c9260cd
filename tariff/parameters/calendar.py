"""The numbers from which the market calendar is generated. Each is dated by delivery month."""

from tariff.parameters.book import Mark, define

_PROCEDURES = "ISO Procedures"
_DAY = "day of the month"
_BUSINESS = "business days"

# fmt: off
DEADLINE_HOUR = define(
    "calendar.deadline_hour", "Hour of a deadline",
    17, "o'clock, Eastern", _PROCEDURES, Mark.ASSUMED, (1, 23))
PEAK_HOURS_LEAD = define(
    "calendar.peak_hours_lead", "Peak hours are posted before the period by",
    90, "days", "MST 5.12.11.1.1", Mark.TARIFF, (0, 180))
ENROLLMENT_OPENS = define(
    "calendar.enrollment_opens", "SCR enrollment opens at the latest, in the month before delivery",
    1, _DAY, _PROCEDURES, Mark.ASSUMED, (1, 28))
ENROLLMENT_HOUR = define(
    "calendar.enrollment_hour", "SCR enrollment opens, on the day after the previous month's certification, at",
    8, "o'clock, Eastern", _PROCEDURES, Mark.PUBLIC, (3, 23))
ENROLLMENT_CLOSES = define(
    "calendar.enrollment_closes", "SCR enrollment closes, in the month before delivery",
    8, _DAY, _PROCEDURES, Mark.ASSUMED, (1, 28))
LOAD_SHIFTS_DUE = define(
    "calendar.load_shifts_due", "Load shifts are due, in the month before delivery",
    7, _DAY, "MST 5.11.3", Mark.ASSUMED, (1, 28))
PEAK_LOADS_LEAD = define(
    "calendar.peak_loads_lead", "Peak load forecasts and LSE loads are due before the Capability Year by",
    105, "days", "MST 5.10, 5.11.1", Mark.ASSUMED, (1, 180))
ALLOCATION_LEAD = define(
    "calendar.allocation_lead", "Requirements are allocated before the period by",
    45, "days", "MST 5.11.1", Mark.ASSUMED, (1, 180))
OPERATING_DATA_DUE = define(
    "calendar.operating_data_due", "Operating data is due, in the month before delivery",
    20, _DAY, "MST 5.12.5", Mark.ASSUMED, (1, 28))
EXTERNAL_DATA_DUE = define(
    "calendar.external_data_due", "A new external supplier's operating data is due, in the month before delivery",
    10, _DAY, "Manual 4.9.1", Mark.TARIFF, (1, 28))
STRIP_RESULTS_LEAD = define(
    "calendar.strip_results_lead", "Strip auction results come before the period by",
    30, "days", "2000 draft 5.13.2", Mark.PUBLIC, (0, 180))
MONTHLY_RESULTS = define(
    "calendar.monthly_results", "Monthly auction results, in the month before delivery",
    15, _DAY, "2000 draft 5.13.3", Mark.ASSUMED, (1, 28))
RESULTS_BEFORE_CERTIFICATION = define(
    "calendar.results_before_certification", "Strip and monthly results precede certification by at least",
    4, _BUSINESS, "2000 draft 5.13.1", Mark.TARIFF, (0, 10))
SPOT_RESULTS_LEAD = define(
    "calendar.spot_results_lead", "Spot results come before the month by",
    2, _BUSINESS, _PROCEDURES, Mark.PUBLIC, (1, 20))
OFFER_DAYS = define(
    "calendar.offer_days", "An auction takes offers for",
    2, _BUSINESS, _PROCEDURES, Mark.PUBLIC, (1, 20))
OFFERS_LEAD = define(
    "calendar.offers_lead", "Offers close before an auction's results by",
    2, _BUSINESS, _PROCEDURES, Mark.PUBLIC, (0, 20))
CERTIFICATION_LEAD = define(
    "calendar.certification_lead", "Under the calendar's first edition, certification precedes spot offers by",
    1, _BUSINESS, "MST 5.11.2", Mark.ASSUMED, (0, 20))
CERTIFICATION_DAYS = define(
    "calendar.certification_days", "Certification is due before spot offers open by",
    2, _BUSINESS, "MST 5.11.2", Mark.PUBLIC, (0, 20))
FIRST_TEST_OPENS = define(
    "calendar.first_test_opens", "The first SCR test window opens, in August and February",
    15, _DAY, "MST 5.12.11.1", Mark.PUBLIC, (1, 28))
FIRST_TEST_CLOSES = define(
    "calendar.first_test_closes", "The first SCR test window closes, in September and March",
    7, _DAY, "MST 5.12.11.1", Mark.PUBLIC, (1, 28))
VERIFICATION_DAYS = define(
    "calendar.verification_days", "ACL verification data is due after the period by",
    75, "days", "MST 5.12.11.1.2", Mark.ASSUMED, (1, 365))
AFFILIATES_LEAD = define(
    "calendar.affiliates_lead", "Affiliates are due before each spot auction by",
    30, "days", "MST 5.12.1", Mark.TARIFF, (0, 180))
DAILY_BIDS_LAG = define(
    "calendar.daily_bids_lag", "The record of a month's daily schedules and bids is due after it by",
    5, _BUSINESS, "MST 5.12.7", Mark.ASSUMED, (1, 20))
EXCHANGE_FACTORS_DUE = define(
    "calendar.exchange_factors_due", "The Capability Year's Locality Exchange Factors are determined, in January",
    31, _DAY, "MST 5.11.6", Mark.TARIFF, (1, 31))
IMPORT_LIMITS_POSTED = define(
    "calendar.import_limits_posted", "The Capability Year's import limits are posted, in February",
    15, _DAY, "Manual 4.9.2", Mark.TARIFF, (1, 28))
WINTER_IMPORT_LEAD = define(
    "calendar.winter_import_lead", "Winter's initial import requests open before the strip auction by",
    30, "days", "Manual 4.9.2", Mark.TARIFF, (1, 180))
IMPORT_WINDOW_LEAD = define(
    "calendar.import_window_lead", "Import requests close before an auction by",
    3, _BUSINESS, "Manual 4.9.2", Mark.TARIFF, (0, 20))
IMPORT_OPENING_HOUR = define(
    "calendar.import_opening_hour", "Hour at which import requests open",
    8, "o'clock, Eastern", "Manual 4.9.2", Mark.TARIFF, (3, 11))
IMPORT_CLOSING_HOUR = define(
    "calendar.import_closing_hour", "Hour at which import requests close",
    17, "o'clock, Eastern", "Manual 4.9.2", Mark.TARIFF, (13, 23))
# fmt: on
