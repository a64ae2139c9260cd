from calendar import month_abbr, month_name
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from core.fields import MonthFormField
from core.models import Participant
from core.registers import Act, ActForm, Kind, Problem, Register, Section, register
from core.registers.display import Link
from core.registers.inputs import model_form
from core.registers.kinds import ReasonForm
from imports.models import CrisAward, CrisOfferCap, CrisRequest, CrisRound, Interface
from imports.services import cris, rights
from market.services import parameters
from tariff.clock import clock_text, market_day
from tariff.errors import Refused
from tariff.exact import plain
from tariff.external_cris import SUMMER_MONTHS, default_terms


def _suggest_terms(form: ActForm, *args: Any, **kwargs: Any) -> None:
    ActForm.__init__(form, *args, **kwargs)
    interface: Any = form.fields["interface"]
    interface.offer(Interface.objects.all())
    limit, deadline, period = default_terms(parameters.in_force(market_day(timezone.now())))
    form.initial = {"limit_mw": limit, "deadline": deadline, "first_month": period.first_day}


def _current_terms(form: ActForm, round_: CrisRound) -> None:
    form.initial = {"limit_mw": round_.limit_mw, "deadline": round_.deadline}


def _not_awarded(round_: CrisRound) -> bool:
    return round_.awarded_at is None


@register
class CrisRounds(Register):
    model = CrisRound
    slug = "cris-rounds"
    title = "CRIS conversion rounds"
    intro = "A round converts an interface's grandfathered import rights into External CRIS Rights (MST 5.12.2.3)."
    empty = "ISO staff have not opened a round."
    public = True
    columns = shown = ("code", "interface", "limit_mw", "deadline", "first_month", "awarded_at")
    tools = (
        Act(
            "open",
            "Open a round",
            cris.open_round,
            model_form(CrisRound, ("interface", "limit_mw", "deadline", "first_month"), __init__=_suggest_terms),
            intro="The terms shown come from the parameters. Change them to this round's.",
            permission=cris.RUN_ROUNDS,
        ),
    )
    acts = (
        Act(
            "amend",
            "Amend",
            cris.amend_round,
            model_form(CrisRound, ("limit_mw", "deadline"), fit=_current_terms),
            intro="Everyone with a request in the round is told.",
            offered=_not_awarded,
            permission=cris.RUN_ROUNDS,
        ),
        Act(
            "award",
            "Award",
            cris.start_award,
            intro="Shares the limit among the approved requests and tells each requester. It cannot be undone.",
            offered=_not_awarded,
            permission=cris.RUN_ROUNDS,
        ),
    )

    def notes(self, row: CrisRound) -> Iterable[str]:
        if row.awarded_at is None:
            is_open = timezone.now() <= row.deadline
            yield f"Requests are due by {clock_text(row.deadline)}." if is_open else "Closed, and awaiting its award."

    def staff_workings(self, row: CrisRound) -> Iterable[dict[str, Any]]:
        return list(row.workings)

    def waiting(self) -> tuple[str, dict[str, Any], str]:
        return "CRIS conversion rounds to award", {"awarded_at__isnull": True}, "deadline"


