"""Filing and approving a resource's retirement, mothballing, withdrawal, return or sale."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime

from django.db.models import Q, QuerySet

from core.models import Participant, User
from core.registry import Verified
from core.services import notifications
from core.services._rules import Problem
from core.verifying import scope
from readers.findings import WARNING, some
from suppliers.models import BidderChange, OwnerChange, Registration, Resource, StatusChange
from suppliers.services import _life_effects, _lives, _passing, ratings
from suppliers.services._corrections import OnFile, supersede
from suppliers.services._life_effects import Event, Life, Prospect
from suppliers.services._resource_rules import RESOURCE_OWNERS, ResourceRules
from tariff.clock import add_months, market_day
from tariff.errors import Refused

Change = StatusChange.Change
_CORRECT_IT = "If that record is a mistake, correct it by naming its receipt, or ask ISO staff to annul it."


class LifeRules(ResourceRules[Event]):
    key = ()

    def choices(self, name: str, participant: Participant) -> QuerySet:
        if name == "resource":
            return ratings.registered().filter(Resource.owned_by([participant.pk]))
        buyers = super().choices(name, participant).exclude(pk=participant.pk)
        return buyers.filter(Q(is_supplier=True) | Q(is_marketer=True) | Q(is_lse=True))

    def check(self, rows: Sequence[Event], participant: Participant, now: datetime) -> Iterator[Problem]:
        for row in rows:
            if faults := [*self.faults(row), *self.beyond_the_filer(row)]:
                yield from faults
            else:
                yield from _warnings(row, now)

    def faults(self, row: Event) -> Iterator[Problem]:
        """Whoever files it, staff too. What the same filer has awaiting review counts, so nothing is filed twice."""
        if not ratings.registered().filter(pk=row.resource_id).exists():
            yield Problem(row, "resource", "unregistered", f"The registration of {row.resource.code} is not approved.")
        elif unlinked := list(OnFile([row]).link(row)):
            yield from unlinked
        else:
            own = self.model.objects.filter(resource=row.resource_id, participant=row.participant_id)
            yield from self.clashes(row, Life.of(row.resource).with_rows([*own.filter(status=row.Status.PENDING), row]))

    def clashes(self, row: Event, life: Life) -> Iterator[Problem]:
        """``life`` has the row in it."""
        raise NotImplementedError

    def beyond_the_filer(self, row: Event) -> Iterator[Problem]:
        """What only staff may record."""
        return iter(())

    def on_approved(self, user: User, rows: Sequence[Event], now: datetime) -> None:
        _lives.require_still_theirs(rows, self.month_owned)
        prospects = _life_effects.of_rows(rows)
        for prospect in prospects:
            for row in (row for row in rows if row in (*prospect.then.sales, *prospect.then.changes)):
                for problem in self.clashes(row, prospect.then):
                    raise Refused(f"{row}: {problem.message} Nothing was approved.")
        supersede(user, self.model, rows)
        for prospect in prospects:
            own = [row for row in rows if row.resource == prospect.resource]
            describe_owner(prospect.then)
            _life_effects.announce(prospect, f"Approved: {some(own, 2)}", but=own)


class StatusChangeRules(LifeRules[StatusChange]):
    model = StatusChange
    slug = "resource-status-changes"
    title = "Retirements, mothballings and returns"
    fields = ("resource", "change", "first_month", "explanation", "evidence", "corrects")

    def clashes(self, row: StatusChange, life: Life) -> Iterator[Problem]:
        others = [each for each in life.changes if each is not row]
        was, code = _lives.out_in(others, row.first_month), row.resource.code
        same_month = (each for each in others if each.first_month == row.first_month)
        retirements = (each for each in others if each.change == row.change == Change.RETIRED)
        no_change = was if was and was.change in (row.change, Change.RETIRED) else None
        built = row.resource.in_service
        other = next(same_month, None) or next(retirements, None) or no_change
        if other and other.first_month > row.first_month and life.owner_in(other.first_month) != row.participant:
            message = f"This clashes with what is on file for a later owner of {code}."
            yield Problem(row, "first_month", "on-file", message, "ISO staff can correct that record.")
        elif other:
            yield Problem(row, "first_month", "on-file", f"{code} is already on file as {other.told}.", _CORRECT_IT)
        elif row.change == Change.RETURNED and was is None:
            message = f"{code} is neither mothballed nor withdrawn before {row.first_month:%B %Y}."
            yield Problem(row, "change", "in-service", message, "File that first.")
        elif built and row.first_month <= built and row.change in (Change.MOTHBALLED, Change.RETIRED):
            message = f"{code} enters commercial operation only on {built}."
            yield Problem(row, "first_month", "not-built", message, "Give a later month, or withdraw it instead.")

    def beyond_the_filer(self, row: StatusChange) -> Iterator[Problem]:
        """A seller cannot change, or take back, what the buyer's months rest on."""
        mistaken = OnFile([row]).mistaken(row)
        return _lives.not_theirs([row, *filter(None, [mistaken])], self.month_owned)

    def month_owned(self, row: StatusChange) -> date | None:
        return row.first_month

    def on_filed(self, user: User, rows: Sequence[StatusChange], now: datetime) -> None:
        _passing.ask_again(user, rows)


