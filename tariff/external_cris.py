"""External CRIS Rights: sharing a conversion round's MW (MST 5.12.2.3) and the offer cap (5.12.2.4)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariff._editions import Editions
from tariff.clock import add_months, eastern
from tariff.errors import Refused
from tariff.exact import dollars, plain, round_down, round_half_up
from tariff.parameters import InForce
from tariff.parameters import external_cris as parameters
from tariff.parameters.book import Mark
from tariff.periods import CapabilityPeriod
from tariff.working import Answer, Working

CONVERSION_SECTION = "MST 5.12.2.3.4"
OFFER_CAP_SECTION = "MST 5.12.2.4"
SUMMER_MONTHS = (5, 6, 7, 8, 9, 10)
WINTER_MONTHS = (11, 12, 1, 2, 3, 4)
_PRICE = "$/kW-month"


class Terms(NamedTuple):
    limit_mw: Decimal
    deadline: datetime
    first_period: CapabilityPeriod


def default_terms(in_force: InForce) -> Terms:
    day = date(*map(in_force.whole, (parameters.DEADLINE_YEAR, parameters.DEADLINE_MONTH, parameters.DEADLINE_DAY)))
    return Terms(
        in_force[parameters.LIMIT],
        eastern(day, in_force.whole(parameters.DEADLINE_HOUR)),
        CapabilityPeriod(date(in_force.whole(parameters.FIRST_WINTER), 11, 1)),
    )


def committed_months(first_month: date, years: int, months_of_year: Collection[int]) -> list[date]:
    months = (add_months(first_month, count) for count in range(12 * years))
    return [month for month in months if month.month in months_of_year]


@dataclass(frozen=True)
class Request:
    """What one request asks of one season. ``months`` are months of the year."""

    id: str
    mw: Decimal
    years: int
    minimum_mw: Decimal
    months: Collection[int] = SUMMER_MONTHS


class _Share(NamedTuple):
    literal: Fraction | None
    capped: Fraction
    mw: Decimal


class _Pass(NamedTuple):
    """One calculation among the requests still in. It prorates only if ``asked`` is over the limit."""

    asked: Decimal
    weight: Fraction
    # What those who got less than they asked shared, and their weight.
    rest: tuple[Fraction, Fraction]
    shares: dict[str, _Share]


def _capped_by_weight(requests: Sequence[Request], limit_mw: Decimal, counted_years: int) -> _Pass:
    years = {request.id: min(request.years, counted_years) for request in requests}
    weights = {request.id: Fraction(request.mw) * years[request.id] for request in requests}
    asked = max(sum((each.mw for each in requests if month in each.months), Decimal(0)) for month in range(1, 13))
    limit, total = Fraction(limit_mw), sum(weights.values(), Fraction(0))
    left, weight, shares = limit, total, {}
    if asked > limit_mw:
        # A share exceeds its request when years * left / weight > 1, so the longest commitments fill first.
        for request in sorted(requests, key=lambda each: years[each.id], reverse=True):
            if left * years[request.id] < weight:
                break
            left, weight = left - Fraction(request.mw), weight - weights[request.id]
    for request in requests:
        literal, capped = None, Fraction(request.mw)
        if asked > limit_mw:
            literal = limit * weights[request.id] / total
            capped = min(capped, left * weights[request.id] / weight)
        shares[request.id] = _Share(literal, capped, round_down(capped, 1))
    return _Pass(asked, total, (left, weight), shares)


_SHARING = Editions("cris-conversion", "Conversion to External CRIS Rights", _capped_by_weight)


class Conversion:
    """One season's awards. With no ``limit_mw``, the limit is the parameter's."""

    def __init__(
        self, requests: Sequence[Request], in_force: InForce, limit_mw: Decimal | None = None, season: str = ""
    ) -> None:
        self._requests = {request.id: request for request in requests}
        if len(self._requests) != len(requests):
            raise Refused("Two requests have the same id.")
        self._in_force, self._season, self._limit_given = in_force, season, limit_mw is not None
        self._limit = in_force[parameters.LIMIT] if limit_mw is None else limit_mw
        self._counted = in_force.whole(parameters.COUNTED_YEARS)
        self._passes: list[_Pass] = []
        remaining = list(requests)
        while True:
            self._passes.append(last := _SHARING.of(in_force)(remaining, self._limit, self._counted))
            kept = [request for request in remaining if last.shares[request.id].mw >= request.minimum_mw]
            if len(kept) == len(remaining):
                break
            remaining = kept
        self.awards = {name: last.shares[name].mw if name in last.shares else Decimal("0.0") for name in self._requests}

    def _years(self, request: Request) -> int:
        return min(request.years, self._counted)

    def _weight(self, request: Request) -> Fraction:
        return Fraction(request.mw) * self._years(request)

    def _begin(self) -> Working:
        working = Working(f"{self._season} External CRIS Rights".strip(), CONVERSION_SECTION, self._in_force)
        _SHARING.name_in(working)
        working.use(parameters.COUNTED_YEARS)
        working.step("Limit", "", self._limit if self._limit_given else working.use(parameters.LIMIT), "MW")
        return working

    def _outcome(self, name: str, share: _Share) -> str:
        request = self._requests[name]
        if share.mw < request.minimum_mw:
            return "Removed: under its minimum"
        return "Prorated" if share.capped < request.mw else "In full"

    def _describe(self, working: Working, number: int, each: _Pass) -> None:
        over = each.asked > self._limit
        months_differ = len({frozenset(self._requests[name].months) for name in each.shares}) > 1
        how = "All requests" if number == 1 else "The requests left once all under their minimum are removed together"
        how += ", in the busiest month" * months_differ + (": over the limit" if over else ": within the limit")
        mark = Mark.ASSUMED if months_differ or number > 1 else ""
        working.step(f"Pass {number}: requested", how, each.asked, "MW", mark)
        if over:
            how = f"Sum of MW × years, counting at most {self._counted} years"
            working.step(f"Pass {number}: total weight", how, each.weight, "MW-years")
        if each.rest[1] != each.weight:
            how = f"No request gets more than it asked. The others, of weight {plain(each.rest[1])}, share the rest"
            working.step(f"Pass {number}: left to share", how, each.rest[0], "MW", Mark.ASSUMED)

    def working(self) -> Working:
        """Every request's figures, for staff."""
        working = self._begin()
        columns = ("Request", "Asked (MW)", "Years counted", "Weight", "Literal formula (MW)", "Capped (MW)")
        for number, each in enumerate(self._passes, 1):
            self._describe(working, number, each)
            rows = []
            for name, share in each.shares.items():
                request = self._requests[name]
                asked = (name, request.mw, self._years(request), self._weight(request))
                shared = ("Not needed" if share.literal is None else share.literal, share.capped, share.mw)
                rows.append((*asked, *shared, request.minimum_mw, self._outcome(name, share)))
            working.table(f"Pass {number}", (*columns, "Rounded down (MW)", "Minimum (MW)", "Outcome"), rows)
        total = sum(self.awards.values(), Decimal("0.0"))
        working.step("Awarded", "Sum of the awards, each rounded down to 0.1 MW", total, "MW", Mark.ASSUMED)
        return working

    def working_of(self, name: str) -> Working:
        """One request's figures. Of the others it gives only totals."""
        working, request = self._begin(), self._requests[name]
        weight = self._weight(request)
        working.step("Your weight", f"{plain(request.mw)} MW × {self._years(request)} years", weight, "MW-years")
        for number, each in enumerate(self._passes, 1):
            self._describe(working, number, each)
            share = each.shares[name]
            if share.literal is not None:
                how = f"{plain(self._limit)} × {plain(weight)} ÷ {plain(each.weight)}"
                working.step(f"Pass {number}: literal formula", how, share.literal, "MW")
            if share.literal not in (None, share.capped):
                how = f"{plain(each.rest[0])} × {plain(weight)} ÷ {plain(each.rest[1])}"
                how = "All that you asked" if share.capped == request.mw else how
                working.step(f"Pass {number}: your share", how, share.capped, "MW", Mark.ASSUMED)
            if share.mw < request.minimum_mw:
                how = f"{share.mw} MW is under your minimum of {plain(request.minimum_mw)} MW, so you are removed"
                working.step("Award", how, self.awards[name], "MW")
                return working
        working.step("Award", f"{self._outcome(name, share)}, rounded down to 0.1 MW", share.mw, "MW", Mark.ASSUMED)
        return working


def offer_cap(
    curve_price: Decimal, external_price: Decimal | None, reservation_cost: Decimal | None, in_force: InForce
) -> Answer[Decimal]:
    working = Working("Offer cap of a non-contract commitment", OFFER_CAP_SECTION, in_force)
    multiple = working.use(parameters.CURVE_MULTIPLE)
    figures = [Fraction(multiple) * Fraction(curve_price)]
    working.step("From the demand curve", f"{plain(multiple)} × {dollars(curve_price)}", figures[0], _PRICE)
    if external_price is None:
        working.step("From the external market", "There is no external auction price")
        if reservation_cost:
            working.warnings.append("The reservation cost has no effect without an external price.")
    elif reservation_cost is None:
        raise Refused("An external price needs its transmission reservation cost. Give 0 if there is none.")
    else:
        figures.append(Fraction(external_price) - Fraction(reservation_cost))
        how = f"{dollars(external_price)} less {dollars(reservation_cost)} to reserve transmission"
        working.step("From the external market", how, figures[1], _PRICE)
    cap = round_half_up(max(figures), 2)
    working.step("Offer cap", "The higher figure, to the nearest cent", cap, _PRICE)
    return Answer(cap, working)