@register
class CrisRequests(Kind):
    model = CrisRequest
    slug = "cris-requests"
    title = "CRIS conversion requests"
    intro = (
        "Ask to convert grandfathered import rights into External CRIS Rights (MST 5.12.2.3). The order of filing "
        "does not matter: if a round is oversubscribed, it is shared by MW times years."
    )
    empty = "You have filed no conversion request."
    series = rights.SERIES
    fields = (
        *("round", "commitment", "years", "summer_mw", "summer_minimum_mw"),
        *("winter_months", "winter_mw", "winter_minimum_mw"),
    )
    shown = ("round__limit_mw", "round__deadline")
    columns = ("round", "commitment", "years", "summer_mw", "winter_months", "winter_mw")
    filters = ("commitment",)

    def choices(self, name: str, participant: Participant) -> QuerySet:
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

    def notes(self, row: CrisRequest) -> Iterable[str]:
        if self.may_withdraw(row):
            deadline = clock_text(row.round.deadline)
            yield f"Awards follow the deadline, {deadline}. To change this request, withdraw it and file again by then."

    def sections(self, row: CrisRequest) -> Iterable[Section]:
        awards = CrisAward.objects.filter(request=row)
        links = [[Link(str(award), CrisAwards.instance.url(row.participant, award))] for award in awards]
        return [Section("Outcome", ("Award",), links)]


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
        totals.append(("winter_mw", month, sum(each.winter_mw for each in own if month in each.specified_months())))
    for field, month, total in totals:
        if total > round_.limit_mw:
            when = "Summer" if month in SUMMER_MONTHS else month_name[month]
            message = (
                f"Your requests would total {plain(total)} MW in {when}, over the {plain(round_.limit_mw)} MW limit."
            )
            yield Problem(row, field, "over-limit", message, "Ask for less, or withdraw another request.")


class _TerminationForm(ReasonForm):
    from_month = MonthFormField(help_text="The first month without the rights.")
    field_order = ["from_month"]


@register
class CrisAwards(Register):
    model = CrisAward
    slug = "cris-awards"
    title = "External CRIS Rights"
    intro = "What your conversion requests were awarded. These MW need no monthly request for import rights."
    empty = "You have no award. Awards follow the deadline of a conversion round."
    columns = ("request__round", "summer_mw", "winter_mw", "first_month", "last_month", "terminated_from")
    shown = (
        *("participant", "request__round", "request__filing", "request__commitment", "first_month", "last_month"),
        *("summer_mw", "summer_confirmation", "request__winter_months", "winter_mw", "winter_confirmation"),
        *("terminated_from", "termination_reason"),
    )
    acts = (
        Act(
            "terminate",
            "Terminate",
            cris.terminate,
            _TerminationForm,
            intro="The MW return to the import tally from that month on. It cannot be undone.",
            offered=lambda award: bool(cris.mw_by_month(award)),
            permission=cris.TERMINATE,
        ),
    )

    def notes(self, row: CrisAward) -> Iterable[str]:
        if row.request.commitment == CrisRequest.Commitment.NON_CONTRACT and cris.mw_by_month(row):
            yield "Offers of these MW are capped each month (MST 5.12.2.4). See External CRIS offer caps."

    def workings(self, row: CrisAward) -> Iterable[dict[str, Any]]:
        return list(row.workings)


def _offer_holders(form: ActForm, *args: Any, **kwargs: Any) -> None:
    ActForm.__init__(form, *args, **kwargs)
    awards = CrisAward.objects.filter(request__commitment=CrisRequest.Commitment.NON_CONTRACT)
    holder: Any = form.fields["participant"]
    holder.offer(Participant.objects.filter(pk__in=awards.values("participant")))


@register
class CrisOfferCaps(Register):
    model = CrisOfferCap
    slug = "cris-offer-caps"
    title = "External CRIS offer caps"
    intro = "The most at which you may offer capacity under a Non-Contract Commitment, by month (MST 5.12.2.4)."
    empty = "ISO staff have entered no cap for you. Only Non-Contract Commitments have one."
    columns = ("month", "offer_cap", "curve_price", "external_price", "reservation_cost", "superseded")
    shown = ("participant", *columns, "entered_at")
    filters = ("month", "superseded")
    tools = (
        Act(
            "enter",
            "Enter an offer cap",
            cris.enter_offer_cap,
            model_form(
                CrisOfferCap,
                ("participant", "month", "curve_price", "external_price", "reservation_cost"),
                __init__=_offer_holders,
            ),
            intro="Entering a month again supersedes its earlier cap. The holder is told.",
            permission=cris.ENTER_CAPS,
        ),
    )

    def notes(self, row: CrisOfferCap) -> Iterable[str]:
        return ["A later entry for this month replaces this one."] * row.superseded
