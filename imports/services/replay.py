"""Replays every allocation from the recorded requests and the log of decisions, and compares it with what is stored."""

from collections import defaultdict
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
            self._take(
                self.requests[step.request_id].claim(complete=True).limits, -self.awards.get(step.request_id, NONE)
            )
        elif step.action == Action.ALLOCATE:
            seen = (request for pk, request in self.line.items() if pk <= (step.newest_request or pk))
            claims = [request.claim(complete=request.pk in self.complete) for request in seen]
            free = {key: mw - self.taken[key] for key, mw in self.limits.items()}
            won = ((self.requests[pk], mw) for pk, mw in self.awards.items() if mw and pk not in self.ended)
            awards = ((request.resource_id, request.months, mw) for request, mw in won)
            backing = less_awards(_capability.from_log(step.capability), awards) if step.capability else None
            for decision in import_rights.allocate(free, claims, backing):
                self.awards[decision.claim.id] = decision.mw
                del self.line[decision.claim.id]
                self._take(decision.claim.limits, decision.mw)

    def statuses(self, pk: int) -> tuple[str, ...]:
        if pk in self.ended:
            return _ENDED
        if pk in self.awards:
            return (Status.ACCEPTED if self.awards[pk] else Status.REJECTED,)
        return (Status.COMPLETE if pk in self.complete else Status.PENDING,)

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
