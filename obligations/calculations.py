"""Requirements follow the filings, shares follow the requirements and the shifts, and payments follow both."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime

from django.urls import reverse

from core.models import Participant, User
from enrollments.models import Enrollment
from market.models import ParameterValue
from obligations.models import (
    SERIES,
    Allocation,
    AreaFactors,
    ExchangeFactor,
    ExportNotice,
    Forecast,
    LoadShift,
    LseLoad,
    Margin,
    Requirement,
    Share,
)
from obligations.services import _allocating, _shift_dates, _shift_prices, obligations, payments
from obligations.services._allocating import Determined
from settlement.resettling import APPROVED, Calculation, Outcome, Reads, Span, between, calculation, common
from settlement.services import ledger
from suppliers import reads as suppliers
from tariff import load_shifts
from tariff.calendar import Event
from tariff.clock import add_months
from tariff.exact import dollars, plain
from tariff.periods import CapabilityPeriod

_RESULTS = ("payment_usd", "working", "moves_from")
_UNPRICED = (*_RESULTS, "rebate_usd")


def _capability_year(year: int) -> Span:
    return Span(date(year, 5, 1), date(year + 1, 4, 1))


def _two_years_from(*days: date | None) -> Span | None:
    """A shift, or a Local Generator, counts in the next Capability Year too."""
    span = between(*days)
    return span and Span(span.first, add_months(span.last, 24))


def _around_the_period(first_month: date) -> Span:
    """A payment for a shift in March or April can run into the next year."""
    return Span(add_months(first_month, -2), add_months(first_month, 5))


def shift_pricing(ignoring: tuple[str, ...]) -> tuple[Reads, ...]:
    """What ``Pricer`` reads, but for prices."""
    return (
        Reads(LoadShift, "shift_date", "found_date", span=_two_years_from, only=APPROVED, ignoring=ignoring),
        Reads(Allocation, "first_month", span=_around_the_period, ignoring=["allocated_at", "ratios"], derived=True),
        Reads(Requirement, "month", ignoring=["working", "auction_source"], derived=True),
        common.calendar_events(Event.MONTHLY_RESULTS, months_before=2),
    )


@calculation
class Requirements(Calculation[Determined]):
    name, title = "requirements", "Requirements"
    by_period, locks = True, (SERIES,)
    reads = (
        *(Reads(filed, "capability_year", span=_capability_year, only=APPROVED) for filed in (Forecast, LseLoad)),
        *(Reads(entered, "capability_year", span=_capability_year) for entered in (Margin, ExchangeFactor)),
        Reads(AreaFactors, "effective_from"),
        Reads(ExportNotice, "month", only=APPROVED),
        Reads(Enrollment, "month", span=_two_years_from, only=APPROVED, many=True),
        *suppliers.RATINGS,
        # A change that came while the period was first being allocated found no period to mark.
        Reads(Allocation, "first_month", ignoring=["allocated_at", "districts", "ratios"], derived=True),
    )
    consults = (
        # Its own results. The resources' ratios are those of the day of allocation (MST 5.10).
        Requirement,
        *[each.model for each in suppliers.QUALIFIED],
        # Codes are permanent, and no parameter enters a requirement.
        Participant,
        ParameterValue,
    )

    def months(self) -> Iterable[date]:
        return Allocation.objects.values_list("first_month", flat=True)

    def work_out(self, month: date, now: datetime) -> Outcome[Determined]:
        determined = _allocating.determine(CapabilityPeriod(month), keep_ratios=True, in_part=True)
        return Outcome(determined, waiting=" ".join(determined.lacking))

    def store(self, month: date, result: Determined, user: User | None, now: datetime) -> None:
        # Staff may have allocated by hand meanwhile, and then their ratios stand.
        stored = Allocation.objects.get(first_month=month)
        if stored.allocated_at != result.allocation.allocated_at:
            result = self.work_out(month, now).result
        _allocating.save(user, result, now)

    def differences(self, month: date, result: Determined, participant_id: int | None) -> Iterator[str]:
        if Allocation.objects.get(first_month=month).districts != result.allocation.districts:
            yield "the districts' loads that were allocated are not those that are filed."
        stored = Requirement.objects.filter(month__in=CapabilityPeriod(month).months)
        yield from _compare(stored, result.rows, _allocating.FIGURES)


@calculation
class Shares(Calculation[list[Share]]):
    name, title = "shares", "LSEs' shares and obligations"
    by_period, locks = True, (SERIES,)
    reads = shift_pricing(_UNPRICED)
    # Codes are permanent, and no parameter enters a share.
    consults = (Participant, ParameterValue)

    def months(self) -> Iterable[date]:
        return Allocation.objects.values_list("first_month", flat=True)

    def work_out(self, month: date, now: datetime) -> Outcome[list[Share]]:
        return Outcome(_allocating.shares(CapabilityPeriod(month)))

    def store(self, month: date, result: list[Share], user: User | None, now: datetime) -> None:
        obligations._save(CapabilityPeriod(month).months, result)

    def differences(self, month: date, result: list[Share], participant_id: int | None) -> Iterator[str]:
        stored = Share.objects.filter(month__in=CapabilityPeriod(month).months).select_related("participant")
        has, due = ([row for row in rows if participant_id in (None, row.participant_id)] for rows in (stored, result))
        return _compare(has, due, ("load_mw", "share_mw", "obligation_mw"))


@calculation
class LoadShiftPayments(Calculation[list[LoadShift]]):
    """Its result is the month's shifts, each with its payment, or with a working that says what it waits for."""

    name, title, posts_as = "load-shifts", "Load-shift payments", "load-shifts:"
    locks = (SERIES,)
    reads = (*shift_pricing(_RESULTS), common.SPOT_PRICES)
    consults = (Participant, ParameterValue)

    def months(self) -> set[date]:
        days = LoadShift.objects.exclude(shift_date=None).order_by().values_list("shift_date", "found_date").distinct()
        # A shift whose date staff have moved twice leaves no trace in its first month but these.
        posted = ledger.standing(self.posts_as).order_by().values_list("month", flat=True).distinct()
        return {(found or reported).replace(day=1) for reported, found in days if reported} | set(posted)

    def work_out(self, month: date, now: datetime) -> Outcome[list[LoadShift]]:
        rows, pricer = list(_shift_prices.dated_in(month).order_by("pk")), _shift_prices.Pricer(month)
        for row in rows:
            is_paid = row.counts and row.is_between_lses
            row.payment_usd, row.working = pricer.price(row) if is_paid else (None, {})
            if row.status == LoadShift.Status.APPROVED:
                row.moves_from = _shift_dates.as_it_stands(row, pricer.auctions)
        return Outcome(rows, {f"{self.posts_as}{month:%Y-%m}": [line for row in rows for line in _lines(row, month)]})

    def store(self, month: date, result: list[LoadShift], user: User | None, now: datetime) -> None:
        stored = {pk: own for pk, *own in _shift_prices.dated_in(month).values_list("pk", *_RESULTS)}
        moved = [row for row in result if stored.get(row.pk) != [getattr(row, name) for name in _RESULTS]]
        LoadShift.objects.bulk_update(moved, _RESULTS)

    def differences(self, month: date, result: list[LoadShift], participant_id: int | None) -> Iterator[str]:
        stored = dict(_shift_prices.dated_in(month).values_list("pk", "payment_usd"))
        for row in result:
            is_own = participant_id in (None, row.participant_id, row.losing_lse_id, row.gaining_lse_id)
            if is_own and (stored[row.pk] or 0) != (row.payment_usd or 0):
                was, due = dollars(stored[row.pk] or 0), dollars(row.payment_usd or 0)
                yield f"{row} shows a payment of {was}, and the records give {due}."


