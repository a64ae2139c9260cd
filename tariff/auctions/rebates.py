"""The Excess Amount, paid back to New York City's LSEs with interest (2000 draft 5.15)."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tariff.errors import Refused
from tariff.exact import apportion, dollars, plain, round_half_up
from tariff.parameters import InForce, Mark, auctions
from tariff.working import Answer, Working

SECTION = "2000 draft 5.15"


def rebates(
    collected: Sequence[tuple[str, date, Decimal]], paid_on: date, city_shares: Mapping[str, Decimal], in_force: InForce
) -> dict[str, Answer[Decimal]]:
    """``collected`` is each auction's name, the day of its posting and its Excess Amount for the month."""
    whole = sum(city_shares.values(), Decimal(0))
    if not whole:
        raise Refused("No LSE has a share of New York City's requirement, so there is nobody to pay.")
    rate, year = Fraction(in_force[auctions.REBATE_INTEREST]), in_force.whole(auctions.DAYS_A_YEAR)
    grown = [
        (name, usd, days, Fraction(usd) * (1 + rate * days / year))
        for name, day, usd in collected
        for days in [(paid_on - day).days]
    ]
    total = round_half_up(sum(amount for *_, amount in grown), 2)
    answers = {}
    for lse, usd in apportion(total, dict(sorted(city_shares.items())), 2).items():
        working = Working("Rebate of the Excess Amount", SECTION, in_force)
        working.use(auctions.REBATE_INTEREST)
        working.use(auctions.DAYS_A_YEAR)
        for name, excess, days, amount in grown:
            working.step(
                name, f"{dollars(excess)} × (1 + {plain(rate)} × {days} ÷ {year})", plain(amount, 2), "$", Mark.ASSUMED
            )
        working.step("To rebate", "their sum, to the cent", total, "$")
        working.step(
            "Your rebate", f"× {plain(city_shares[lse], 1)} MW ÷ {plain(whole, 1)} MW, by largest remainder", usd, "$"
        )
        answers[lse] = Answer(usd, working)
    return answers
