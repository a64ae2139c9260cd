"""Requests to convert grandfathered import rights into External CRIS Rights (MST 5.12.2.3)."""

from calendar import month_abbr, month_name
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from django.db.models import QuerySet

from core.models import Participant
from core.services._rules import Problem, Rules
from imports.models import CrisRequest, CrisRound
from imports.services import rights
from tariff.clock import clock_text
from tariff.errors import Refused
from tariff.exact import plain
from tariff.external_cris import SUMMER_MONTHS


class CrisRequestRules(Rules[CrisRequest]):
    model = CrisRequest
    slug = "cris-requests"
    title = "CRIS conversion requests"
    series = rights.SERIES
    fields = (
        *("round", "commitment", "years", "summer_mw", "summer_minimum_mw"),
        *("winter_months", "winter_mw", "winter_minimum_mw"),
    )

    def choices(self, name: str, participant: Participant) -> QuerySet[CrisRound]:
        return CrisRound.objects.all()

    def check(self, rows: Sequence[CrisRequest], participant: Participant, now: datetime) -> Iterable[Problem]:
        # The form read its rounds before the lock, and staff may have amended one since.
        rounds = CrisRound.objects.in_bulk({row.round_id for row in rows})
        live = list(CrisRequest.objects.filter(participant=participant, round__in=rounds, status__in=CrisRequest.LIVE))
        for row in rows:
            round_ = rounds[row.round_id]
            if now > round_.deadline:
                yield Problem(row, "round", "late", f"{round_} closed at {clock_text(round_.deadline)}.")
            elif problems := list(_check_amounts(row)):
                yield from problems
            else:
                live.append(row)
                yield from _check_total(row, round_, [each for each in live if each.round_id == round_.pk])

    def may_withdraw(self, row: CrisRequest) -> bool:
        return row.status in CrisRequest.LIVE and row.round.awarded_at is None


RULES = CrisRequestRules()


def _check_amounts(row: CrisRequest) -> Iterator[Problem]:
    if not row.summer_mw:
        yield Problem(row, "summer_mw", "no-mw", "A commitment covers every Summer. Ask for more than 0 MW.")
    try:
        row.winter_months = ", ".join(month_abbr[month] for month in row.specified_months())
    except Refused as refusal:
        yield Problem(row, "winter_months", "winter-months", str(refusal))
    if row.winter_months and not row.winter_mw:
        yield Problem(row, "winter_mw", "no-mw", "Give the MW for the Specified Winter Months, or name no months.")
    if row.winter_mw and not row.winter_months:
        yield Problem(row, "winter_months", "winter-months", "Name the months in which you ask for the Winter MW.")
    if row.winter_mw and row.winter_minimum_mw is None:
        yield Problem(row, "winter_minimum_mw", "no-minimum", "Give the Winter minimum. 0 accepts any share.")
    for season in ("summer", "winter"):
        asked, minimum = (getattr(row, f"{season}_{name}") or 0 for name in ("mw", "minimum_mw"))
        if minimum > asked:
            message = f"The minimum is more than the {plain(asked)} MW that you ask for."
            yield Problem(row, f"{season}_minimum_mw", "minimum-over-request", message)


def _check_total(row: CrisRequest, round_: CrisRound, own: Sequence[CrisRequest]) -> Iterator[Problem]:
    totals = [("summer_mw", SUMMER_MONTHS[0], sum(each.summer_mw for each in own))]
    for month in row.specified_months():
        totals.append(
            ("winter_mw", month, sum(each.winter_mw or 0 for each in own if month in each.specified_months()))
        )
    for field, month, total in totals:
        if total > round_.limit_mw:
            when = "Summer" if month in SUMMER_MONTHS else month_name[month]
            message = (
                f"Your requests would total {plain(total)} MW in {when}, over the {plain(round_.limit_mw)} MW limit."
            )
            yield Problem(row, field, "over-limit", message, "Ask for less, or withdraw another request.")