STATUS_CHANGES = StatusChangeRules()


class OwnerChangeRules(LifeRules[OwnerChange]):
    model = OwnerChange
    slug = _passing.SALES
    title = "Changes of owner"
    fields = ("resource", "buyer", "first_month", "corrects")

    def clashes(self, row: OwnerChange, life: Life) -> Iterator[Problem]:
        if row.buyer == row.participant:
            yield Problem(row, "buyer", "same", f"{row.buyer} already owns {row.resource.code} then.")
        elif not (row.buyer.is_active and row.buyer.has_role(*RESOURCE_OWNERS)):
            yield Problem(row, "buyer", "no-owner", f"{row.buyer} is not an active supplier, marketer or LSE.")
        elif broken := break_in(life):
            yield Problem(row, "first_month", "not-owner", broken, _CORRECT_IT)

    def on_filed(self, user: User, rows: Sequence[OwnerChange], now: datetime) -> None:
        for row in filter(awaits_answer, rows):
            body = f"{row.participant} names you as its buyer. Accept or decline. ISO staff then review it."
            notifications.notify(row.buyer, f"Please answer: {row}", body, self.url(row.buyer, row))

    def on_brought_in(self, user: User, rows: Sequence[OwnerChange], now: datetime) -> None:
        for row in rows:
            row.answer = row.Answer.NOT_NEEDED
            row.save(update_fields=["answer"])

    def on_approved(self, user: User, rows: Sequence[OwnerChange], now: datetime) -> None:
        for row in (row for row in rows if row.answer not in row.AGREED):
            raise Refused(f"{row}: {row.buyer} has not accepted it yet. Nothing was approved.")
        super().on_approved(user, rows, now)

    def on_ended(self, user: User, rows: Sequence[OwnerChange], now: datetime) -> None:
        for row in rows:
            notifications.notify(
                row.buyer, f"{row.Status(row.status).label}: {row}", row.reason, self.url(row.buyer, row)
            )


OWNER_CHANGES = OwnerChangeRules()


def awaits_answer(row: OwnerChange) -> bool:
    return row.status == row.Status.PENDING and row.answer == row.Answer.AWAITED


def break_in(life: Life) -> str:
    """Why these sales would leave a month without exactly one owner. It names no party to another's sale."""
    owner, since, code = life.first_owner, date.min, life.resource.code
    for sale in life.sales:
        if sale.first_month == since:
            return f"{code} would be sold twice from {since:%B %Y}."
        if sale.participant != owner:
            return (
                f"{code} would be sold from {sale.first_month:%B %Y} by someone who does not own it the month before."
            )
        owner, since = sale.buyer, sale.first_month
    return ""


def describe_owner(life: Life) -> None:
    """Keep the resource's own row at its latest owner, and whom that one has designated."""
    last = life.tenures[-1]
    since = last.first_month if life.sales else None
    if (last.owner, since) != (life.resource.participant, life.resource.owned_from):
        changes = list(BidderChange.objects.filter(resource=life.resource).order_by("pk"))
        bidder = _lives.bidder_on(changes, last, date.max)
        latest = {"participant": last.owner, "bidding_entity": None if bidder == last.owner else bidder}
        Resource.objects.filter(pk=life.resource.pk).update(owned_from=since, **latest)


def verify() -> Verified:
    sold = Resource.objects.filter(Q(owned_from__isnull=False) | Q(pk__in=_lives.sales().values("resource")))
    found = []
    for life in map(Life.of, sold):
        resource, last = life.resource, life.tenures[-1]
        registered = Registration.objects.filter(code=resource.code, first_month=None, participant=life.first_owner)
        if broken := break_in(life):
            found.append(broken)
        elif (resource.participant, resource.owned_from) != (last.owner, last.first_month) or not registered.exists():
            found.append(f"{resource.code} does not have the owners that its registration and its sales give.")
    return Verified(f"{len(sold):,} sold resources, against their sales{scope().beyond()}", found)


def _warnings(row: Event, now: datetime) -> Iterator[Problem]:
    if row.first_month < add_months(market_day(now), 1):
        message = f"{row.first_month:%B %Y} has begun, so bills and cases follow from that month once this is approved."
        yield Problem(row, "first_month", "begun", message, severity=WARNING)
    life = Life.of(row.resource)
    for each in _life_effects.effects(Prospect(life, life.with_rows([row]))):
        if each.participant == row.participant and each.month:
            message = f"{each.month:%B %Y}. {each.what}: now {each.now}, then {each.then}."
            yield Problem(row, "first_month", "in-use", message, each.follows, WARNING)