def _lines(row: LoadShift, month: date) -> Iterator[ledger.Charge]:
    if not row.payment_usd:
        return
    losing, gaining = row.lses
    for lse, sign, what in ((gaining, 1, f"gained from {losing.code}"), (losing, -1, f"lost to {gaining.code}")):
        yield ledger.Charge(
            participant=lse,
            month=month,
            charge_type=payments.CHARGE_TYPE,
            amount=sign * row.payment_usd,
            section=load_shifts.SECTION,
            description=f"Load {what}: {row}",
            source=row,
            working=row.working,
            key=str(row.pk),
            account=ledger.Account.LOAD_SHIFTS,
            link=reverse("load-shifts-detail", args=[lse.code, row.pk]),
        )


def _compare(
    stored: Iterable[Requirement | Share], due: Iterable[Requirement | Share], names: Iterable[str]
) -> Iterator[str]:
    was, now = (
        {f"{row.participant.code}'s {row}" if isinstance(row, Share) else f"the {row}": row for row in rows}
        for rows in (stored, due)
    )
    for what in sorted(was.keys() ^ now.keys()):
        yield f"{what} {'is missing' if what in now else 'is not in the records'}."
    for what in sorted(was.keys() & now.keys()):
        for name in names:
            if (has := getattr(was[what], name)) != (given := getattr(now[what], name)):
                label = getattr(type(was[what]), name).field.verbose_name
                yield f"{what} has {plain(has)} as its {label}, and the records give {plain(given)}."
