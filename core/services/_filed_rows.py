"""``verify``'s check that the rows of every kind are those that were filed, and are still guarded."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, groupby
from operator import itemgetter
from typing import TypedDict

from django.db.models import Min, Q, QuerySet, Value
from django.db.models.functions import Greatest, Left, StrIndex

from core import frozen
from core.models import AuditEvent, Filing, Submission
from core.registry import Verified
from core.services import _as_filed, _row_digests, _standings, audit
from core.services._rules import KINDS, M, Rules
from core.verifying import scope
from readers.findings import some


class _Recorded(TypedDict, total=False):
    """What the audit trail keeps of a filing's rows."""

    rows: list[list[int]]
    fields: list[str]
    sha256: str


def verify() -> Verified:
    only, count = scope(), 0
    differences: list[str] = []
    blank: list[int] = []
    for kind in only.through("Kinds of filing", KINDS.values(), len(KINDS)):
        rows = QuerySet[Submission](kind.model)
        rows = only.own(rows) | only.own(rows, "filing__participant")
        events, since = _submitted(kind), 0
        if only.month and (about := kind.about(only.month)):
            # Whole receipts, since a digest is of all the rows that one filed.
            naming = kind.model.objects.filter(about).values("filing")
            receipts = Filing.objects.filter(Q(only.recorded("received_at"), kind=kind.slug) | Q(pk__in=naming))
            number = Left("summary", Greatest(StrIndex("summary", Value(":")) - 1, 1))
            rows = rows.filter(filing__in=receipts)
            events = events.alias(number=number).filter(number__in=receipts.values("number"))
            since = events.aggregate(first=Min("pk", default=0))["first"]
        count += rows.count()
        found = chain(_differences(kind, rows, blank, events), _standings.differences(kind, rows, since))
        differences += (f"{kind.title}, receipt {number}: {what}" for number, what in found)
    passed = f", but for {len(blank):,} whose receipts are blank" * bool(blank)
    what = f"{count:,} filed rows, against their receipts and the audit trail{passed}"
    return Verified(what, differences)


def guards() -> Verified:
    tables = frozen.lacking()
    lacking = [table for table, verbs in tables.items() if verbs]
    found = f"Tables that lack a trigger: {len(lacking):,} ({some(lacking, 5)}). Run icap-portal migrate."
    return Verified(f"{len(tables):,} tables of permanent records, and their triggers", [found] * bool(lacking))


def _submitted(kind: Rules[M]) -> QuerySet[AuditEvent]:
    return scope().own(AuditEvent.objects.filter(action="submitted", object_type=kind.model._meta.label_lower))


def _differences(
    kind: Rules[M], rows: QuerySet[M], blank: list[int], events: QuerySet[AuditEvent] | None = None
) -> Iterator[tuple[str, str]]:
    """It adds to ``blank`` the rows that it has nothing to compare with."""
    events = _submitted(kind) if events is None else events
    recorded = {summary.partition(":")[0]: details for summary, details in events.values_list("summary", "details")}
    names = [field.name for field in kind.model._meta.concrete_fields]
    stored = rows.order_by("filing", "pk").values("filing__number", "filing__participant", *names)
    for number, group in groupby(stored.iterator(), itemgetter("filing__number")):
        own, filed = list(group), recorded.pop(number, {})
        if not filed and _states_nothing(number):
            blank += (row["id"] for row in own)
        elif audit.id_ranges(row["id"] for row in own) != filed.get("rows"):
            yield number, _miscounted({row["id"] for row in own}, filed)
        elif any(row["participant"] != row["filing__participant"] for row in own):
            yield number, "it has a row of another participant."
        elif (is_intact := _matches_digest(own, filed, kind.model.still_mutable)) is not True:
            filing = Filing.objects.select_related("upload", "participant").get(number=number)
            found = list(_as_filed.differences(kind, filing, rows.filter(filing=filing)))
            if found or is_intact is False:
                yield number, f"{some(found, 3) or 'its rows are not as they were filed'}."
    for number, filed in recorded.items():
        if filed.get("rows"):
            yield number, _miscounted(set(), filed)


def _states_nothing(number: str) -> bool:
    """A program that loads records under a blank receipt of its own leaves nothing to compare them with.

    The portal's own blank receipts are of no kind of filing, and never have rows.
    """
    filing = Filing.objects.get(number=number)
    written = AuditEvent.objects.filter(action="submitted", summary__startswith=f"{number}:")
    return filing.kind in KINDS and not (filing.contents or filing.upload_id or written.exists())


def _matches_digest(rows: Sequence[Mapping[str, object]], filed: _Recorded, mutable: Sequence[str]) -> bool | None:
    """None where there is none to go by: the first release took none, and a later one may let a field change."""
    names = filed.get("fields", [])
    if not names or not rows[0].keys() - set(mutable) >= set(names):
        return None
    return _row_digests.of([row[name] for name in names] for row in rows) == filed["sha256"]


def _miscounted(stored: set[int], filed: _Recorded) -> str:
    ids = {pk for first, last in filed.get("rows", ()) for pk in range(first, last + 1)}
    return f"it filed {len(ids):,} rows. Gone since: {len(ids - stored):,}. Added since: {len(stored - ids):,}."
