"""Which months a Capability Period's EFORd rests on, and how they are put together (MST 5.12.6.1)."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from tariff import ucap_windows as windows
from tariff._editions import Editions
from tariff.eford import Hours, eford
from tariff.exact import round_half_up
from tariff.parameters import InForce, Mark, Parameter, ucap
from tariff.periods import CapabilityPeriod
from tariff.working import Working


def summed(parts: Iterable[Hours]) -> Hours:
    return Hours(*(sum(column, Decimal(0)) for column in zip(*parts, strict=True)))


class TwelveMonths:
    """A Control Area System Resource's availability keeps this window under every edition."""

    parameters: tuple[Parameter, ...] = (ucap.MONTHS, ucap.LAG)
    no_history = "It was not in service in the months that count, so ISO staff must set an estimated factor for it."
    # Whether a month for which no data was ever owed is left out, not forced out.
    spares_months_not_owed = False

    def months(self, period: CapabilityPeriod, today: date, in_force: InForce) -> list[date]:
        return windows.rolling_months(period, today, in_force)

    def last_month(self, period: CapabilityPeriod, in_force: InForce) -> date:
        """Until its data is due, a value is provisional."""
        return windows.last_month(period, in_force)

    def part_of(self, month: date) -> str:
        """Months with the same name are summed."""
        return ""

    def rate(self, parts: Mapping[str, Hours], working: Working) -> Decimal:
        return eford(summed(parts.values()), working)


class LikePeriods(TwelveMonths):
    parameters = (ucap.LIKE_PERIODS,)
    no_history = (
        "It has no operating data for the like periods that count, so ISO staff must set an estimated factor for it."
    )
    spares_months_not_owed = True

    def months(self, period: CapabilityPeriod, today: date, in_force: InForce) -> list[date]:
        like = (period.shifted(-2 * back) for back in range(in_force.whole(ucap.LIKE_PERIODS), 0, -1))
        return [month for each in like for month in each.months if month <= windows.last_due(today)]

    def last_month(self, period: CapabilityPeriod, in_force: InForce) -> date:
        return period.prior_equivalent.months[-1]

    def part_of(self, month: date) -> str:
        return str(CapabilityPeriod.containing(month))

    def rate(self, parts: Mapping[str, Hours], working: Working) -> Decimal:
        rates = []
        for name, hours in parts.items():
            first = len(working.steps)
            rates.append(eford(hours, working))
            for step in working.steps[first:]:
                step["label"] = f"{name}, {step['label']}"
        mean = round_half_up(Fraction(sum(rates)) / len(rates), 4)
        how = f"({' + '.join(map(str, rates))}) ÷ {len(rates)}, rounded half up to four places"
        working.step("EFORd", how if len(rates) > 1 else "That of its one like period", mean, mark=Mark.PUBLIC)
        return mean


EFORD = Editions("eford", "EFORd of a Capability Period", TwelveMonths())
EFORD.add(LikePeriods(), "The mean of the two previous like periods, not twelve months in a row")
