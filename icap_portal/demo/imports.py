"""Made-up interfaces and limits, and a line of requests."""

from datetime import date
from decimal import Decimal

from django.core.files.base import ContentFile

from core import embedded
from icap_portal.demo import cast, market
from icap_portal.demo.story import Story
from imports.models import Hold, ImportRequest, Interface, Limit, RequestDraft
from imports.services import allocation, requests, rights
from suppliers.models import Resource
from tariff.calendar import Event
from tariff.clock import add_months, eastern
from tariff.periods import CapabilityPeriod

_INTERFACES = {
    "PJM": ("PJM", "PJM", 250),
    "NEW-ENGLAND": ("New England", "ISO-NE", 120),
    "ONTARIO": ("Ontario", "Ontario", 60),
    "CHATEAUGUAY": ("Quebec via Chateauguay", "Quebec", 600),
}
_ALL_TOGETHER = 900


def plan(story: Story) -> None:
    for code, (name, area, _) in _INTERFACES.items():
        Interface.objects.get_or_create(code=code, defaults={"name": name, "control_area": area})
    for period in story.periods:
        story.at(eastern(add_months(period.first_day, -3), 9), post_limits, period)


def post_limits(period: CapabilityPeriod) -> None:
    if Limit.objects.filter(month=period.first_day).exists():
        return
    reviewer, span = cast.user("reviewer"), {"first_month": period.months[0], "last_month": period.months[-1]}
    rights.post_limit(reviewer, None, mw=Decimal(_ALL_TOGETHER), **span)
    for code, (*_, mw) in _INTERFACES.items():
        rights.post_limit(reviewer, Interface.objects.get(code=code), mw=Decimal(mw), **span)
    for kind, holder, mw in ((Hold.Kind.GRANDFATHERED, "DEMO-LSE", 30), (Hold.Kind.NATIVE_LOAD, "DEMO-TO2", 40)):
        rights.record_standing_rights(
            reviewer,
            cast.participant(holder),
            kind=kind,
            interface=Interface.objects.get(code="PJM"),
            first_month=span["first_month"],
            last_month=span["last_month"],
            mw=Decimal(mw),
            source="Made up",
        )


def draft(who: str, code: str, month: date, mw: int, *, accepts_part: bool = False) -> RequestDraft:
    return requests.draft(
        cast.user(who),
        cast.participant(code),
        resource=Resource.objects.get(code="FARAWAY-1"),
        interface=Interface.objects.get(code="PJM"),
        buyer=cast.participant("DEMO-LSE"),
        agreement=ContentFile(b"A made-up agreement, with no prices.\n", "made-up-agreement.txt"),
        mw=Decimal(mw),
        first_month=month,
        last_month=month,
        accepts_part=accepts_part,
        email=f"{who}@example.com",
    )


def open_month(story: Story) -> None:
    month, now = story.coming, story.now
    post_limits(CapabilityPeriod.containing(month))
    market.hold_open(Event.MONTHLY_IMPORT_REQUESTS, month, now)
    if ImportRequest.objects.filter(first_month=month).exists():
        return
    for who, code, mw in (("external", "DEMO-EXT", 100), ("lse", "DEMO-LSE", 90)):
        requests.send(cast.user(who), draft(who, code, month, mw))
    allocation.mark_complete(cast.user("reviewer"), ImportRequest.objects.filter(first_month=month))
    embedded.run_due_jobs()
    requests.send(cast.user("lse"), draft("lse", "DEMO-LSE", month, 30))
    draft("external", "DEMO-EXT", month, 70, accepts_part=True)
