"""Which auctions the schedule clears, and when it tries a failed one again."""

import hashlib
from collections.abc import Collection
from datetime import date, datetime

from django.db.models import Case, Count, Exists, Max, OuterRef, Q, Subquery, Sum, Value, When
from django.db.models.functions import Coalesce, Greatest

from auctions.models import CLOSING_FORMS, WINDOWS, Auction, Bid, DemandCurve, Offer
from auctions.services import rules
from certifications.models import Transfer
from core.models import Job, Submission
from core.services import _go_live
from market.models import CalendarEvent, ParameterValue, SpotPrice
from market.services import _deadlines, parameters
from obligations.models import Requirement, Share
from settlement.models import Reckoning
from tariff.calendar import Event
from tariff.clock import add_months, market_day
from tariff.periods import CapabilityPeriod

KIND = "auctions.clear"
# How many months back one without offers is taken up. Staff clear any older one themselves.
_LOOKS_BACK = 2
# A form and a month.
Key = tuple[str, date]


def unfinished() -> dict[Key, Job]:
    """Each auction's latest clearing that is on its way, or that the schedule started and that failed."""
    on_its_way = Q(status__in=(Job.Status.QUEUED, Job.Status.RUNNING))
    rows = Job.objects.filter(on_its_way | Q(status=Job.Status.FAILED, requested_by=None), kind=KIND)
    return {(job.arguments["form"], date.fromisoformat(job.arguments["month"])): job for job in rows.reverse()}


def stalled(now: datetime) -> list[Job]:
    failed = {key: job for key, job in unfinished().items() if job.status == Job.Status.FAILED}
    return [failed[key] for key in due(now, failed) if key in failed] if failed else []


def due(now: datetime, tried: Collection[Key]) -> dict[Key, datetime]:
    """Since when each could clear: those with orders, and those that close a month in which the market ran."""
    month, deadlines = OuterRef("month"), CalendarEvent.objects.filter(event=Event.CERTIFICATION)
    closes = Q(form__in=CLOSING_FORMS)
    certified = Coalesce(Subquery(deadlines.filter(month=month).values(last=_deadlines.last_due_at())), "due_at")
    windows = CalendarEvent.objects.filter(event__in=WINDOWS.values(), due_at__lte=now).annotate(
        form=Case(*(When(event=event, then=Value(form)) for form, event in WINDOWS.items())),
        since=Case(When(closes, then=Greatest(_deadlines.last_due_at(), certified)), default=_deadlines.last_due_at()),
    )
    # One that cleared under a deadline which has since been put back must clear again.
    stands = ~Q(status=Auction.Status.CLEARED) | Q(cleared_at__gte=OuterRef("since"))
    ordered = {"auction": OuterRef("form"), "auction_month": month, "status__in": Submission.LIVE}
    is_recent = Q(month__gte=add_months(market_day(now), -_LOOKS_BACK)) | Q(month__in={each for _, each in tried})
    ran = (
        Exists(Requirement.objects.filter(month=month))
        | Exists(Transfer.objects.filter(month=month))
        | Exists(DemandCurve.objects.filter(from_month__lte=month))
    )
    unpriced = ~Exists(SpotPrice.objects.filter(month=month))
    waiting = windows.filter(
        ~Exists(Auction.objects.filter(stands, auction=OuterRef("form"), month=month)),
        Exists(Offer.objects.filter(**ordered))
        | Exists(Bid.objects.filter(**ordered))
        | (closes & is_recent & ran & unpriced & ~_go_live.is_after("month")),
        since__lte=now,
    )
    if not (rows := list(waiting.order_by("month", "since").values_list("form", "month", "since"))):
        return {}
    # The calendar keeps a window that has passed, even if its period then chose the other form.
    book = parameters.book()
    return {
        (form, held_for): since
        for form, held_for, since in rows
        if form not in CLOSING_FORMS
        or form == rules.closing_form(book.on(CapabilityPeriod.containing(held_for).first_day))
    }


def inputs(waiting: Collection[Key]) -> str:
    """A digest of all whose want can stop these auctions."""
    months = {each for _, month in waiting for each in CapabilityPeriod.containing(month).months}
    finished = Auction.objects.filter(month__in=months).exclude(status=Auction.Status.CLEARED)
    required = Reckoning.objects.filter(calculation="requirements", month__in=months)
    found = (
        list(DemandCurve.objects.filter(from_month__lte=max(months)).values_list("area", "from_month")),
        list(Requirement.objects.filter(month__in=months).order_by("month", "area").values_list("month", "ucap_mw")),
        list(required.order_by("month").values_list("waiting")),
        Share.objects.filter(month__in=months).aggregate(Count("pk"), Sum("share_mw")),
        ParameterValue.objects.aggregate(Max("pk")),
        CalendarEvent.objects.filter(month__in=months).count(),
        finished.count(),
    )
    return hashlib.sha256(repr(found).encode()).hexdigest()[:16]
