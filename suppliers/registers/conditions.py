"""Limited resources, municipal generation, reserve bidding exemptions and bidding entities."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone

from core.models import Participant, User
from core.registers import Act, Problem, register
from core.services import notifications
from market.services import parameters
from suppliers.models import BiddingDesignation, Limitation, MunicipalTerms, ReserveExemption, ResourceKind
from suppliers.registers.resource_kind import AboutResource
from suppliers.services import ratings, registration
from tariff.clock import market_day
from tariff.exact import plain
from tariff.parameters.resources import MUNICIPAL_YEAR, STEAM_TOTAL_MW, SUSTAINED_HOURS
from tariff.resource_rules import CITY_ZONE, EAST_OF_CENTRAL_EAST, GRANDFATHERED_BY

_Ground = ReserveExemption.Ground
_STEAM = (_Ground.STEAM, _Ground.STEAM_REPLACEMENT)


@register
class Limitations(AboutResource):
    model = Limitation
    slug = "operating-limitations"
    title = "Operating limitations"
    intro = "An Energy or Capacity Limited Resource registers and justifies its limits (MST 2.18a, 2.49b, 5.12.11.3)."
    concerns = Q(kind__in=ratings.LIMITED)
    columns = ("resource", "normal_limit_mw", "emergency_limit_mw", "sustained_mw", "sustained_hours")
    fields = (*columns, "characteristics", "evidence")

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        hours = parameters.in_force(market_day(now)).whole(SUSTAINED_HOURS)
        for row in rows:
            if row.emergency_limit_mw < row.normal_limit_mw:
                message = (
                    f"The emergency limit may not be below the normal limit, {row.normal_limit_mw} MW (MST 2.48a)."
                )
                yield Problem(row, "emergency_limit_mw", "below-normal", message)
            if row.resource.kind != ResourceKind.ENERGY_LIMITED:
                continue
            if not row.sustained_mw or row.sustained_mw > row.emergency_limit_mw:
                message = "Give the output that it can hold: above zero, and not above its emergency limit."
                yield Problem(row, "sustained_mw", "sustained", message)
            if (row.sustained_hours or 0) < hours:
                message = f"It must be able to run {hours} consecutive hours each day (MST 5.12.11.3)."
                yield Problem(row, "sustained_hours", "too-short", message, "Give an output that it can hold so long.")


@register
class MunicipalStatements(AboutResource):
    model = MunicipalTerms
    slug = "municipal-statements"
    title = "Municipal statements"
    intro = "A municipal utility may sell what its existing generation gives beyond its own need (MST 5.12.11.2)."
    concerns = Q(kind=ResourceKind.MUNICIPAL)
    columns = ("resource", "built_from", "own_need_mw")
    fields = (*columns, "operating_parameters", "will_operate")

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        year = parameters.in_force(market_day(now)).whole(MUNICIPAL_YEAR)
        for row in rows:
            if row.built_from.year > year:
                message = f"It must have been in service or under construction by the end of {year}."
                yield Problem(row, "built_from", "too-new", message, "Register it as a generator instead.")
            if not row.will_operate:
                yield Problem(row, "will_operate", "unwilling", "It qualifies only if you will run it on request.")


@register
class ReserveExemptions(AboutResource):
    model = ReserveExemption
    slug = "reserve-exemptions"
    title = "Reserve bidding exemptions"
    intro = (
        "East of Central-East, a supplier bids its 10-minute non-synchronized reserve unless exempt (MST 5.12.1.11)."
    )
    concerns = Q(zone__in=EAST_OF_CENTRAL_EAST)
    columns = ("resource", "ground", "exempt_mw")
    fields = (*columns, "since", "explanation", "evidence")

    def may_withdraw(self, row: Any) -> bool:
        return row.status in row.LIVE

    def check(self, rows: Sequence[Any], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if row.ground in (_Ground.CONTRACT, _Ground.STEAM) and not (row.since and row.since <= GRANDFATHERED_BY):
                yield Problem(row, "since", "too-new", f"This ground needs a date on or before {GRANDFATHERED_BY}.")
            if row.ground in _STEAM and row.resource.zone != CITY_ZONE:
                yield Problem(row, "ground", "not-in-city", f"The steam system's turbines are in zone {CITY_ZONE}.")
            if (nameplate := row.resource.nameplate_mw) is not None and row.exempt_mw > nameplate:
                yield Problem(row, "exempt_mw", "over-nameplate", f"That is more than its nameplate, {nameplate} MW.")
        yield from self.conflicts(rows)

    def conflicts(self, rows: Sequence[Any]) -> Iterator[Problem]:
        most = parameters.in_force(market_day(timezone.now()))[STEAM_TOTAL_MW]
        steam = [row for row in rows if row.ground in _STEAM]
        exempt = dict(ratings.approved(self.model).filter(ground__in=_STEAM).values_list("resource", "exempt_mw"))
        total = sum((exempt | {row.resource_id: row.exempt_mw for row in steam}).values())
        if steam and total > most:
            message = f"Exempt steam turbines would total {total} MW, and the most is {plain(most)} MW."
            yield Problem(steam[-1], "exempt_mw", "steam-total", message)


def _answer(slug: str, accepted: bool) -> Act:
    perform = partial(registration.answer_designation, accepted=accepted)
    intro = "The bidding entity schedules, bids and notifies each day, and bears the sanctions for a miss."
    return Act(slug, slug.capitalize(), perform, intro=intro, offered=registration.awaits_answer, party="entity")


@register
class BiddingDesignations(AboutResource):
    model = BiddingDesignation
    slug = registration.DESIGNATIONS
    title = "Bidding designations"
    intro = "Who answers for a resource's daily bids (MST 5.12.8). It changes when the entity named accepts."
    empty = "None. Each supplier answers for its own resources' bids until another entity accepts a designation."
    reviewed = False
    fields = ("resource", "entity")
    shown = ("answer",)
    columns = (*fields, *shown)
    acts = (_answer("accept", True), _answer("decline", False))

    def choices(self, name: str, participant: Participant) -> QuerySet:
        rows = super().choices(name, participant)
        return rows.filter(Q(is_supplier=True) | Q(is_marketer=True) | Q(is_lse=True)) if name == "entity" else rows

    def may_withdraw(self, row: Any) -> bool:
        return registration.awaits_answer(row)

    def versions(self, row: Any) -> Any:
        # The entity reads this page too, and must not learn of designations to others.
        return super().versions(row)._replace(rows=[])

    def on_filed(self, user: User, rows: Sequence[Any], now: datetime) -> None:
        for row in rows:
            if row.entity_id == row.participant_id:
                registration.settle_designation(row, accepted=True)
            else:
                body = f"{row.participant} names you to answer for its daily bids. Accept or decline."
                notifications.notify(row.entity, f"Bidding designation: {row}", body, self.url(row.entity, row))
