"""Filing operating limitations, municipal statements, reserve exemptions and bidding designations."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from django.db.models import Q, QuerySet
from django.utils import timezone

from core.models import Participant, User
from core.services import notifications
from core.services._rules import Problem
from market.services import parameters
from suppliers.models import BiddingDesignation, Limitation, MunicipalTerms, ReserveExemption, ResourceKind
from suppliers.services import _lives, ratings, registration
from suppliers.services._corrections import date_statements, own_month
from suppliers.services._resource_rules import ResourceRules, StatementRules
from tariff._operating_limits import highest, read_schedule
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.exact import plain
from tariff.parameters.resources import MUNICIPAL_YEAR, STEAM_TOTAL_MW, SUSTAINED_HOURS
from tariff.resource_rules import CITY_ZONE, EAST_OF_CENTRAL_EAST, GRANDFATHERED_BY

_Ground = ReserveExemption.Ground
_STEAM = (_Ground.STEAM, _Ground.STEAM_REPLACEMENT)


class LimitationRules(StatementRules[Limitation]):
    model = Limitation
    slug = "operating-limitations"
    title = "Operating limitations"
    concerns = Q(kind__in=ratings.LIMITED)
    fields = (
        "resource",
        "normal_limit_mw",
        "emergency_limit_mw",
        "sustained_mw",
        "sustained_hours",
        "characteristics",
        "evidence",
        "corrects",
        "limit_schedule",
    )

    def check(self, rows: Sequence[Limitation], participant: Participant, now: datetime) -> Iterator[Problem]:
        hours = parameters.in_force(market_day(now)).whole(SUSTAINED_HOURS)
        yield from date_statements(rows, now, first_is_dated=True)
        yield from _lives.not_theirs(rows, own_month)
        for row in rows:
            if row.emergency_limit_mw < row.normal_limit_mw:
                message = (
                    f"The emergency limit may not be below the normal limit, {row.normal_limit_mw} MW (MST 2.48a)."
                )
                yield Problem(row, "emergency_limit_mw", "below-normal", message)
            yield from _schedule_problems(row)
            if row.resource.kind != ResourceKind.ENERGY_LIMITED:
                continue
            if not row.sustained_mw or row.sustained_mw > row.emergency_limit_mw:
                message = "Give the output that it can hold: above zero, and not above its emergency limit."
                yield Problem(row, "sustained_mw", "sustained", message)
            if (row.sustained_hours or 0) < hours:
                message = f"It must be able to run {hours} consecutive hours each day (MST 5.12.11.3)."
                yield Problem(row, "sustained_hours", "too-short", message, "Give an output that it can hold so long.")


LIMITATIONS = LimitationRules()


def _schedule_problems(row: Limitation) -> Iterator[Problem]:
    try:
        schedule = read_schedule(row.limit_schedule)
    except Refused as refusal:
        yield Problem(row, "limit_schedule", "schedule", str(refusal))
        return
    if schedule and (most := highest(schedule)) > row.emergency_limit_mw:
        message = f"The schedule reaches {plain(most)} MW, which is above the emergency limit (MST 2.48a)."
        yield Problem(row, "limit_schedule", "below-normal", message)


class MunicipalTermsRules(StatementRules[MunicipalTerms]):
    model = MunicipalTerms
    slug = "municipal-statements"
    title = "Municipal statements"
    concerns = Q(kind=ResourceKind.MUNICIPAL)
    fields = ("resource", "built_from", "own_need_mw", "operating_parameters", "will_operate", "corrects")

    def check(self, rows: Sequence[MunicipalTerms], participant: Participant, now: datetime) -> Iterator[Problem]:
        year = parameters.in_force(market_day(now)).whole(MUNICIPAL_YEAR)
        yield from date_statements(rows, now, first_is_dated=True)
        yield from _lives.not_theirs(rows, own_month)
        for row in rows:
            if row.built_from.year > year:
                message = f"It must have been in service or under construction by the end of {year}."
                yield Problem(row, "built_from", "too-new", message, "Register it as a generator instead.")
            if not row.will_operate:
                yield Problem(row, "will_operate", "unwilling", "It qualifies only if you will run it on request.")


MUNICIPAL_STATEMENTS = MunicipalTermsRules()


class ReserveExemptionRules(ResourceRules[ReserveExemption]):
    model = ReserveExemption
    slug = "reserve-exemptions"
    title = "Reserve bidding exemptions"
    concerns = Q(zone__in=EAST_OF_CENTRAL_EAST)
    fields = ("resource", "ground", "exempt_mw", "since", "explanation", "evidence")

    def may_withdraw(self, row: ReserveExemption) -> bool:
        return row.status == row.Status.PENDING or (
            row.status in row.LIVE and not any(_lives.sold_by_now([row], timezone.now()))
        )

    def check(self, rows: Sequence[ReserveExemption], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if row.ground in (_Ground.CONTRACT, _Ground.STEAM) and not (row.since and row.since <= GRANDFATHERED_BY):
                yield Problem(row, "since", "too-new", f"This ground needs a date on or before {GRANDFATHERED_BY}.")
            if row.ground in _STEAM and row.resource.zone != CITY_ZONE:
                yield Problem(row, "ground", "not-in-city", f"The steam system's turbines are in zone {CITY_ZONE}.")
            if (nameplate := row.resource.nameplate_mw) is not None and row.exempt_mw > nameplate:
                yield Problem(row, "exempt_mw", "over-nameplate", f"That is more than its nameplate, {nameplate} MW.")
        yield from _lives.sold_by_now(rows, now)
        yield from self.conflicts(rows)

    def conflicts(self, rows: Sequence[ReserveExemption]) -> Iterator[Problem]:
        most = parameters.in_force(market_day(timezone.now()))[STEAM_TOTAL_MW]
        steam = [row for row in rows if row.ground in _STEAM]
        exempt = dict(ratings.approved(self.model).filter(ground__in=_STEAM).values_list("resource", "exempt_mw"))
        total = sum((exempt | {row.resource_id: row.exempt_mw for row in steam}).values())
        if steam and total > most:
            message = f"Exempt steam turbines would total {total} MW, and the most is {plain(most)} MW."
            yield Problem(steam[-1], "exempt_mw", "steam-total", message)


RESERVE_EXEMPTIONS = ReserveExemptionRules()


class BiddingDesignationRules(ResourceRules[BiddingDesignation]):
    model = BiddingDesignation
    slug = registration.DESIGNATIONS
    title = "Bidding designations"
    reviewed = False
    fields = ("resource", "entity")

    def choices(self, name: str, participant: Participant) -> QuerySet:
        rows = super().choices(name, participant)
        return rows.filter(Q(is_supplier=True) | Q(is_marketer=True) | Q(is_lse=True)) if name == "entity" else rows

    def check(self, rows: Sequence[BiddingDesignation], participant: Participant, now: datetime) -> Iterator[Problem]:
        return _lives.not_theirs(rows, lambda _: market_day(now))

    def may_withdraw(self, row: BiddingDesignation) -> bool:
        return registration.awaits_answer(row)

    def on_filed(self, user: User, rows: Sequence[BiddingDesignation], now: datetime) -> None:
        for row in rows:
            if row.entity_id == row.participant_id:
                registration.settle_designation(row, accepted=True)
            else:
                body = f"{row.participant} names you to answer for its daily bids. Accept or decline."
                notifications.notify(row.entity, f"Bidding designation: {row}", body, self.url(row.entity, row))


DESIGNATIONS = BiddingDesignationRules()
