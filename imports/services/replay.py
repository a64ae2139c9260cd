"""Replays every allocation from the recorded requests and the log of decisions, and compares it with what is stored."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from core.registry import Verified
from imports.models import Hold, ImportRequest, Interface, Limit, Step
from imports.services import _capability, tally
from tariff import import_rights
from tariff._backing import less_awards
from tariff.import_rights import NONE

Action, Status = Step.Action, ImportRequest.Status
_ENDED = (Status.RETURNED, Status.SUPERSEDED, Status.WITHDRAWN)


class _Replay:
    def __init__(self, requests: list[ImportRequest]) -> None:
        # Where a run does not say which requests it saw, all stand in line. One that came after it is behind all that
        # were complete by then, so it cannot have changed that run.
        self.requests = {request.pk: request for request in requests}
        self.line = dict(self.requests)
        self.limits: dict[import_rights.Limit, Decimal] = {}
        self.taken: dict[import_rights.Limit, Decimal] = defaultdict(lambda: NONE)
        self.complete: set[int] = set()
        self.ended: set[int] = set()
        self.awards: dict[int, Decimal] = {}
        # By request, what each month holds. Revoking cuts these, and leaves closed months out.
        self.held: dict[int, dict[date, Decimal]] = defaultdict(dict)
        self.revoked: set[int] = set()

    def apply(self, step: Step) -> None:
        if step.month is not None and step.mw is not None and step.action == Action.LIMIT:
            self.limits[step.interface_id, step.month] = step.mw
        elif step.month is not None and step.mw is not None and step.action == Action.HOLD:
            self._take([(step.interface_id, step.month), (None, step.month)], step.mw)
        elif step.request_id is not None and step.action == Action.COMPLETE:
            self.complete.add(step.request_id)
        elif step.request_id is not None and step.action == Action.END:
            self.ended.add(step.request_id)
            self.line.pop(step.request_id, None)
            for month in self.held[step.request_id]:
                self._hold(step.request_id, month, NONE)
        elif step.request_id and step.month and step.mw is not None and step.action == Action.REVOKE:
            self.revoked.add(step.request_id)
            self.awards[step.request_id] = step.mw
            self._hold(step.request_id, step.month, min(self.held[step.request_id].get(step.month, NONE), step.mw))
        elif step.action == Action.ALLOCATE:
            seen = (request for pk, request in self.line.items() if pk <= (step.newest_request or pk))
            claims = [request.claim(complete=request.pk in self.complete) for request in seen]
            free = {key: mw - self.taken[key] for key, mw in self.limits.items()}
            awards = (
                (self.requests[pk].resource_id, [month], mw)
                for pk, own in self.held.items()
                for month, mw in own.items()
                if mw
            )
            backing = less_awards(_capability.from_log(step.capability), awards) if step.capability else None
            for decision in import_rights.allocate(free, claims, backing):
                self.awards[decision.claim.id] = decision.mw
                del self.line[decision.claim.id]
                for month in decision.claim.months:
                    self._hold(decision.claim.id, month, decision.mw)

    def statuses(self, pk: int) -> tuple[str, ...]:
        if pk in self.ended:
            return _ENDED
        if pk in self.awards:
            return (Status.ACCEPTED if self.awards[pk] else Status.REVOKED if pk in self.revoked else Status.REJECTED,)
        return (Status.COMPLETE if pk in self.complete else Status.PENDING,)

    def _hold(self, pk: int, month: date, mw: Decimal) -> None:
        self._take([(self.requests[pk].interface_id, month), (None, month)], mw - self.held[pk].get(month, NONE))
        self.held[pk][month] = mw

    def _take(self, limits: list[import_rights.Limit], mw: Decimal) -> None:
        for limit in limits:
            self.taken[limit] += mw


def verify() -> Verified:
    requests = list(ImportRequest.objects.select_related("filing").defer("working").order_by(*ImportRequest.IN_TURN))
    replay = _Replay(requests)
    for step in Step.objects.order_by("id").iterator():
        replay.apply(step)

    differences = []
    for request in requests:
        if request.arrived_at != request.filing.arrived_at:
            differences.append(f"{request.filing} does not have the arrival time of its receipt.")
        award, statuses = replay.awards.get(request.pk), replay.statuses(request.pk)
        if request.awarded_mw != award or request.status not in statuses:
            stored = f"{request.status} with {request.awarded_mw or NONE} MW"
            differences.append(
                f"{request.filing} is {stored}; the replay gives {' or '.join(statuses)} with {award or NONE} MW."
            )
        elif request.status in ImportRequest.AWARDED:
            differences += (
                f"{request.filing} holds {request.held_mw(month)} MW in {month:%B %Y}; the replay gives {mw} MW."
                for month, mw in replay.held[request.pk].items()
                if request.held_mw(month) != mw
            )
    months = {month for _, month in (*replay.limits, *replay.taken)}
    used = tally.usage(months.union(*(model.objects.values_list("month", flat=True) for model in (Limit, Hold))))
    names = dict(Interface.objects.values_list("pk", "code"))
    for key in {*used, *replay.limits, *replay.taken}:
        place, stored_use = f"{names.get(key[0] or 0, tally.ALL)} in {key[1]:%B %Y}", used[key]
        if (stored_use.limit, stored_use.taken) != (replay.limits.get(key), replay.taken[key]):
            differences.append(
                f"{place} has {stored_use.taken} of {stored_use.limit} MW taken; "
                f"the replay gives {replay.taken[key]} of {replay.limits.get(key)} MW."
            )
        if stored_use.limit is not None and stored_use.free < 0:
            differences.append(f"{place} is oversold by {-stored_use.free} MW.")
    return Verified(f"{len(requests):,} import requests, replayed", sorted(differences))
