"""Conversion rounds and the External CRIS Rights that they award."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from django.urls import reverse

from core.models import Job, Participant, User
from core.registry import Verified
from core.services import _arrivals, access, audit, filings, jobs, notifications
from imports.models import CrisAward, CrisOfferCap, CrisRequest, CrisRound, Hold, Interface
from imports.services import rights
from market.services import parameters
from tariff import external_cris
from tariff._editions import replayable, restored
from tariff.clock import add_months, clock_text, market_day
from tariff.errors import Refused
from tariff.external_cris import SUMMER_MONTHS, Conversion, Request, committed_months
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod

RUN_ROUNDS = "imports.change_crisround"
TERMINATE = "imports.change_crisaward"
ENTER_CAPS = "imports.add_crisoffercap"
_SEASONS = ("Summer", "Winter")
_NOTHING = Decimal("0.0")


def open_round(user: User, interface: Interface, limit_mw: Decimal, deadline: datetime, first_month: date) -> CrisRound:
    access.require_staff(user, RUN_ROUNDS)
    period = CapabilityPeriod.containing(first_month)
    if period.first_day != first_month:
        raise Refused(f"Rights begin with a Capability Period, in May or November, not in {first_month:%B}.")
    with filings.desk(rights.SERIES) as desk:
        code = f"{interface.code}-{period.slug}".upper()
        if CrisRound.objects.filter(code=code).exists():
            raise Refused(f"{interface} already has a round for {period}.")
        round_ = CrisRound(code=code, interface=interface, first_month=first_month)
        _set_terms(round_, limit_mw, deadline, desk.now)
        audit.record_save(user, round_, None)
    return round_


def amend_round(user: User, round_: CrisRound, limit_mw: Decimal, deadline: datetime) -> CrisRound:
    access.require_staff(user, RUN_ROUNDS)
    with filings.desk(rights.SERIES) as desk:
        round_ = _not_yet_awarded(round_.pk)
        before = audit.snapshot(round_)
        _set_terms(round_, limit_mw, deadline, desk.now)
        audit.record_save(user, round_, before)
        live = round_.requests.filter(status__in=CrisRequest.LIVE)
        terms = f"Its limit is {limit_mw:.1f} MW and its deadline is {clock_text(deadline)}."
        for participant in Participant.objects.filter(pk__in=live.values("participant")):
            link = reverse("cris-rounds-detail", args=[round_.pk])
            notifications.notify(participant, f"Conversion round {round_} was amended", terms, link)
    return round_


def _set_terms(round_: CrisRound, limit_mw: Decimal, deadline: datetime, now: datetime) -> None:
    if limit_mw <= 0:
        raise Refused("The limit must be more than 0 MW.")
    if deadline != round_.deadline and deadline <= now:
        raise Refused(f"The deadline {clock_text(deadline)} has passed, so nobody could file. Give a later one.")
    if market_day(deadline) >= round_.first_month:
        raise Refused(f"The deadline must come before the rights begin in {round_.first_month:%B %Y}.")
    round_.limit_mw, round_.deadline = limit_mw, deadline
    round_.save()


def _not_yet_awarded(round_id: int) -> CrisRound:
    round_ = CrisRound.objects.get(pk=round_id)
    if round_.awarded_at:
        raise Refused(f"{round_} was awarded on {clock_text(round_.awarded_at)}, and that is final.")
    return round_


def _require_ready(round_: CrisRound, now: datetime) -> None:
    if now <= round_.deadline:
        raise Refused(f"{round_} takes requests until {clock_text(round_.deadline)}. Award it after that.")
    if pending := round_.requests.filter(status=CrisRequest.Status.PENDING).count():
        raise Refused(f"Approve or reject every request first. Awaiting review: {pending}.")


def start_award(user: User, round_: CrisRound) -> Job:
    access.require_staff(user, RUN_ROUNDS)
    with filings.desk(rights.SERIES) as desk:
        _require_ready(_not_yet_awarded(round_.pk), desk.now)
        link = reverse("admin:imports_crisround_change", args=[round_.pk])
        return jobs.enqueue(_award, f"Award {round_}", user=user, link=link, round_id=round_.pk)


@jobs.handler("imports.award_cris_round")
def _award(job: Job, *, round_id: int) -> str:
    user = User.objects.get(pk=str(job.requested_by_id))
    with filings.desk(rights.SERIES) as desk:
        round_ = CrisRound.objects.get(pk=round_id)
        if round_.awarded_at:
            return f"{round_} was already awarded."
        _require_ready(round_, desk.now)
        # The deadline itself is in time.
        _arrivals.require_recorded(round_.deadline + datetime.resolution)
        requests = _approved(round_)
        seasons = _convert(round_, requests, parameters.in_force(round_.first_month))
        for request in requests:
            _grant(user, round_, request, seasons)
        round_.awarded_at, round_.workings = desk.now, [replayable(season.working()) for season in seasons]
        round_.save()
        summer, winter = (sum(season.awards.values(), _NOTHING) for season in seasons)
        summary = f"Awarded {round_}: {summer} MW in Summer and {winter} MW in Winter."
        audit.record(user, "awarded", round_, summary)
    return summary


def _approved(round_: CrisRound) -> list[CrisRequest]:
    approved = round_.requests.filter(status=CrisRequest.Status.APPROVED)
    return list(approved.select_related("participant", "filing").order_by("pk"))


def _name(request: CrisRequest) -> str:
    return f"{request.filing.number} ({request.participant.code})"


def _convert(round_: CrisRound, requests: Sequence[CrisRequest], in_force: InForce) -> list[Conversion]:
    summer = [Request(_name(row), row.summer_mw, row.years, row.summer_minimum_mw) for row in requests]
    winter = [
        Request(_name(row), row.winter_mw, row.years, row.winter_minimum_mw or _NOTHING, row.specified_months())
        for row in requests
        if row.winter_mw
    ]
    pairs = zip(_SEASONS, (summer, winter), strict=True)
    return [Conversion(asked, in_force, round_.limit_mw, season) for season, asked in pairs]


def _grant(user: User, round_: CrisRound, request: CrisRequest, seasons: Sequence[Conversion]) -> None:
    name, holder = _name(request), request.participant
    award = CrisAward(participant=holder, request=request, first_month=round_.first_month)
    award.last_month = add_months(round_.first_month, 12 * request.years - 1)
    award.summer_mw, award.winter_mw = (season.awards.get(name, _NOTHING) for season in seasons)
    award.workings = [season.working_of(name).as_json() for season in seasons if name in season.awards]
    hold = partial(rights.hold, user, kind=Hold.Kind.EXTERNAL_CRIS, holder=holder, interface=round_.interface)
    award.summer_confirmation, award.winter_confirmation = (
        hold(months=months, mw=mw, source=f"Conversion request {request.filing}") if mw else ""
        for mw, months in _seasons_of(award)
    )
    award.save()
    summary = f"Conversion request {request.filing} is awarded {award}"
    audit.record(user, "awarded", award, summary, participant=holder)
    body = f"Round {round_}. The award's page shows how it was worked out."
    notifications.notify(holder, summary, body, reverse("cris-awards-detail", args=[holder.code, award.pk]))


def _seasons_of(award: CrisAward) -> Iterator[tuple[Decimal, list[date]]]:
    for mw, of_year in ((award.summer_mw, SUMMER_MONTHS), (award.winter_mw, award.request.specified_months())):
        yield mw, committed_months(award.first_month, award.request.years, of_year)


def mw_by_month(award: CrisAward) -> dict[date, Decimal]:
    """The months in which the award holds rights, up to its termination."""
    end = award.terminated_from or date.max
    return dict(sorted((month, mw) for mw, months in _seasons_of(award) for month in months if mw and month < end))


def terminate(user: User, award: CrisAward, from_month: date, reason: str) -> CrisAward:
    access.require_staff(user, TERMINATE)
    if not reason.strip():
        raise Refused("A termination needs a reason: the holder reads it.")
    with filings.desk(rights.SERIES) as desk:
        award = CrisAward.objects.get(pk=award.pk)
        if from_month < market_day(desk.now).replace(day=1):
            raise Refused(f"{from_month:%B %Y} is over. Terminate from this month or a later one.")
        if not any(month >= from_month for month in mw_by_month(award)):
            raise Refused(f"This award holds no rights in or after {from_month:%B %Y}.")
        holds = Hold.objects.filter(confirmation__in=award.confirmations, month__gte=from_month)
        rights.release(user, holds, reason=reason)
        award.terminated_from, award.termination_reason = from_month, reason
        award.save(update_fields=CrisAward.still_mutable)
        holder, summary = award.participant, f"External CRIS Rights terminated from {from_month:%B %Y}"
        audit.record(user, "terminated", award, summary, participant=holder, reason=reason)
        link = reverse("cris-awards-detail", args=[holder.code, award.pk])
        notifications.notify(holder, summary, f"{award}.\nReason: {reason}", link)
    return award


def _is_capped(participant: Participant, month: date) -> bool:
    awards = CrisAward.objects.filter(participant=participant, request__commitment=CrisRequest.Commitment.NON_CONTRACT)
    return any(month in mw_by_month(award) for award in awards.select_related("request"))


def enter_offer_cap(
    user: User,
    participant: Participant,
    month: date,
    curve_price: Decimal,
    external_price: Decimal | None = None,
    reservation_cost: Decimal | None = None,
) -> CrisOfferCap:
    access.require_staff(user, ENTER_CAPS)
    with filings.desk(rights.SERIES) as desk:
        if not _is_capped(participant, month):
            raise Refused(f"{participant} holds no rights under a Non-Contract Commitment in {month:%B %Y}.")
        answer = external_cris.offer_cap(curve_price, external_price, reservation_cost, parameters.in_force(month))
        CrisOfferCap.objects.filter(participant=participant, month=month).update(superseded=True)
        cap = CrisOfferCap.objects.create(
            participant=participant,
            month=month,
            curve_price=curve_price,
            external_price=external_price,
            reservation_cost=reservation_cost,
            offer_cap=answer.result,
            working=answer.working.as_json(),
            entered_by=user,
            entered_at=desk.now,
        )
        summary = f"{cap}: ${cap.offer_cap}/kW-month"
        audit.record(user, "entered", cap, summary, participant=participant)
        link = reverse("cris-offer-caps-detail", args=[participant.code, cap.pk])
        notifications.notify(participant, summary, "It applies to offers under your Non-Contract Commitment.", link)
    return cap


def offer_cap(participant: Participant, month: date) -> Decimal | None:
    """In $/kW-month, or None where no cap applies. Refused if one applies and staff have not entered it."""
    if not _is_capped(participant, month):
        return None
    cap = CrisOfferCap.objects.filter(participant=participant, month=month, superseded=False).first()
    if cap is None:
        raise Refused(f"Offers of {participant} are capped in {month:%B %Y}, but ISO staff have not entered the cap.")
    return Decimal(cap.offer_cap)


def verify() -> Verified:
    rounds = list(CrisRound.objects.filter(awarded_at__isnull=False))
    differences = [difference for round_ in rounds for difference in _differences(round_)]
    return Verified(f"{len(rounds):,} CRIS conversion rounds", differences)


def _differences(round_: CrisRound) -> Iterable[str]:
    requests = _approved(round_)
    seasons = _convert(round_, requests, restored(round_.workings[0]))
    stored = CrisAward.objects.filter(request__round=round_).select_related("request")
    awards = {award.request_id: award for award in stored}
    for request in requests:
        name, award = _name(request), awards.pop(request.pk, None)
        summer, winter = (season.awards.get(name, _NOTHING) for season in seasons)
        if award is None or (award.summer_mw, award.winter_mw) != (summer, winter):
            yield f"{round_}: {name} should have {summer} and {winter} MW, but has {award or 'no award'}."
        elif not _is_held(award):
            yield f"{round_}: the MW that {name} holds in the tally differ from its award."
    for award in awards.values():
        yield f"{round_}: {_name(award.request)} has an award but is not approved."


def _is_held(award: CrisAward) -> bool:
    """Whether every month was reserved in full, and every terminated month given back."""
    holds, in_force = list(Hold.objects.filter(confirmation__in=award.confirmations)), mw_by_month(award)
    awarded = {month: mw for mw, months in _seasons_of(award) for month in months if mw}
    given_back = all(hold.released_mw == hold.mw for hold in holds if hold.month not in in_force)
    return given_back and {hold.month: hold.mw for hold in holds} == awarded
