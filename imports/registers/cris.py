from collections.abc import Iterable

from django.utils import timezone

from core.display import Link
from core.fields import MonthFormField, within
from core.inputs import form_field, model_form
from core.models import Participant
from core.registers import Act, ActForm, Kind, Register, Section, register
from core.registers.kinds import ReasonForm
from imports.models import CrisAward, CrisOfferCap, CrisRequest, CrisRound, Interface
from imports.services import _cris_requests, cris
from market.services import parameters
from tariff._date_limits import PLANNED
from tariff.clock import clock_text, market_day
from tariff.external_cris import default_terms


def _suggest_terms(form: ActForm, *args: object, **kwargs: object) -> None:
    ActForm.__init__(form, *args, **kwargs)
    form.fields["interface"] = form_field(CrisRound._meta.get_field("interface"), rows=Interface.objects.all())
    limit, deadline, period = default_terms(parameters.in_force(market_day(timezone.now())))
    form.initial = {"limit_mw": limit, "deadline": deadline, "first_month": period.first_day}


def _current_terms(form: ActForm, round_: CrisRound) -> None:
    form.initial = {"limit_mw": round_.limit_mw, "deadline": round_.deadline}


def _not_awarded(round_: CrisRound) -> bool:
    return round_.awarded_at is None


@register
class CrisRounds(Register[CrisRound]):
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

    def staff_workings(self, row: CrisRound) -> Iterable[dict[str, object]]:
        return list(row.workings)

    def waiting(self) -> tuple[str, dict[str, object], str]:
        return "CRIS conversion rounds to award", {"awarded_at__isnull": True}, "deadline"


@register
class CrisRequests(Kind[CrisRequest]):
    rules = _cris_requests.RULES
    intro = (
        "Ask to convert grandfathered import rights into External CRIS Rights (MST 5.12.2.3). The order of filing "
        "does not matter: if a round is oversubscribed, it is shared by MW times years."
    )
    empty = "You have filed no conversion request."
    shown = ("round__limit_mw", "round__deadline")
    columns = ("round", "commitment", "years", "summer_mw", "winter_months", "winter_mw")
    filters = ("commitment",)

    def notes(self, row: CrisRequest) -> Iterable[str]:
        if self.rules.may_withdraw(row):
            deadline = clock_text(row.round.deadline)
            yield f"Awards follow the deadline, {deadline}. To change this request, withdraw it and file again by then."

    def sections(self, row: CrisRequest) -> Iterable[Section]:
        awards = CrisAward.objects.filter(request=row)
        links = [[Link(str(award), CrisAwards.instance.url(row.participant, award))] for award in awards]
        return [Section("Outcome", ("Award",), links)]


class _TerminationForm(ReasonForm):
    from_month = within(PLANNED, MonthFormField(help_text="The first month without the rights."))
    field_order = ["from_month"]


@register
class CrisAwards(Register[CrisAward]):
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

    def workings(self, row: CrisAward) -> Iterable[dict[str, object]]:
        return list(row.workings)


def _offer_holders(form: ActForm, *args: object, **kwargs: object) -> None:
    ActForm.__init__(form, *args, **kwargs)
    awards = CrisAward.objects.filter(request__commitment=CrisRequest.Commitment.NON_CONTRACT)
    holders = Participant.objects.filter(pk__in=awards.values("participant"))
    form.fields["participant"] = form_field(CrisOfferCap._meta.get_field("participant"), rows=holders)


@register
class CrisOfferCaps(Register[CrisOfferCap]):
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
