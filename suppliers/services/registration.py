"""The conditions of a registration, and what staff and bidding entities decide about a resource."""

from collections.abc import Iterator

from core.models import Filing, Submission, User
from core.services import _arrivals, access, audit, filings, notifications
from core.services._rules import Problem
from suppliers.models import BidderChange, BiddingDesignation, MitigationChange, Registration, Resource, ResourceKind
from suppliers.models.resources import POOLED
from suppliers.services import _lives, bidding
from tariff.clock import add_months, market_day
from tariff.errors import Refused
from tariff.exact import plain
from tariff.locations import LOCATION_TITLES, location_of_zone
from tariff.parameters import InForce
from tariff.parameters.resources import LEAST_MW
from tariff.resource_rules import CITY_ZONE
from tariff.zones import ZONES

SERIES = "RES"
# Whoever reviews registrations.
MITIGATION_PERMISSION = "suppliers.change_registration"
DESIGNATIONS = "bidding-designations"


def problems(row: Registration, in_force: InForce) -> Iterator[Problem]:
    if bool(row.zone) == bool(row.control_area):
        yield Problem(row, "zone", "place", "Give either a Load Zone or an External Control Area, and not both.")
        return
    yield from _external_problems(row) if row.control_area else _internal_problems(row)
    if not (row.control_area and row.kind in POOLED):
        for name, what in (("nameplate_mw", "nameplate rating"), ("in_service", "first day of commercial operation")):
            if getattr(row, name) is None:
                yield Problem(row, name, "required", f"Give the {what} of {row.code}.")
    if row.kind == ResourceKind.STORAGE and not row.duration_hours:
        yield Problem(row, "duration_hours", "required", f"Give the duration class of {row.code}: 2, 4, 6 or 8 hours.")
    elif row.duration_hours and row.kind != ResourceKind.STORAGE:
        yield Problem(row, "duration_hours", "not-storage", "Only storage has a duration class.", "Leave it blank.")
    if row.ten_minute_mw and row.nameplate_mw is not None and row.ten_minute_mw > row.nameplate_mw:
        yield Problem(
            row, "ten_minute_mw", "over-nameplate", f"That is more than its nameplate, {row.nameplate_mw} MW."
        )
    if row.nameplate_mw is not None and row.nameplate_mw < in_force[LEAST_MW]:
        message = f"A resource must be rated {plain(in_force[LEAST_MW])} MW or more (MST 5.12.1)."
        yield Problem(row, "nameplate_mw", "too-small", message)


def _external_problems(row: Registration) -> Iterator[Problem]:
    if row.transmission_owner_id:
        yield Problem(row, "transmission_owner", "external", "An external resource has no Transmission Owner here.")
    if row.kind == ResourceKind.MUNICIPAL:
        yield Problem(row, "kind", "external", "Existing municipal generation lies in the NYCA (MST 5.12.11.2).")


def _internal_problems(row: Registration) -> Iterator[Problem]:
    if not row.transmission_owner_id:
        yield Problem(row, "transmission_owner", "required", "Name the Transmission Owner that it connects to.")
    if row.kind == ResourceKind.CONTROL_AREA_SYSTEM_RESOURCE:
        yield Problem(row, "kind", "internal", "A Control Area System Resource lies in an External Control Area.")
    if row.kind != ResourceKind.SYSTEM_RESOURCE:
        return
    location = location_of_zone(row.zone)
    for unit in [line.strip() for line in row.units.splitlines() if line.strip()] or [""]:
        name, _, zone = (part.strip() for part in unit.rpartition(","))
        if not name or zone.upper() not in tuple(ZONES):
            message = f"'{unit[:60]}' has no Load Zone." if unit else "A System Resource needs its units."
            yield Problem(row, "units", "unit-zone", message, "Write each on its own line, as: Unit 1, G")
        elif location_of_zone(zone.upper()) != location:
            message = (
                f"{name[:60]} lies outside {LOCATION_TITLES[location]}; all units share one location (MST 5.12.9)."
            )
            yield Problem(row, "units", "unit-location", message, "Register it apart.")


def set_mitigated(user: User, resource: Resource, mitigated: bool, reason: str, corrects: bool = False) -> str:
    """It holds from next month. One that ``corrects`` the last finding holds from that finding's start."""
    access.require_staff(user, MITIGATION_PERMISSION)
    with filings.desk(SERIES) as desk:
        resource = Resource.objects.get(pk=resource.pk)
        if mitigated and resource.zone != CITY_ZONE:
            raise Refused(f"{resource} is not in zone {CITY_ZONE}, so it is not an In-City unit.")
        start = add_months(market_day(desk.now), 1)
        if is_new := mitigated != resource.mitigated and not corrects:
            MitigationChange.objects.create(resource=resource, first_month=start, was_mitigated=resource.mitigated)
        before, resource.mitigated = audit.snapshot(resource), mitigated
        resource.save(update_fields=["mitigated"])
        audit.record_save(user, resource, before, reason=reason)
        outcome = f"{resource} is {'' if mitigated else 'not '}a mitigated In-City unit"
        outcome += f" from {start:%B %Y}" if is_new else ""
        for owner in dict.fromkeys((_lives.owner_in(resource, start), resource.participant)):
            notifications.notify(owner, outcome, reason)
    return f"{outcome}."


@_arrivals.arriving()
def answer_designation(user: User, row: BiddingDesignation, accepted: bool) -> Filing:
    """Until the entity accepts, whoever answered for the bids still does."""
    access.require_filer(user, row.entity)
    with filings.desk(SERIES) as desk:
        row = BiddingDesignation.objects.get(pk=row.pk)
        if not awaits_answer(row):
            raise Refused("This designation no longer awaits an answer.")
        settle_designation(row, accepted)
        title = f"Bidding designation {row.answer}: {row}"
        kind, contents = f"{DESIGNATIONS}-answer", {"Supplier": row.participant}
        filing = desk.file(user, row.entity, kind=kind, subject=str(row.pk), title=title, contents=contents)
        audit.record(user, row.answer, row, title, participant=row.participant)
        notifications.notify(row.participant, title, f"{row.entity} has {row.answer} the designation.")
        notifications.send_receipt(filing)
    return filing


def awaits_answer(row: BiddingDesignation) -> bool:
    return row.status == Submission.Status.APPROVED and row.answer == row.Answer.AWAITED


def settle_designation(row: BiddingDesignation, accepted: bool) -> None:
    row.answer = row.Answer.ACCEPTED if accepted else row.Answer.DECLINED
    row.save(update_fields=["answer"])
    if not accepted:
        return
    resource, today = Resource.objects.get(pk=row.resource_id), market_day(_arrivals.or_now())
    if _lives.owner_in(resource, today) != row.participant:
        raise Refused(f"{resource.code} has another owner now, so this designation can only be declined.")
    if (was := bidding.Record([resource.pk], [add_months(today, 0)]).answerable(resource, today)) != row.entity:
        parties = {"was_answerable": was, "named_by": row.participant, "entity": row.entity}
        BidderChange.objects.create(resource=resource, first_day=today, **parties)
        if (resource.owned_from or today) <= today:
            entity = None if row.entity_id == row.participant_id else row.entity_id
            Resource.objects.filter(pk=row.resource_id).update(bidding_entity=entity)
