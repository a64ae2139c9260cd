"""Drafting, sending and withdrawing a request."""

from datetime import date, datetime

from django.core.exceptions import ValidationError
from django.core.files import File
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from core import _in_flight
from core._kept_sql import kept_sql
from core.models import Filing, Participant, Upload, User
from core.services import _arrivals, access, audit, filings, notifications, uploads
from imports.models import ImportRequest, Limit, RequestDraft
from imports.services import _capability, _prepared, allocation, windows
from imports.services.allocation import SERIES
from market.services import calendar, parameters
from suppliers.services import affiliates, qualification
from tariff.clock import clock_text, eastern, market_day
from tariff.errors import Refused
from tariff.import_rights import response_due
from tariff.periods import CapabilityPeriod

Status = ImportRequest.Status
KIND = "import-request"
RESUBMITTABLE = (*ImportRequest.UNDECIDED, Status.RETURNED)
_RELATIONS = ("participant", "resource", "interface", "buyer", "agreement", "replaces")
_ANNOUNCED_AT_ONCE = 20


@uploads._files_first
@transaction.atomic
def draft(
    user: User, participant: Participant, *, replaces: ImportRequest | None = None, **contents: object
) -> RequestDraft:
    return _save(user, RequestDraft(participant=participant, replaces=replaces), contents)


@uploads._files_first
@transaction.atomic
def edit(user: User, earlier: RequestDraft, **contents: object) -> RequestDraft:
    return _save(user, _unsent(earlier), contents)


def draft_resubmission(user: User, request: ImportRequest, **contents: object) -> RequestDraft:
    _require_resubmittable(request)
    contents["agreement"] = contents.get("agreement") or request.agreement
    return draft(user, request.participant, replaces=request, **contents)


@transaction.atomic
def discard(user: User, earlier: RequestDraft) -> str:
    access.require_filer(user, earlier.participant)
    audit.record(user, "discarded", earlier, f"Discarded: {earlier}", participant=earlier.participant)
    _unsent(earlier).delete()
    return "The draft is discarded."


def obstacles(contents: RequestDraft, now: datetime) -> list[str]:
    """What would stop this request if it were sent at ``now``, its window aside, as far as its requester may know."""
    resource, buyer = contents.resource, contents.buyer
    # Nobody may learn a rival's standing or rating by trying drafts.
    is_own = contents.participant_id == contents.supplier.pk
    found = qualification.gaps(resource, contents.first_month, now) if is_own else []
    # An outsider must not learn of a confidential relationship from a refusal. Staff see it when they review.
    if contents.participant_id in (contents.supplier.pk, buyer.pk) and buyer_is_barred(contents):
        found.append(f"{buyer} is no LSE, and as a marketer it is the supplier's affiliate, so it cannot be the buyer.")
    if is_own:
        found += _capability.excess(contents)
    posted = set(_posted_limits(CapabilityPeriod.containing(contents.first_month).first_day))
    for month in contents.months:
        if not {(contents.interface_id, month), (None, month)} <= posted:
            found.append(f"Staff have not posted the import limits of {contents.interface} for {month:%B %Y}.")
    return found


@kept_sql
def _posted_limits(since: date) -> QuerySet[Limit, tuple[int | None, date]]:
    return Limit.objects.filter(month__gte=since).order_by().values_list("interface", "month")


def _is_unbacked(contents: RequestDraft, now: datetime) -> bool:
    return bool(qualification.gaps(contents.resource, contents.first_month, now) or _capability.excess(contents))


def buyer_is_barred(contents: RequestDraft | ImportRequest) -> bool:
    buyer, supplier = contents.buyer, contents.supplier
    return not buyer.is_lse and (buyer == supplier or affiliates.are_affiliated(supplier, buyer))


