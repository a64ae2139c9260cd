"""Rebates follow New York City's final shares, and load-shift payments follow the rebates (2000 draft 5.15)."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from django.db.models import Min

from auctions.calculations.months import SHARES
from auctions.models import Auction, Rebate
from auctions.services import aftermath, posting, rules
from core.models import Participant, User
from market.models import SpotPrice
from obligations.calculations import shift_pricing
from obligations.models import SERIES, LoadShift
from obligations.services import _shift_prices, obligations
from settlement import charge_types
from settlement.models import Entry
from settlement.resettling import Calculation, Outcome, Reads, Span, calculation, common
from settlement.services import ledger
from tariff.auctions import rebates
from tariff.clock import add_months, months_from
from tariff.errors import Refused
from tariff.exact import dollars, round_half_up

INTEREST = charge_types.define("rebate-interest", "Interest on the Excess Amount")
_EXCESS = {"charge_type": [posting.EXCESS]}
_RULES = common.parameters("auctions.rebate_interest", "auctions.interest_days", months_before=2)


def _collected(rebate: Rebate) -> list[tuple[str, date, Decimal]]:
    """Each of its auctions, the day of its posting, and its Excess Amount for the month."""
    held = ledger.standing("auction:").filter(charge_type=posting.EXCESS, month=rebate.month).order_by("pk")
    own = list(held.filter(source_id__in=rebate.auction_ids).values_list("description", "calculation", "amount_usd"))
    # A correction posts the amount again, but the money has been held since the first posting.
    lines = Entry.objects.filter(calculation__in=[name for _, name, _ in own]).order_by()
    first_posted = dict(lines.values_list("calculation").annotate(Min("posted_on")))
    return [(description, first_posted[name], usd) for description, name, usd in own]


def _with_interest(rebate: Rebate) -> Decimal:
    everyone = {"": Decimal(1)}
    return rebates.rebates(_collected(rebate), rebate.paid_on, everyone, rules.in_force(rebate.month))[""].result


def _paid_from_earlier(month: date) -> Span:
    """A shift's payment covers up to three months."""
    return Span(add_months(month, -2), month)


@calculation
class Rebates(Calculation[None]):
    name, title, posts_as = "rebates", "Rebates", "rebate:"
    reads = (Reads(Rebate, "month"), Reads(Entry, "month", only=_EXCESS, derived=True), SHARES, _RULES)
    # Codes are permanent, and an auction is only named.
    consults = (Participant, Auction)

    def months(self) -> Iterable[date]:
        return Rebate.objects.values_list("month", flat=True)

    def work_out(self, month: date, now: datetime) -> Outcome[None]:
        shares = {lse: mw for (lse, area), mw in obligations.shares(month).items() if area == "NYC" and mw}
        people = {each.code: each for each in Participant.objects.filter(pk__in=shares)}
        by_code = {code: shares[each.pk] for code, each in people.items()}
        paid = Rebate.objects.filter(month=month)
        return Outcome(None, {each.calculation: list(_lines(each, people, by_code)) for each in paid})


def _lines(
    rebate: Rebate, people: dict[str, Participant], shares: dict[str, Decimal]
) -> Iterator[ledger.Charge | ledger.Transfer]:
    month, collected, title = rebate.month, _collected(rebate), f"Rebate for {rebate.month:%B %Y}"
    answers = rebates.rebates(collected, rebate.paid_on, shares, rules.in_force(month))
    source = Auction.objects.defer("books", "results").get(pk=rebate.auction_ids[-1])
    for code, answer in answers.items():
        terms = (rebates.SECTION, title, source, answer.working.as_json())
        yield ledger.Charge(
            people[code], month, aftermath.REBATE, -answer.result, *terms, account=ledger.Account.REBATES
        )
    held, paid = sum(usd for *_, usd in collected), sum(answer.result for answer in answers.values())
    steps = [("Interest", f"{dollars(paid)} rebated less {dollars(held)} collected", Decimal(paid - held))]
    working = ledger.stated_working(charge_types.title(INTEREST), rebates.SECTION, steps)
    accounts = (ledger.Account.INTEREST, ledger.Account.REBATES)
    yield ledger.Transfer(*accounts, month, INTEREST, paid - held, rebates.SECTION, title, source, working)


@calculation
class RebatesOnShifts(Calculation[dict[int, Decimal]]):
    """By shift id, the losing LSE's rebate on the lost load, for the days that the gaining LSE pays for."""

    name, title, locks = "rebates-on-shifts", "Rebates on shifted load", (SERIES,)
    reads = (
        Reads(Rebate, "month", span=_paid_from_earlier),
        Reads(Entry, "month", span=_paid_from_earlier, only=_EXCESS, derived=True),
        *shift_pricing(("payment_usd", "working", "moves_from", "rebate_usd")),
        _RULES,
    )
    # Codes are permanent, and no price enters a rebate.
    consults = (Participant, SpotPrice)

    def months(self) -> set[date]:
        paid = Rebate.objects.values_list("month", flat=True)
        reduced = (
            LoadShift.objects.filter(rebate_usd__gt=0).exclude(found_date=None).values_list("found_date", flat=True)
        )
        # Staff may move a shift's date out of a rebated month.
        moved = {day.replace(day=1) for day in reduced if day} if paid else set()
        return {each for month in paid for each in months_from(*_paid_from_earlier(month))} | moved

    def work_out(self, month: date, now: datetime) -> Outcome[dict[int, Decimal]]:
        rows = [row for row in _shift_prices.dated_in(month) if row.counts and row.is_between_lses]
        if not rows:
            return Outcome({})
        pricer = _shift_prices.Pricer(month)
        paid = [
            (each.month, _with_interest(each))
            for each in Rebate.objects.filter(month__range=(month, add_months(month, 2)))
        ]
        return Outcome({row.pk: _on_lost_load(row, pricer, paid) for row in rows})

    def store(self, month: date, result: dict[int, Decimal], user: User | None, now: datetime) -> None:
        for pk, usd in result.items():
            LoadShift.objects.filter(pk=pk).exclude(rebate_usd=usd).update(rebate_usd=usd)

    def differences(self, month: date, result: dict[int, Decimal], participant_id: int | None) -> Iterator[str]:
        for row in LoadShift.objects.filter(pk__in=result):
            if participant_id in (None, row.losing_lse_id, row.gaining_lse_id) and row.rebate_usd != result[row.pk]:
                was, due = dollars(row.rebate_usd), dollars(result[row.pk])
                yield f"{row} shows a rebate of {was}, and the records give {due}."


def _on_lost_load(row: LoadShift, pricer: _shift_prices.Pricer, paid: list[tuple[date, Decimal]]) -> Decimal:
    try:
        part, until = pricer.part_of("NYC", row) if row.location == "NYC" else 0, pricer.paid_until(row)
    except Refused:
        # The payment waits for the same input, and says so.
        return Decimal("0.00")
    total = Fraction(0)
    for month, usd in (pair for pair in paid if pair[0] < until):
        end = add_months(month, 1)
        total += Fraction(usd) * part * Fraction((end - max(row.day, month)).days, (end - month).days)
    return round_half_up(total, 2)
