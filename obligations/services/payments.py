"""Load-shift payments, stated again whenever a shift, an obligation, a price or a rebate changes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache

from django.db.models import Q, QuerySet
from django.db.models.signals import post_save
from django.dispatch import receiver
from django.urls import reverse

from core.models import Job, User
from core.services import audit, filings, jobs
from market.models import CalendarEvent, SpotPrice
from market.services import parameters, prices
from obligations.models import SERIES, Allocation, LoadShift, Requirement
from obligations.services import districts, obligations
from settlement import charge_types
from settlement.services import ledger
from tariff import load_shifts
from tariff.calendar import Event
from tariff.clock import add_months, market_day
from tariff.errors import Refused
from tariff.exact import Exact, plain, round_half_up
from tariff.locations import areas_of
from tariff.parameters import Mark
from tariff.periods import CapabilityPeriod
from tariff.working import Answer, Working

CHARGE_TYPE = charge_types.define("load-shift", "Load-shift payment")


class MonthlyAuctions:
    """The days of their results, read once."""

    def __init__(self) -> None:
        held = CalendarEvent.objects.filter(event=Event.MONTHLY_RESULTS).order_by("due_at")
        self._days = [market_day(instant) for instant in held.values_list("due_at", flat=True)]

    def after(self, day: date) -> date:
        following = next((each for each in self._days if each > day), None)
        if following is None or following >= add_months(day, 2):
            raise Refused(f"The calendar has no Monthly Auction that follows {day}. Ask ISO staff.")
        return following


def reduce_by_rebates(user: User | None, rebates: Mapping[int, Exact]) -> None:
    """State, by shift id, the whole of the losing LSE's rebate on the lost load (MST 5.11.3, 5.15).

    The caller has checked authority. ``paid_in(month)`` finds the shifts.
    """
    with filings.desk(SERIES):
        rows = list(LoadShift.objects.filter(pk__in=rebates))
        for row in rows:
            if rebates[row.pk] < 0:
                raise Refused(f"The rebate on load shift {row} cannot be negative.")
            row.rebate_usd = round_half_up(rebates[row.pk], 2)
        LoadShift.objects.bulk_update(rows, ["rebate_usd"])
        stated = {str(row.pk): str(row.rebate_usd) for row in rows}
        audit.record(user, "changed", LoadShift, "Stated the rebates on load shifts", rebates=stated)
        for month in sorted({row.day.replace(day=1) for row in rows}):
            restate(user, month)


def follow_rebates(user: User | None, usd_per_mw: Mapping[date, Fraction]) -> None:
    """Reduce the payments for load that moved in New York City, given each month's rebate a MW of its requirement."""
    rebates: dict[int, Fraction] = defaultdict(Fraction)
    pricers = cache(_Pricer)
    for month, rate in usd_per_mw.items():
        end = add_months(month, 1)
        for row in (row for row in paid_in(month) if row.location == "NYC"):
            part = Fraction((end - max(row.day, month)).days, (end - month).days)
            rebates[row.pk] += rate * part * pricers(row.day.replace(day=1)).city_share(row)
    stated = dict(LoadShift.objects.filter(pk__in=rebates).values_list("pk", "rebate_usd"))
    if changed := {pk: usd for pk, usd in rebates.items() if round_half_up(usd, 2) != stated[pk]}:
        reduce_by_rebates(user, changed)


def paid_in(month: date) -> list[LoadShift]:
    """The shifts whose payment covers some of this month."""
    rows = LoadShift.objects.filter(moves_from__gt=month, payment_usd__isnull=False)
    return [row for row in rows if row.day < add_months(month, 1)]


def restate(user: User | None, month: date) -> None:
    """The payments for the shifts of one month. One that lacks an input waits, and says for what."""
    with filings.desk(SERIES):
        rows = list(_dated_in([month]).select_related("participant", "losing_lse", "gaining_lse"))
        pricer, changed = _Pricer(month), []
        charges: list[ledger.Charge] = []
        for row in rows:
            if row.day.replace(day=1) != month:
                continue
            before = row.payment_usd, row.working
            row.payment_usd, row.working = pricer.price(row) if row.counts else (None, {})
            if before != (row.payment_usd, row.working):
                changed.append(row)
            if row.payment_usd:
                charges += _charges(row, row.payment_usd, month)
        LoadShift.objects.bulk_update(changed, ["payment_usd", "working"])
        ledger.post(user, f"load-shifts:{month:%Y-%m}", charges)