@_arrivals.arriving()
def send(user: User, ready: RequestDraft) -> Filing:
    """Take a place in line. Sending the same draft again returns the same receipt."""
    access.require_filer(user, ready.participant)
    # All that can be read beforehand is, since everyone else waits while the lock is held.
    arrived = _arrivals.or_now()
    prepared = _prepared.standing(ready, arrived)
    plan = prepared or _verdict(ready, arrived)
    link = reverse("import-requests", args=[ready.participant.code])
    contents = {f"{name}_id": getattr(ready, f"{name}_id") for name in _RELATIONS}
    contents |= {name: getattr(ready, name) for name in RequestDraft.FIELDS if name not in _RELATIONS}
    as_stored = RequestDraft.objects.filter(pk=ready.pk).order_by()
    locked = as_stored.select_for_update().values_list("sent_as", "saved_at", "prepared")
    with filings.desk(SERIES) as desk:
        state = next(iter(locked), None)
        if state and state[0]:
            return ImportRequest.objects.get(pk=state[0]).filing
        if state is None or state[1] != ready.saved_at or _arrivals.came_meanwhile(ready.saved_at):
            raise Refused("This draft was changed or discarded a moment ago. Open it again.")
        if prepared and state[2] != ready.prepared:
            plan = _verdict(ready, arrived)
        if isinstance(plan, Refused):
            raise plan
        if resubmits := ImportRequest.objects.get(pk=ready.replaces_id) if ready.replaces_id else None:
            _require_resubmittable(resubmits)
            allocation.end(user, resubmits, Status.SUPERSEDED, desk.now, resubmits.reason)
            allocation.run_soon()
        filing = desk.file(
            user,
            ready.participant,
            kind=KIND,
            subject=resubmits.filing.subject if resubmits else str(ready.pk),
            title=f"Import request for {ready.summary}",
            contents=dict(plan.stated),
            upload=ready.agreement,
            link=link,
            first=resubmits is None,
        )
        request = ImportRequest.objects.create(
            filing=filing, window_id=plan.window_id, response_due=plan.response_due, **contents
        )
        is_rush = _arrivals.others_wait.get()
        as_stored.update(sent_as=request, is_unannounced=is_rush)
        if not is_rush:
            _announce(request)
    return filing


def _judge(ready: RequestDraft, arrived: datetime) -> _prepared.Plan:
    resubmits = ImportRequest.objects.get(pk=ready.replaces_id) if ready.replaces_id else None
    window = windows.require_open(windows.serving(ready.first_month), arrived, resubmits, ready.participant_id)
    if blocking := obstacles(ready, arrived):
        raise Refused("\n".join(blocking))
    if resubmits:
        _require_resubmittable(resubmits)
    # Last, and in one wording for every cause: to ask about a rival's resource is to risk a real request.
    if ready.participant_id != ready.supplier.pk and _is_unbacked(ready, arrived):
        raise Refused(f"{_capability.UNBACKED} Its supplier can see what it lacks.")
    due = response_due(arrived, calendar.business_days(), parameters.in_force(market_day(arrived)))
    stated = {**_stated(ready), "Answer due": clock_text(due)}
    return _prepared.Plan(window.pk, due, [(label, str(value)) for label, value in stated.items()])


def _verdict(ready: RequestDraft, arrived: datetime) -> _prepared.Plan | Refused:
    """A draft that was sent already gets its receipt, whatever would stop it now."""
    try:
        return _judge(ready, arrived)
    except Refused as refusal:
        return refusal


def _announce(request: ImportRequest) -> None:
    notifications.send_receipt(request.filing, also=[request.email])
    allocation._tell_owner(request, "It awaits review.")


def _announce_the_rush() -> None:
    """The notices and mail that were put off while others waited in line."""
    waiting = RequestDraft.objects.filter(is_unannounced=True)
    requests = ImportRequest.objects.filter(pk__in=waiting.values("sent_as"))
    related = ("participant", "resource__participant", "filing__participant", "filing__submitted_by")
    for number, request in enumerate(requests.select_related(*related)):
        if number % _ANNOUNCED_AT_ONCE == 0:
            _arrivals.give_way()
        with transaction.atomic():
            if waiting.filter(sent_as=request).update(is_unannounced=False):
                _announce(request)


