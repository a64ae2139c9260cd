from tariff._daily_duty import DUTY
from tariff.bidding import SECTION, MissedDay, day_ahead_short, hours_of, sanction
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.parameters import InForce
from tariff.working import Answer


def _sanction(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    day, equivalent = given["day"].day(), given["icap_equivalent_mw"].number()
    offered, count = [hour.number() for hour in given["offered_mw"]], len(hours_of(day))
    if len(offered) != count:
        raise given["offered_mw"].refuse(f"has {len(offered)} items, but {day} has {count} hours")
    curtailed = {}
    for item in given["curtailed"] if given["curtailed"].given else ():
        if (at := item["hour"].whole(least=1, most=count) - 1) in curtailed:
            raise item["hour"].refuse("is given twice")
        curtailed[at] = item["lbmp"].number(least=None)
    out_mw = given["scheduled_outage_mw"].optional_number()
    if out_mw and DUTY.of(in_force):
        offered = [mw + out_mw for mw in offered]
    missed = MissedDay(day, day_ahead_short(equivalent, offered), curtailed, in_force)
    answer = sanction(equivalent, given["spot_price"].number(), [missed])
    if out_mw:
        how = "It counts as declared in every hour" if DUTY.of(in_force) else "It is left out under the earlier rule"
        answer.working.step("Scheduled outage", how, out_mw, "MW")
    return DUTY.named(Answer({"maximum": answer.result}, answer.working))


BIDDING_SANCTION = Calculator(
    name="bidding-sanction",
    title="Sanction for failing to schedule or bid",
    section=SECTION,
    fields={
        "day": "The market day",
        "icap_equivalent_mw": "The ICAP Equivalent of the UCAP certified",
        "spot_price": "$/kW-month, where the capacity cleared",
        "offered_mw": "MW scheduled, bid or declared unavailable, for each of the day's 23, 24 or 25 hours",
        "scheduled_outage_mw": "Optional: MW on the outage schedule for that day, which offered_mw leaves out",
        "curtailed": "Optional: one object for each hour in which the ISO curtailed transactions",
        "curtailed[].hour": "The hour's place in the day, from 1",
        "curtailed[].lbmp": "The real-time LBMP at the proxy bus, in $/MWh",
    },
    rule=_sanction,
)
