"""Staff's review of requests, and the job that allocates in priority order."""

from collections.abc import Sequence
from datetime import datetime

from django.db.models import QuerySet
from django.dispatch import Signal
from django.urls import reverse

from core.models import Job, User
from core.services import _arrivals, access, audit, filings, jobs, notifications
from imports.models import ImportRequest, Step
from imports.services import _capability, tally
from market.services import parameters
from suppliers.services import _lives
from tariff import import_rights
from tariff.clock import market_day
from tariff.errors import Refused
from tariff.exact import plain

# The receipts of requests, and the one lock over every change to import rights.
SERIES = "IMP"

# Sent with ``confirmation``, ``months`` and the MW that the holder ``keeps``. A floor that relies on them may refuse.
releasing = Signal()

Status = ImportRequest.Status


def confirmation_number() -> str:
    with filings.desk("CONF") as desk:
        return desk.next_number()


def in_line() -> QuerySet[ImportRequest]:
    return ImportRequest.objects.filter(status__in=ImportRequest.UNDECIDED).order_by(*ImportRequest.IN_TURN)


def run_soon() -> None:
    """Call it under the lock, after anything that could let a complete request be decided."""
    if ImportRequest.objects.filter(status=Status.COMPLETE).exists():
        jobs.enqueue(_allocate, "Allocating import rights")


def end(user: User, request: ImportRequest, status: ImportRequest.Status, now: datetime, reason: str = "") -> None:
    """Take a request out of the line, or give back its award. Call it under the lock."""
    request.status, request.reason = status, reason
    request.save(update_fields=["status", "reason"])
    Step.objects.create(at=now, actor=user, action=Step.Action.END, request=request)
    summary = f"{request.filing}: {status.label}"
    audit.record(user, status.value, request, summary, participant=request.participant, reason=reason)


def mark_complete(user: User, requests: QuerySet[ImportRequest]) -> str:
    access.require_staff(user, "imports.change_importrequest")
    with filings.desk(SERIES) as desk:
        pending = _awaiting_review(user, requests, [Status.PENDING])
        for request in pending:
            request.status = Status.COMPLETE
            request.save(update_fields=["status"])
            Step.objects.create(at=desk.now, actor=user, action=Step.Action.COMPLETE, request=request)
            audit.record(
                user, "found complete", request, f"{request.filing} is complete", participant=request.participant
            )
        run_soon()
    return f"Marked complete: {len(pending):,}. Each is allocated in its turn."


def return_incomplete(user: User, requests: QuerySet[ImportRequest], reason: str) -> str:
    access.require_staff(user, "imports.change_importrequest")
    if not reason.strip():
        raise Refused("Say what is missing: the requester reads it.")
    with filings.desk(SERIES) as desk:
        pending = _awaiting_review(user, requests, ImportRequest.UNDECIDED)
        for request in pending:
            end(user, request, Status.RETURNED, desk.now, reason)
            ImportRequest.objects.filter(pk=request.pk).update(answered_at=desk.now)
            _tell(request, f"{reason}\nIt has lost its place in line. Its page says until when you may resubmit it.")
        run_soon()
    return f"Returned as incomplete: {len(pending):,}."


@jobs.handler("imports.allocate")
def _allocate(job: Job) -> str:
    with filings.desk(SERIES) as desk:
        line = {request.pk: request for request in in_line().select_related("participant", "filing", "resource")}
        if complete := [request.arrived_at for request in line.values() if request.status == Status.COMPLETE]:
            # What came before a review may be that request's withdrawal or resubmission.
            reviewed = Step.objects.filter(action=Step.Action.COMPLETE).values_list("at", flat=True)[:1]
            _arrivals.require_none_before(max([*complete, *reviewed]))
        used = tally.usage({month for request in line.values() for month in request.months})
        claims = [request.claim(complete=request.status == Status.COMPLETE) for request in line.values()]
        capability = _capability.behind(line.values())
        free = {key: each.free for key, each in used.items()}
        decisions = import_rights.allocate(free, claims, _capability.spare(capability))
        if decisions:
            seen = {"capability": _capability.logged(capability), "newest_request": max(line)}
            Step.objects.create(at=desk.now, action=Step.Action.ALLOCATE, **seen)
        in_force = parameters.in_force(market_day(desk.now))
        for decision in decisions:
            request = line[decision.claim.id]
            request.awarded_mw, request.answered_at = decision.mw, desk.now
            request.working = import_rights.explain(decision, in_force).as_json()
            if decision.mw:
                request.status, request.confirmation = Status.ACCEPTED, confirmation_number()
                answer = f"Awarded {plain(decision.mw, 1)} MW. The confirmation number is {request.confirmation}."
            elif decision.is_unbacked:
                request.status = Status.REJECTED
                answer = request.reason = _capability.UNBACKED
            else:
                least = plain(max(min(decision.left.values()), import_rights.NONE), 1)
                request.status = Status.REJECTED
                answer = request.reason = (
                    f"The rights are fully subscribed: {least} MW were left in the tightest month."
                )
            request.save(update_fields=ImportRequest.still_mutable)
            audit.record(None, request.status, request, f"{request.filing}: {answer}", participant=request.participant)
            _tell(request, answer)
            if decision.mw:
                _tell_owner(request, f"It was awarded {plain(decision.mw, 1)} MW under {request.confirmation}.")
    return f"Decided {len(decisions):,} requests."


def _awaiting_review(user: User, requests: QuerySet[ImportRequest], statuses: Sequence[str]) -> list[ImportRequest]:
    waiting = requests.filter(status__in=statuses)
    access._require_impartial(user, waiting)
    if found := list(waiting.select_related("participant", "filing").order_by("pk")):
        return found
    raise Refused("None of these is awaiting review any more.")


def _tell_owner(request: ImportRequest, news: str) -> None:
    """Another's request uses up its resource's capability, so the supplier must be able to object."""
    resource = request.resource
    owners = _lives.Owners.of([resource])
    for owner in dict.fromkeys(owners.on(resource, month) for month in request.months):
        if owner.pk != request.participant_id:
            body = (
                f"{request.participant} has asked for import rights of {request.summary} from {resource}. {news} "
                "If you have no agreement behind this request, tell ISO staff."
            )
            notifications.notify(owner, f"Import request {request.filing} names {resource.code}", body)


def _tell(request: ImportRequest, body: str, headline: str = "") -> None:
    link = reverse("import-requests-detail", args=[request.participant.code, request.pk])
    subject = f"Import request {request.filing}: {headline or Status(request.status).label}"
    notifications.notify(request.participant, subject, f"{request}.\n{body}", link, also=[request.email])