def follow(months: Iterable[date]) -> None:
    days = [month.isoformat() for month in sorted(set(months))]
    jobs.enqueue(_restate, "Working out load-shift payments", months=days)


@receiver(obligations.changed)
def _on_obligations(months: Collection[date], **_: object) -> None:
    if _dated_in(months).exists():
        follow(months)


@receiver(post_save, sender=SpotPrice)
def _on_price(instance: SpotPrice, **_: object) -> None:
    _on_obligations([instance.month])


@jobs.handler("obligations.payments")
def _restate(job: Job, *, months: list[str]) -> None:
    for month in map(date.fromisoformat, months):
        if _dated_in([month]).exists() or ledger.standing(f"load-shifts:{month:%Y-%m}").exists():
            restate(None, month)


def _dated_in(months: Collection[date]) -> QuerySet[LoadShift]:
    first, end = min(months), add_months(max(months), 1)
    dated = Q(shift_date__gte=first, shift_date__lt=end) | Q(found_date__gte=first, found_date__lt=end)
    return LoadShift.objects.filter(dated, losing_lse__isnull=False, gaining_lse__isnull=False)


def _charges(row: LoadShift, usd: Decimal, month: date) -> Iterator[ledger.Charge]:
    losing, gaining = row.lses
    for lse, other, sign, verb in ((gaining, losing, 1, "gained from"), (losing, gaining, -1, "lost to")):
        yield ledger.Charge(
            participant=lse,
            month=month,
            charge_type=CHARGE_TYPE,
            amount=sign * usd,
            section=load_shifts.SECTION,
            description=f"Load {verb} {other.code}: {row}",
            source=row,
            working=row.working,
            key=str(row.pk),
            account=ledger.Account.LOAD_SHIFTS,
            link=reverse("load-shifts-detail", args=[lse.code, row.pk]),
        )


class _Pricer:
    def __init__(self, month: date) -> None:
        self.month, self.in_force = month, parameters.in_force(month)
        self.prices, self.auctions = prices.spot_prices([month]), MonthlyAuctions()
        self.required = {row.area: row for row in Requirement.objects.filter(month=month)}
        allocation = Allocation.objects.filter(first_month=CapabilityPeriod.containing(month).first_day).first()
        bases = districts.unpack(allocation.districts) if allocation else {}
        shifts = districts.counted_shifts(min((base.as_of for base in bases.values()), default=month))
        self.districts = {place: base.after(districts.moved_by(month, shifts[place])) for place, base in bases.items()}

    def price(self, row: LoadShift) -> tuple[Decimal | None, dict[str, object]]:
        working = Working("Load-shift payment", load_shifts.SECTION, self.in_force)
        try:
            answer = self._payment(row, working)
        except Refused as refusal:
            working.warnings.append(f"The payment is waiting. {refusal}")
            return None, working.as_json()
        working.steps += answer.working.steps
        return answer.result, working.as_json()

    def city_share(self, row: LoadShift) -> Fraction:
        """The MW of New York City's requirement that went with the shifted load."""
        forecast = Fraction(row.mw) * self.districts[districts.place_of(row)].forecast_per_mw("NYC")
        peak = sum(each.peaks.get("NYC", 0) for each in self.districts.values())
        return forecast / peak * Fraction(self.required["NYC"].ucap_mw)

    def _payment(self, row: LoadShift, working: Working) -> Answer[Decimal]:
        district, nested = self.districts.get(districts.place_of(row)), {}
        if district is None:
            raise Refused(f"No requirement is allocated to this district for {self.month:%B %Y}.")
        for area in filter(self.required.__contains__, areas_of(row.location)):
            required = self.required[area]
            total = required.ucap_mw if required.auction_mw is None else required.auction_mw
            peak = sum(each.peaks.get(area, 0) for each in self.districts.values())
            forecast = Fraction(row.mw) * district.forecast_per_mw(area)
            nested[area] = forecast / peak * Fraction(total)
            how = f"{plain(row.mw)} MW, forecast as {plain(forecast)}, ÷ {plain(peak)} × {plain(total)} for all LSEs"
            working.step(f"{area} obligation of the shifted load", how, nested[area], "MW", Mark.ASSUMED)
        layers = [
            load_shifts.Layer(f"At the {area} price", mw, self.prices.at(area, self.month))
            for area, mw in load_shifts.beyond_inner(nested).items()
            if mw
        ]
        return load_shifts.payment(self.in_force, row.day, self.auctions.after(row.day), layers, row.rebate_usd)
