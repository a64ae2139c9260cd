"""What waits for a participant, and what it waits for. However much there is, two queries count it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import Count, Exists, Min, OuterRef, Q, QuerySet, Value
from django.urls import reverse

from core.models import Intake, Participant, Submission
from core.registers import REGISTERS, Kind
from enrollments.models import Draft, Enrollment
from tariff.clock import market_day

# A rejection or an upload that was left alone this long is taken as abandoned.
RECENT = timedelta(days=45)
_RECEIVED = "filing__received_at"
_STAFF = "ISO staff"
_UNACCEPTED = Q(status="pending", answer="awaited")


@dataclass(frozen=True)
class Item:
    """``on`` is who must act, or "" for the participant itself. ``at`` is a deadline, or the start of the wait."""

    title: str
    count: int
    url: str
    on: str
    at: datetime | None
    is_deadline: bool


@dataclass(frozen=True)
class _Wait:
    """One row leads to its own page, named ``detail``. Several lead to ``listing``, or with none to the oldest."""

    title: str
    rows: QuerySet
    dated_by: str
    detail: str
    listing: str = ""
    query: str = ""
    on: str = ""
    is_deadline: bool = False


def of(participant: Participant, now: datetime) -> list[Item]:
    """Deadlines first, then the longest wait."""
    waits = [*_answers(participant, now), *_uploads(participant, now), *_reviews(participant, now)]
    first, *rest = (
        wait.rows.order_by()
        .values(position=Value(position))
        .annotate(found=Count("pk"), first=Min("pk"), earliest=Min(wait.dated_by))
        .values_list("position", "found", "first", "earliest")
        for position, wait in enumerate(waits)
    )
    items = list(_enrollments(participant, now))
    for position, count, pk, at in sorted(first.union(*rest, all=True)):
        if count:
            wait = waits[position]
            if count > 1 and wait.listing:
                url = reverse(wait.listing, args=[participant.code]) + wait.query
            else:
                url = reverse(wait.detail, args=[participant.code, pk])
            items.append(Item(wait.title, count, url, wait.on, at, wait.is_deadline))
    return sorted(items, key=lambda item: (not item.is_deadline, item.at or now))


def _answers(me: Participant, now: datetime) -> Iterator[_Wait]:
    """What one party has put to another."""
    mine, live = Q(participant=me), Q(status__in=Submission.LIVE)
    unverified = live & Q(standing="filed", losing_lse__isnull=False, gaining_lse__isnull=False)
    undecided = Q(status="approved", answer="awaited")
    unacknowledged = Q(call__state="advised", advance_receipt=None) | Q(
        call__state="called", receipt=None, scr_count__gt=0
    )
    noticed, unexpired = mine & Q(status="noticed"), Q(respond_by__gt=now)
    answered = Q(pk__in=REGISTERS["sanctions"].model.objects.filter(mine, events__filing__isnull=False).values("pk"))
    own = (
        ("Sanction notices to answer", "sanctions", noticed & unexpired & ~answered, "respond_by", "?status=noticed"),
        ("Outage moves to accept or refuse", "outage-reschedulings", mine & Q(status="open"), "answer_by", ""),
        ("Trades to confirm", "trades", Q(buyer=me, state="proposed"), _RECEIVED, "?state=proposed"),
        ("Load shifts to verify", "load-shifts", Q(losing_lse=me) & unverified, _RECEIVED, "?standing=filed"),
        ("Changes of owner to accept or decline", "owner-changes", Q(buyer=me) & _UNACCEPTED, _RECEIVED, ""),
        ("Bidding designations to answer", "bidding-designations", Q(entity=me) & undecided, _RECEIVED, ""),
        (
            "SCR calls to acknowledge",
            "scr-call-notices",
            mine & unacknowledged & Q(call__end__gt=now),
            "call__start",
            "",
        ),
        ("Import request drafts to send", "import-drafts", mine & Q(sent_as=None), "saved_at", ""),
    )
    for title, slug, condition, dated_by, query in own:
        if me.has_role(*REGISTERS[slug].roles):
            rows, is_deadline = REGISTERS[slug].model.objects.filter(condition), dated_by not in (_RECEIVED, "saved_at")
            yield _Wait(title, rows, dated_by, f"{slug}-detail", slug, query, is_deadline=is_deadline)

    undecided_case = mine & Q(status="disputed") | noticed & (answered | ~unexpired)
    theirs = [
        ("Trades not yet confirmed", "trades", mine & Q(state="proposed"), _RECEIVED, "The buyer"),
        ("Load shifts not yet verified", "load-shifts", (mine | Q(gaining_lse=me)) & unverified, _RECEIVED, "The LSE"),
        ("Bidding designations not yet answered", "bidding-designations", mine & undecided, _RECEIVED, "The entity"),
        ("Changes of owner not yet accepted", "owner-changes", mine & _UNACCEPTED, _RECEIVED, "The buyer"),
        ("Import requests", "import-requests", mine & Q(status__in=("pending", "complete")), _RECEIVED, _STAFF),
        ("Sanction cases to be decided", "sanctions", undecided_case, "noticed_at", _STAFF),
    ]
    for slug in ("peak-forecasts", "lse-loads", "load-shifts"):
        disputed = REGISTERS[slug].model.owned_by([me.pk]) & live & Q(standing="disputed")
        theirs.append((f"{REGISTERS[slug].title} in dispute", slug, disputed, "disputed_at", _STAFF))
    for title, slug, condition, dated_by, on in theirs:
        if me.has_role(*REGISTERS[slug].roles):
            yield _Wait(title, REGISTERS[slug].model.objects.filter(condition), dated_by, f"{slug}-detail", slug, on=on)


def _uploads(me: Participant, now: datetime) -> Iterator[_Wait]:
    """Checked and never submitted, unless the same kind of file has been submitted since."""
    recent, later = Q(created_at__gt=now - RECENT), Q(pk__gt=OuterRef("pk"), filing__isnull=False)
    intakes, drafts = Intake.objects.of(me), Draft.objects.of(me)
    left = intakes.filter(recent, ~Exists(intakes.filter(later, kind=OuterRef("kind"))), filing=None)
    yield _Wait("Uploads not yet submitted", left.exclude(checked_at=None), "created_at", "intake")
    if me.is_rip:
        ready = drafts.filter(recent, ~Exists(drafts.filter(later, month=OuterRef("month"))), status=Draft.Status.READY)
        yield _Wait("SCR enrollment drafts not yet submitted", ready, "created_at", "draft")


def _reviews(me: Participant, now: datetime) -> Iterator[_Wait]:
    for kind in REGISTERS.values():
        if isinstance(kind, Kind) and kind.reviewed and me.has_role(*kind.who_files):
            rows, pages = kind.model.objects.filter(participant=me), (f"{kind.slug}-detail", kind.slug)
            pending = (rows.exclude(_UNACCEPTED) if kind.slug == "owner-changes" else rows).filter(status="pending")
            yield _Wait(kind.title, pending, _RECEIVED, *pages, "?status=pending", _STAFF)
            refiled = Exists(rows.filter(subject=OuterRef("subject"), pk__gt=OuterRef("pk")))
            rejected = rows.filter(~refiled, status="rejected", reviewed_at__gt=now - RECENT)
            yield _Wait(f"{kind.title}: rejected", rejected, "reviewed_at", *pages, "?status=rejected")


def _enrollments(me: Participant, now: datetime) -> Iterator[Item]:
    if not me.is_rip:
        return
    rejected = Q(status=Enrollment.Status.REJECTED, month__gte=market_day(now).replace(day=1))
    rows = Enrollment.objects.filter(rejected | Q(status=Enrollment.Status.PENDING), participant=me).order_by()
    months = rows.values_list("month", "status").annotate(Count("pk"), Min("reviewed_at"), filed=Min(_RECEIVED))
    for month, status, count, reviewed_at, filed_at in months:
        url = f"{reverse('enrollment-month', args=[me.code, month])}?status={status}"
        if status == Enrollment.Status.PENDING:
            yield Item(f"SCRs for {month:%B %Y}", count, url, _STAFF, filed_at, False)
        else:
            yield Item(f"SCRs for {month:%B %Y}: rejected", count, url, "", reviewed_at, False)