def may_withdraw(request: ImportRequest, now: datetime) -> bool:
    is_future_award = request.status == Status.ACCEPTED and now < eastern(request.first_month)
    return is_future_award or request.status in ImportRequest.UNDECIDED


@_arrivals.arriving()
def withdraw(user: User, request: ImportRequest) -> Filing:
    """Leave the line, or give an award back before its first month. Requests already decided are not reopened."""
    access.require_filer(user, request.participant)
    with filings.desk(SERIES) as desk:
        request = ImportRequest.objects.get(pk=request.pk)
        if not may_withdraw(request, desk.arrived_at):
            raise Refused("Only an undecided request, or an award whose first month has not begun, can be withdrawn.")
        if request.status == Status.ACCEPTED:
            allocation.releasing.send(ImportRequest, confirmation=request.confirmation, months=request.months, keeps=0)
        allocation.end(user, request, Status.WITHDRAWN, desk.now)
        allocation.run_soon()
        filing = desk.file(
            user,
            request.participant,
            kind=KIND,
            subject=request.filing.subject,
            title=f"Withdrawal of import request {request.filing}",
            contents={"Request": request.summary},
            link=reverse("import-requests-detail", args=[request.participant.code, request.pk]),
        )
        notifications.send_receipt(filing, also=[request.email])
    return filing


def _unsent(earlier: RequestDraft) -> RequestDraft:
    if found := RequestDraft.objects.select_for_update().filter(pk=earlier.pk, sent_as=None).first():
        return found
    raise Refused("This draft has been sent or discarded.")


def _require_resubmittable(request: ImportRequest) -> None:
    if request.status not in RESUBMITTABLE:
        raise Refused(f"{request.filing} cannot be resubmitted. It stands as: {request.get_status_display()}.")


def _save(user: User, row: RequestDraft, contents: dict[str, object]) -> RequestDraft:
    access.require_filer(user, row.participant)
    before = audit.snapshot(row) if row.pk else None
    agreement = contents.pop("agreement", None) or row.agreement
    if isinstance(agreement, Upload):
        row.agreement = agreement
    for name, value in contents.items():
        setattr(row, name, value)
    if errors := _errors(row):
        raise ValidationError(errors)
    if isinstance(agreement, File):
        row.agreement = uploads.store(user, row.participant, KIND, agreement)
    row.saved_at, row.prepared = _in_flight.now(), None
    row.save()
    audit.record_save(user, row, before)
    return row


def _errors(row: RequestDraft) -> dict[str, str]:
    errors, period = {}, CapabilityPeriod.containing(row.first_month)
    if row.last_month < row.first_month or row.last_month not in period.months:
        errors["last_month"] = f"Give a month from {row.first_month:%B %Y} to the end of {period}."
    if not row.resource.control_area:
        errors["resource"] = f"{row.resource.code} is inside the NYCA, so it needs no import rights."
    elif row.interface.control_area != row.resource.control_area:
        errors["interface"] = f"The resource is in {row.resource.control_area}: choose an interface with that area."
    if not (row.buyer.is_lse or row.buyer.is_marketer):
        errors["buyer"] = f"{row.buyer} is neither an LSE nor a marketer."
    return errors


def _stated(ready: RequestDraft) -> dict[str, object]:
    resource = ready.resource
    return {
        "Supplier": ready.supplier,
        "Resource": f"{resource}, {resource.location}",
        "Control Area and interface": f"{resource.control_area}, {ready.interface}",
        "Buyer": ready.buyer,
        "Accepts part": "Yes" if ready.accepts_part else "No",
        "Answer to": ready.email,
    }
