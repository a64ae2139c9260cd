"""Drafts' checks follow the records that they rest on."""

import json
from datetime import date, datetime
from functools import partial

from core.models import Participant, User
from imports.models import Interface, Limit, RequestDraft
from imports.services import _prepared, _resource_changes, allocation, requests  # noqa: F401  (it connects signals)
from market.models import CalendarEvent, Extension, Holiday, ParameterValue
from settlement.resettling import APPROVED, Calculation, Outcome, Reads, calculation
from suppliers import models as suppliers
from tariff.calendar import Event
from tariff.periods import CapabilityPeriod


@calculation
class PreparedDrafts(Calculation[list[RequestDraft]]):
    name, title = _prepared.NAME, "Checks of import drafts"
    by_period, swept, moves_money = True, True, False
    locks = (allocation.SERIES,)
    reads = (
        *(Reads(model, many=True) for model in (Participant, Interface, Limit, CalendarEvent, Holiday, ParameterValue)),
        Reads(Extension, only={"event": [Event.EXTERNAL_OPERATING_DATA]}, ignoring=["moved"]),
        Reads(suppliers.Resource, many=True),
        Reads(suppliers.Affiliate, many=True),
        *(
            Reads(model, only=APPROVED, many=True)
            for model in (
                suppliers.Registration,
                suppliers.ExternalQualification,
                suppliers.ExternalHistory,
                suppliers.DmncTest,
                suppliers.OwnerChange,
                suppliers.StatusChange,
            )
        ),
    )
    # Saving one clears what it kept.
    consults = (RequestDraft,)

    def months(self) -> set[date]:
        return _prepared.periods(_prepared.unsent())

    def work_out(self, month: date, now: datetime) -> Outcome[list[RequestDraft]]:
        drafts = _prepared.unsent().filter(first_month__in=CapabilityPeriod(month).months)
        changed, ends = [], []
        for draft in drafts.select_related("participant", "resource__participant", "interface", "buyer"):
            hour = _prepared.next_hour(draft, now)
            stored = _prepared.work_out(*hour, partial(requests._judge, draft)) if hour else {}
            ends += [hour[1]] if hour else []
            if json.loads(json.dumps(stored)) != draft.prepared:
                draft.prepared = stored
                changed.append(draft)
        return Outcome(changed, again_at=min(ends, default=None))

    def store(self, month: date, result: list[RequestDraft], user: User | None, now: datetime) -> None:
        for draft in result:
            RequestDraft.objects.filter(pk=draft.pk, saved_at=draft.saved_at).update(prepared=draft.prepared)
