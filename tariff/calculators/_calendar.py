from tariff import calendar
from tariff.business_days import BusinessDays
from tariff.calculators.base import Calculator
from tariff.calculators.inputs import Value
from tariff.clock import clock_text
from tariff.parameters import InForce
from tariff.working import Answer, Working

_TITLE, _SECTION = "Default calendar", "ISO Procedures"


def _dates(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    month, holidays = given["month"].day().replace(day=1), given["holidays"]
    days = BusinessDays({day.day(): True for day in holidays} if holidays.given else {})
    entries = {entry.event.value: entry for entry in calendar.entries_for(month, days, in_force)}
    working = Working(f"{_TITLE} for {month:%B %Y}", _SECTION, in_force)
    result: dict[str, object] = {}
    for name in (each.choice(entries) for each in given["events"]) if given["events"].given else entries:
        entry = entries[name]
        opens = {"opens": clock_text(entry.opens_at)} if entry.opens_at else {}
        result[name] = dates = {**opens, "due": clock_text(entry.due_at)}
        working.step(calendar.TITLES[entry.event], entry.section, " to ".join(dates.values()), mark=entry.mark)
    return calendar._DATES.named(Answer(result, working))


CALENDAR = Calculator(
    name="calendar",
    title=_TITLE,
    section=_SECTION,
    fields={
        "month": "A day of the delivery month",
        "events": "Optional: a list of the events wanted, such as certification. Without it, all",
        "holidays": "Optional: a list of days off besides NERC's six. Dates that staff set are not used here",
    },
    rule=_dates,
)
