"""Provisional and Incremental ACLs, and falls in an SCR's load."""

from datetime import date

from tariff.parameters.book import ALWAYS, Mark, define

_FROM_2014 = {ALWAYS: 0, date(2014, 5, 1): 1}
_PROVISIONAL, _CHANGES, _INCREMENTAL = "MST 5.12.11.1.2", "MST 5.12.11.1.3", "MST 5.12.11.1.5"

# fmt: off
THREE_CONDITIONS = define(
    "scr.provisional_conditions", "A Provisional ACL is open to SCRs that were enrolled before",
    _FROM_2014, "1 is yes, 0 is no", _PROVISIONAL, Mark.TARIFF, (0, 1))
PROVISIONAL_PERIODS = define(
    "scr.provisional_periods", "Most consecutive Capability Periods with a Provisional ACL",
    3, "periods", _PROVISIONAL, Mark.TARIFF, (1, 20))
INCREMENTAL_ALLOWED = define(
    "scr.incremental_allowed", "An Incremental ACL may be reported",
    _FROM_2014, "1 is yes, 0 is no", _INCREMENTAL, Mark.TARIFF, (0, 1))
INCREMENTAL_LEAST_ACL = define(
    "scr.incremental_least_acl_kw", "Least ACL that may take an Incremental ACL",
    "500", "kW", _INCREMENTAL, Mark.ASSUMED, ("0", "100000"))
INCREMENTAL_LEAST = define(
    "scr.incremental_least_percent", "Least Incremental ACL",
    "20", "% of the ACL", _INCREMENTAL, Mark.TARIFF, ("0", "100"))
INCREMENTAL_RAISES_ICAP = define(
    "scr.incremental_icap_percent", "Least Incremental ACL with which ICAP may rise",
    "30", "% of the ACL", _INCREMENTAL, Mark.TARIFF, ("0", "100"))
INCREMENTAL_MOST = define(
    "scr.incremental_most_percent", "Greatest Incremental ACL",
    "100", "% of the ACL", _INCREMENTAL, Mark.ASSUMED, ("0", "1000"))
VERIFIED_MONTHS = define(
    "scr.verified_months", "Highest Monthly ACLs averaged into a Verified ACL",
    2, "months", _INCREMENTAL, Mark.TARIFF, (1, 6))
_AFTER_POSTING = define(
    "scr.verification_days_after_posting", "Least time to verify an ACL after its peak hours are posted or reposted",
    30, "days", _PROVISIONAL, Mark.ASSUMED, (0, 365))
CHANGE_LEAST_ACL = define(
    "scr.change_least_acl_kw", "Least ACL to which a Change of Load or Status applies",
    "500", "kW", _CHANGES, Mark.PUBLIC, ("0", "100000"))
CHANGE_PERCENT = define(
    "scr.change_percent", "Fall in load that is a Change of Load or Status",
    "30", "% of the ACL", _CHANGES, Mark.PUBLIC, ("0", "100"))
CHANGE_NYC = define(
    "scr.change_nyc_kw", "Fall that is a change in New York City, whatever the ACL",
    "5000", "kW", _CHANGES, Mark.PUBLIC, ("0", "1000000"))
CHANGE_ELSEWHERE = define(
    "scr.change_elsewhere_kw", "Fall that is a change elsewhere, whatever the ACL",
    "10000", "kW", _CHANGES, Mark.PUBLIC, ("0", "1000000"))
LOAD_DAYS = define(
    "scr.change_of_load_days", "A Change of Load lasts more than",
    7, "days", _CHANGES, Mark.ASSUMED, (0, 365))
STATUS_DAYS = define(
    "scr.change_of_status_days", "A Change of Status lasts more than",
    60, "days", _CHANGES, Mark.ASSUMED, (0, 365))
ZONAL_TRIGGER = define(
    "scr.change_of_load_zone_kw", "Changes of Load in one zone must be reported from",
    "5000", "kW", "MST 5.12.11.1.3.1", Mark.TARIFF, ("0", "1000000"))
# fmt: on

FOR_ENROLLMENT = (
    THREE_CONDITIONS,
    PROVISIONAL_PERIODS,
    INCREMENTAL_ALLOWED,
    INCREMENTAL_LEAST_ACL,
    INCREMENTAL_LEAST,
    INCREMENTAL_RAISES_ICAP,
    INCREMENTAL_MOST,
)
