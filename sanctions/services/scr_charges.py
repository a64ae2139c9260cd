"""The rules on RIPs, applied to the records. The finders and the RIP's own forecast both read them here."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

from django.db.models import Q, QuerySet

from enrollments.models import CalledScr, Enrollment, ScrCall
from enrollments.models.enrollments import known
from enrollments.services import _histories, changes, net_acl, verification
from enrollments.services._portfolios import BestHour
from enrollments.services.changes import Ids
from enrollments.services.scr_tests import SecondTest
from market.models import SpotPrice
from market.services import parameters, prices
from sanctions.services import scr_sales
from sanctions.services.scr_sales import Scr, Sold
from tariff import scr_shortfalls as rules
from tariff import second_test
from tariff.clock import market_day
from tariff.exact import Exact, dollars, plain
from tariff.locations import location_of_zone, price_area
from tariff.parameters import Book, Mark
from tariff.periods import CapabilityPeriod
from tariff.scr_shortfalls import Charge, Quantity, Rule
from tariff.working import Answer

# Month -> the zone whose price applies, and the kW.
Months = dict[date, tuple[str, Quantity]]


class Ground(NamedTuple):
    """One reason to charge, measured but not yet priced. ``subject`` is an account key, or a zone."""

    rule: Rule
    participant_id: int
    subject: str
    name: str
    months: Months
    # Steps that come before the months', each a label, how and kW, and warnings.
    preface: Sequence[tuple[str, str, Exact]] = ()
    warnings: Sequence[str] = ()
    found_again: Mapping[date, datetime] = MappingProxyType({})

    @property
    def has_kw(self) -> bool:
        return any(quantity.kw for _, quantity in self.months.values())


def periods_of(days: Iterable[date]) -> list[CapabilityPeriod]:
    return sorted(set(map(CapabilityPeriod.containing, days)))


def periods_with(calls: QuerySet[ScrCall]) -> list[CapabilityPeriod]:
    return periods_of(map(market_day, calls.filter(state=ScrCall.State.CALLED).values_list("start", flat=True)))


class Assessor:
    """One period. A month's sales and the prices are read once, and only if something needs them."""

    def __init__(self, period: CapabilityPeriod, participant_ids: Ids = None) -> None:
        self.period, self._ids = period, participant_ids
        self._sales: dict[date, scr_sales.MonthSales] = {}

    def sales(self, month: date) -> scr_sales.MonthSales:
        if month not in self._sales:
            self._sales[month] = scr_sales.of_month(month, self._ids)
        return self._sales[month]

    def price(self, ground: Ground, *, estimate: bool = False) -> Answer[Charge[date]]:
        """Raises ``MissingPrice``. With ``estimate``, an area's latest earlier price stands in, with a warning."""

        def terms(month: date) -> rules.Terms:
            area, name = price_area(location_of_zone(ground.months[month][0])), f"{month:%B %Y}"
            priced, caveat = month, ""
            if estimate and (area, month) not in self._spot.known:
                priced = max((at for of, at in self._spot.known if of == area and at < month), default=month)
            price = self._spot.at(area, priced)
            if priced != month:
                caveat = f"Estimate: {name} has no {area} spot price yet, so {priced:%B %Y}'s {dollars(price)} is used."
            return rules.Terms(name, price, self._book.on(month), caveat)

        quantities = {month: quantity for month, (_, quantity) in sorted(ground.months.items())}
        answer = rules.charge(ground.rule, quantities, terms, self._book.on(self.period.first_day), ground.preface)
        answer.working.warnings += ground.warnings
        return answer

    def unverified(self, found: verification.Verified) -> Ground:
        is_provisional = found.basis == verification.PROVISIONAL
        rule, name = (rules.PROVISIONAL, "Provisional ACL") if is_provisional else (rules.INCREMENTAL, "Net ACL")
        scr, gaps = (found.participant_id, found.account_key), {}
        for month, kw in found.claimed_kw.items():
            # A Net ACL has its fall taken off already.
            fall = self._lowered[found.account_key].lowered_kw(month) if is_provisional else 0
            before = fall and self.sales(month).before_sale_kw.get(scr, fall)
            claimed = f"{name} {plain(kw)} less the fall of {plain(before)} known at the sale, or" if before else name
            gaps[month] = rules.difference(claimed, kw - before, "Verified ACL", found.verified_kw)
        return self._oversold(rule, scr, found.scr_id, gaps)

    def reported_changes(self, now: datetime) -> Iterator[Ground]:
        """In months that have begun: the fall that came too late to lower the Net ACL, or that undercut a sale."""
        falls: dict[Scr, dict[date, Quantity]] = defaultdict(dict)
        names = {}
        for key, history in self._lowered.items():
            for month, each in history.months.items():
                is_wanted = month <= market_day(now) and (self._ids is None or each.participant_id in self._ids)
                if is_wanted and (reported := history.reported_kw(month)):
                    scr = (each.participant_id, key)
                    before = self.sales(month).before_sale_kw.get(scr, history.lowered_kw(month))
                    falls[scr][month], names[scr] = rules._fall_after_sale(reported, before), each.line.scr_id
        for scr, gaps in falls.items():
            yield self._oversold(rules.REPORTED_STATUS, scr, names[scr], gaps)

    def unreported_changes(self) -> Iterator[tuple[Ground, Ground]]:
        """Each SCR's shortfall, and the further sanction for the months in which it has one."""
        gaps: dict[Scr, dict[date, Quantity]] = defaultdict(dict)
        names = {}
        if not (found := changes.unreported(self.period, self._ids)):
            return
        histories = _histories.of_months(self.period.months, Q(account_key__in={each.account_key for each in found}))
        in_time = _histories.reported_in_time(self.period.months)
        for each in found:
            held, scr = histories[each.account_key].on(each.month), (each.participant_id, each.account_key)
            if held and (each.account_key, each.month) not in in_time:
                gaps[scr][each.month] = rules.above_highest_load(known(held.line.acl_kw), each.highest_load_kw)
                names[scr] = each.scr_id
        again = changes._found_again(self.period)
        for scr, by_month in gaps.items():
            short = self._oversold(rules.UNREPORTED_STATUS, scr, names[scr], by_month)
            short = short._replace(found_again=again.get(scr[1], {}))
            months = {month: (zone, by_month[month]) for month, (zone, sold) in short.months.items() if sold.kw}
            yield short, short._replace(rule=rules.FAILURE_TO_REPORT, months=months)

    def portfolio(self, rip: int, zone: str, best_kw: Decimal) -> Ground:
        months = {}
        for month in self.period.months:
            sold = self.sales(month).zones.get((rip, zone), 0)
            months[month] = zone, rules.difference("UCAP sold", sold, "best hour's reduction", best_kw, Mark.ASSUMED)
        return Ground(rules.PORTFOLIO, rip, zone, f"zone {zone}", months)

    def _against(self, rip: int, zone: str, best: BestHour) -> Ground:
        """The portfolio's shortfall, with the working of its best hour."""
        how = f"the reduction × (1 + loss factor) of each SCR called in it, {best.scrs:,} in all"
        steps = [(f"Best hour, {best.label}", how, best.shed_kw)] * bool(best.scrs)
        how = f"each one's own best hour, under any RIP, {best.movers:,} in all"
        steps += [("SCRs that changed RIP", how, best.brought_kw)] * bool(best.movers)
        how = f"as declared, since they never had to respond under this RIP, {best.untried:,} in all"
        steps += [("SCRs that were not measured", how, best.untried_kw)] * bool(best.untried)
        warning = (
            f"SCRs that were not called in the best hour: {best.absent:,}. In their own calls they shed "
            f"{plain(best.absent_kw, grouped=True)} kW, which the rule leaves out and staff may weigh."
        )
        return self.portfolio(rip, zone, best.kw)._replace(preface=steps, warnings=[warning] * bool(best.absent))

    def missed_tests(self, tests: Iterable[SecondTest]) -> list[Ground]:
        """One for each SCR and rule. Of two Changes of Status in a month, the greater counts."""
        grounds: dict[tuple[Scr, str], Ground] = {}
        for test in tests:
            scr, rose = (test.participant_id, test.account_key), test.why == second_test.INCREMENTAL
            rule = rules.INCREMENTAL_TEST if rose else rules.STATUS_TEST
            months = grounds.setdefault((scr, test.why), Ground(rule, *scr, test.scr_id, {})).months
            for month, sold in self._enrolled(scr, test.kw_by_month):
                if rose:
                    rise = rules.difference("ICAP", sold.sale.icap_kw, "ICAP at the first test", self._tested_kw(scr))
                    quantity = rules._part_sold(rise, sold.sale)
                else:
                    quantity = rules.as_ucap(rules.reported_fall(test.kw_by_month[month]), sold.sale)
                if month not in months or quantity.kw > months[month][1].kw:
                    months[month] = sold.zone, quantity
        return list(grounds.values())

    def _oversold(self, rule: Rule, scr: Scr, name: str, gaps: Mapping[date, Quantity]) -> Ground:
        short = self._enrolled(scr, (month for month, gap in gaps.items() if gap.kw))
        return Ground(rule, *scr, name, {at: (sold.zone, rules.oversold(gaps[at], sold.sale)) for at, sold in short})

    def _enrolled(self, scr: Scr, months: Iterable[date]) -> Iterator[tuple[date, Sold]]:
        return ((month, sold) for month in months if (sold := self.sales(month).scrs.get(scr)))

    def _tested_kw(self, scr: Scr) -> Decimal:
        """The SCR may have taken its first test under another RIP."""
        history, month = self._with_increments[scr[1]], self._first_tests[scr[1]]
        held = history.on(month)
        return net_acl.capacity(held.line, history.net_acl_kw(month)).icap_kw if held else Decimal(0)

    @cached_property
    def _lowered(self) -> _histories.Histories:
        return _histories.of_months(self.period.months, lowered_only=True)

    @cached_property
    def _with_increments(self) -> _histories.Histories:
        raised = Enrollment.objects.filter(month__in=self.period.months, line__incremental_acl_kw__isnull=False)
        return _histories.of_months(self.period.months, Q(account_key__in=raised.values("account_key")))

    @cached_property
    def _first_tests(self) -> dict[str, date]:
        held = ScrCall.objects.filter(
            cause=ScrCall.Cause.FIRST_TEST,
            state=ScrCall.State.CALLED,
            start__gte=self.period.start,
            start__lt=self.period.end,
        )
        called = CalledScr.objects.filter(call__in=held, required=True).order_by("-call__start")
        rows = called.values_list("account_key", "call__start")
        return {key: market_day(start).replace(day=1) for key, start in rows}

    @cached_property
    def _spot(self) -> prices.SpotPrices:
        return prices.spot_prices(SpotPrice.objects.order_by().values_list("month", flat=True).distinct())

    @cached_property
    def _book(self) -> Book:
        return parameters.book()
