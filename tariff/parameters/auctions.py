"""The auctions. Each is read on the first day of the Capability Period, so that a period has one set of rules."""

from datetime import date

from tariff.parameters.book import ALWAYS, Mark, define

_DEFICIENCY = "2000 draft 5.14.1"
_PER_PERIOD = "$/kW for the period"
_SWITCH = "1 is yes, 0 is no"
_PRICE = ("0", "100000")
_YEAR_2, _YEAR_3, _END_STATE = (date(year, 5, 1) for year in (2001, 2002, 2003))

# fmt: off
CLOSES_BY_DEFICIENCY = define(
    "auctions.closes_by_deficiency", "A Deficiency Procurement Auction closes each month, not a spot auction",
    0, _SWITCH, _DEFICIENCY, Mark.ASSUMED, (0, 1))
TWO_PHASES = define(
    "auctions.two_phases", "The two-phase In-City form, its price caps and its rebates apply",
    0, _SWITCH, "2000 draft 5.13.2", Mark.ASSUMED, (0, 1))
SEPARATE_OFFERS = define(
    "auctions.separate_offers", "In-City generators may ask another price in the second phase",
    {ALWAYS: 0, date(2000, 5, 1): 1, _YEAR_2: 0}, _SWITCH, "2000 draft 5.13.2", Mark.TARIFF, (0, 1))
SIX_TOGETHER = define(
    "auctions.six_together", "A period's first deficiency auction buys for all six months",
    0, _SWITCH, _DEFICIENCY, Mark.ASSUMED, (0, 1))
IN_CITY_CAP = define(
    "auctions.in_city_cap", "Price cap of mitigated In-City units",
    {}, "$/kW-month", "2000 draft 5.11.4", Mark.ASSUMED, _PRICE)
REBATE_INTEREST = define(
    "auctions.rebate_interest", "Simple interest on rebates",
    {}, "a year, as a fraction", "2000 draft 5.15", Mark.ASSUMED, ("0", "1"))
DAYS_A_YEAR = define(
    "auctions.interest_days", "Days in a year of interest",
    365, "days", "2000 draft 5.15", Mark.ASSUMED, (360, 366))
END_STATE = define(
    "deficiency.end_state", "The end-state deficiency bids apply, not the first three years'",
    {ALWAYS: 0, _END_STATE: 1}, _SWITCH, _DEFICIENCY, Mark.ASSUMED, (0, 1))
INTERIM_BIDS = {
    "NYC": define(
        "deficiency.interim_nyc", "Interim deficiency bid, New York City",
        "75", _PER_PERIOD, _DEFICIENCY, Mark.TARIFF, _PRICE),
    "LI": define(
        "deficiency.interim_li", "Interim deficiency bid, Long Island",
        {ALWAYS: "60", _YEAR_2: "65", _YEAR_3: "70"}, _PER_PERIOD, _DEFICIENCY, Mark.TARIFF, _PRICE),
    "other": define(
        "deficiency.interim_other", "Interim deficiency bid, other zones",
        {ALWAYS: "52.5", _YEAR_2: "57.5", _YEAR_3: "62.5"}, _PER_PERIOD, _DEFICIENCY, Mark.TARIFF, _PRICE),
}
END_STATE_BIDS = {
    place: define(
        f"deficiency.end_state_{place.lower()}", f"End-state deficiency bid, {name}",
        {}, _PER_PERIOD, _DEFICIENCY, Mark.ASSUMED, _PRICE)
    for place, name in (("NYC", "New York City"), ("LI", "Long Island"), ("other", "other zones"))
}
DEFICIENCY_CERTIFICATION = define(
    "calendar.deficiency_certification", "Certification is due before a deficiency auction, in the month before",
    20, "day of the month", "2000 draft 5.11.2", Mark.ASSUMED, (1, 28))
DEFICIENCY_RESULTS = define(
    "calendar.deficiency_results", "A deficiency auction runs, in the month before delivery",
    23, "day of the month", _DEFICIENCY, Mark.TARIFF, (1, 28))
# fmt: on
