"""A limited resource's schedules and prices, and what each day comes to."""

from collections.abc import Iterator

from core.registers import Act, Kind, Register, register
from suppliers.models import LimitedDay, LimitedHour
from suppliers.services import _limited_hours
from suppliers.services._resource_rules import RESOURCE_OWNERS


@register
class LimitedHours(Kind[LimitedHour]):
    rules = _limited_hours.RULES
    intro = (
        "For a day on which the ISO changed a resource's schedule, upload every hour of each service that it was "
        "scheduled for. Once staff approve them, the day is settled. Every kind can earn margin assurance, and only "
        "an Energy or Capacity Limited Resource pays an imbalance charge."
    )
    empty = "You have uploaded no hours."
    roles = RESOURCE_OWNERS
    in_menu = False
    shown = ("day",)
    columns = (*rules.key, "day_ahead_mw", "real_time_mw", "real_time_price", "change")
    search = ("resource__code", "filing__number")
    filters = ("service", "change")
    tabular = True
    acts = (
        Act(
            "approve-receipt",
            "Approve all on this receipt",
            _limited_hours.approve_receipt,
            intro="Their days are settled and posted to the ledger.",
            offered=lambda row: row.status == LimitedHour.Status.PENDING,
            permission="suppliers.change_limitedhour",
        ),
    )


@register
class LimitedDays(Register[LimitedDay]):
    model = LimitedDay
    slug = "limited-resource-days"
    title = "Limited resource settlement"
    intro = "Each day's imbalance charge, which you pay, and margin assurance, which is paid to you."
    empty = "No day is settled. Upload the hours of a day on which the ISO changed a resource's schedule."
    roles = RESOURCE_OWNERS
    columns = ("day", "resource", "imbalance_usd", "assurance_usd", "missing")
    shown = ("participant", "month", *columns)
    search = ("resource__code",)
    filters = ("month",)
    list_template = "suppliers/limited_days.html"

    def notes(self, row: LimitedDay) -> Iterator[str]:
        if row.missing:
            yield f"{row.missing} Nothing is charged or paid for this day until its hours are filed and approved."
