"""The audit trail's evidence against tampering.

An event is signed as it is written, which needs no lock and shows any change to it. Seals then chain the events
together, which shows a removal.
"""

import logging
from collections.abc import Iterable, Iterator

from django.db.models import Max, Min

from core import signatures
from core.bulk import update_rows
from core.models import AuditEvent, AuditSeal, Filing
from core.registry import Verified
from core.services import filings
from core.verifying import scope

logger = logging.getLogger(__name__)

_SERIES = "SEAL"
_MOST_EVENTS = 5000


def seal() -> None:
    waiting = AuditEvent.objects.filter(seal=None).order_by("pk").values_list("pk", "signature")
    while waiting.exists():
        with filings.desk(_SERIES) as desk:
            if events := list(waiting[:_MOST_EVENTS]):
                last = AuditSeal.objects.order_by("pk").last()
                made = AuditSeal(at=desk.now)
                made.signature = signatures.sign(_chained(made, last, events))
                made.save()
                update_rows(AuditEvent, [pk for pk, _ in events], seal=made)
                logger.info("%s", made)


def verify() -> Verified:
    only, last = scope(), AuditSeal.objects.order_by("pk").last()
    count = AuditEvent.objects.filter(only.recorded("at")).count()
    differences = [*_altered_events(), *_broken_seals(), *_altered_receipts()]
    what = f"{count:,} audit events{only.when_recorded()}{only.beyond(month=False)}"
    return Verified(f"{what}. {last or 'None is sealed yet'}", differences)


def _chained(made: AuditSeal, last: AuditSeal | None, events: Iterable[tuple[int, str]]) -> list[object]:
    return [made.at, last.signature if last else "", list(events)]


def _altered_events() -> Iterator[str]:
    events = AuditEvent.objects.filter(scope().recorded("at")).order_by("pk")
    for event in scope().through("Audit events", events.iterator(), events.count()):
        if not signatures.is_genuine(event.signed_values(), event.signature):
            yield f"Audit event {event.pk} was altered, or was not written with this secret key."


def _broken_seals() -> Iterator[str]:
    span = AuditSeal.objects.filter(scope().recorded("at")).aggregate(
        first=Min("pk", default=0), last=Max("pk", default=0)
    )
    last = AuditSeal.objects.filter(pk__lt=span["first"]).order_by("pk").last()
    for each in AuditSeal.objects.filter(pk__range=(span["first"], span["last"])).order_by("pk").iterator():
        events = each.events.order_by("pk").values_list("pk", "signature")
        if not signatures.is_genuine(_chained(each, last, events), each.signature):
            yield f"Seal {each.pk} is broken: an event under it, or the seal before it, was removed or replaced."
        last = each


def _altered_receipts() -> Iterator[str]:
    only = scope()
    filed = AuditEvent.objects.filter(action="filed", object_type=Filing._meta.label_lower)
    digests = filed.values_list("object_id", "details")
    recorded = {pk: details.get("sha256") for pk, details in digests.filter(only.recorded("at")).iterator()}
    filings = Filing.objects.select_related("upload").order_by("pk")
    for filing in filings.filter(only.recorded("received_at")).iterator():
        # At either end of a span, a receipt and its event can fall on different sides.
        if only.month and str(filing.pk) not in recorded:
            recorded |= {pk: details.get("sha256") for pk, details in digests.filter(object_id=filing.pk)}
        if recorded.pop(str(filing.pk), None) != filing.digest:
            yield f"Receipt {filing} is not as the audit trail recorded it."
    for filing in filings.in_bulk([int(pk) for pk in recorded]).values() if only.month else ():
        if recorded.pop(str(filing.pk)) != filing.digest:
            yield f"Receipt {filing} is not as the audit trail recorded it."
    if recorded:
        yield f"Receipts that the audit trail recorded are gone: {len(recorded):,}."
