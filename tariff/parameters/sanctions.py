"""Sanctions for late information, and their due process. Each is dated by the day late, or the day of the notice."""

from tariff.parameters.book import Mark, define

_LATE = "MST 5.12.12.1"
_DAY = "day late"
_DOLLARS = ("0", "10000000")

# fmt: off
FIRST_DAY = define(
    "late.first_day", "A supplier or Transmission Owner can be sanctioned from",
    3, _DAY, _LATE, Mark.TARIFF, (1, 365))
HIGHER_FROM = define(
    "late.higher_from", "The higher daily sanction applies from",
    10, _DAY, _LATE, Mark.TARIFF, (1, 365))
DOCUMENTATION_FIRST_DAY = define(
    "late.documentation_first_day", "Late documentation under 5.12.1.5 can be sanctioned from",
    2, _DAY, _LATE, Mark.TARIFF, (1, 365))
SUPPLIER_FLOOR = define(
    "late.supplier_floor", "A supplier's daily maximum is at least",
    "500", "$", _LATE, Mark.TARIFF, _DOLLARS)
SUPPLIER_RATE = define(
    "late.supplier_rate", "A supplier's daily maximum for each MW",
    "5", "$/MW", _LATE, Mark.TARIFF, _DOLLARS)
SUPPLIER_HIGHER_FLOOR = define(
    "late.supplier_higher_floor", "A supplier's higher daily maximum is at least",
    "1000", "$", _LATE, Mark.TARIFF, _DOLLARS)
SUPPLIER_HIGHER_RATE = define(
    "late.supplier_higher_rate", "A supplier's higher daily maximum for each MW",
    "10", "$/MW", _LATE, Mark.TARIFF, _DOLLARS)
OWNER_DAILY = define(
    "late.transmission_owner_daily", "A Transmission Owner's daily maximum",
    "5000", "$", _LATE, Mark.TARIFF, _DOLLARS)
OWNER_HIGHER_DAILY = define(
    "late.transmission_owner_higher_daily", "A Transmission Owner's higher daily maximum",
    "10000", "$", _LATE, Mark.TARIFF, _DOLLARS)
RESPONSE_DAYS = define(
    "sanctions.response_days", "Time to respond to a notice",
    10, "business days", "MST 5.12.12", Mark.ASSUMED, (1, 120))
REMINDER_DAYS = define(
    "dues.reminder_days", "A first reminder goes out before a due date by",
    7, "days", "ISO Procedures", Mark.ASSUMED, (1, 40))
LAST_REMINDER_DAYS = define(
    "dues.last_reminder_days", "A last reminder goes out before a due date by",
    1, "business days", "ISO Procedures", Mark.ASSUMED, (0, 20))
REFILING_DAYS = define(
    "dues.refiling_days", "Time to file again after staff reject required information",
    3, "business days", "ISO Procedures", Mark.ASSUMED, (1, 60))
# fmt: on
