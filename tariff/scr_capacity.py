"""What an SCR and an aggregation may sell (MST 5.12.11.1.1, 5.12.11.1.4)."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from tariff._accreditation import Accreditation, in_place_of
from tariff.exact import kilowatts, plain, round_down
from tariff.parameters import InForce, Mark, scr
from tariff.working import Answer, Working

_SOURCES = {
    "scr": "the SCR's own, from its events and tests",
    "rip": "its RIP's, since the SCR has no history",
    "program": "the program's, since neither the SCR nor its RIP has a history",
    "": "the default, since no SCR has a history",
}


@dataclass(frozen=True)
class Factors:
    loss: Decimal
    performance: Decimal
    duration: Decimal
    accreditation: Decimal | None = None
    hours: Decimal | None = None

    @property
    def rating(self) -> Decimal:
        return in_place_of(self.duration, self.accreditation, self.hours)

    @cached_property
    def ratios(self) -> tuple[tuple[int, int], tuple[int, int]]:
        """What a declared value is multiplied and divided by, for its ICAP and for its UCAP."""
        to_icap = 1 + Fraction(self.loss)
        to_ucap = to_icap * Fraction(self.performance) * Fraction(self.rating)
        return to_icap.as_integer_ratio(), to_ucap.as_integer_ratio()

    def watts(self, declared_watts: int) -> tuple[int, int]:
        """ICAP and UCAP, each rounded down to the watt. UCAP comes from the unrounded ICAP."""
        (icap_over, icap_under), (ucap_over, ucap_under) = self.ratios
        return declared_watts * icap_over // icap_under, declared_watts * ucap_over // ucap_under

    def explain(
        self, declared_watts: int, in_force: InForce, source: str = "", accredited: Accreditation | None = None
    ) -> Answer[tuple[Decimal, Decimal]]:
        """``source`` says whose performance factor it is, and ``accredited`` where its accreditation is from."""
        icap, ucap = (kilowatts(watts) for watts in self.watts(declared_watts))
        declared = kilowatts(declared_watts)
        unrounded = Fraction(declared) * (1 + Fraction(self.loss))
        working = Working("ICAP and UCAP", "MST 5.12.11.1.1", in_force)
        working.use(scr.PERFORMANCE_FACTOR)
        working.use(scr.DURATION_FACTOR)
        working.step("Declared value", "at most the Net ACL", declared, "kW", Mark.ASSUMED)
        working.step("Loss factor", "set by staff for the Transmission Owner and voltage level, else 0", self.loss)
        working.step("ICAP", f"{plain(declared)} × (1 + {plain(self.loss)}), rounded down", icap, "kW", Mark.ASSUMED)
        working.step("Performance factor", _SOURCES[source], self.performance, mark=Mark.ASSUMED)
        if accredited:
            accredited.explain(working, Decimal(1) if self.duration == self.hours else self.duration)
        last = f"{plain(in_place_of(self.duration, self.accreditation))} {_named(self.accreditation)}"
        if self.accreditation is not None and self.hours is not None:
            how = "it stays beside the accreditation factor, since the SCR is excused from those hours (MST 5.12.11.1)"
            working.step("Derate for limited hours", how, self.hours, mark=Mark.ASSUMED)
            last += f" × {plain(self.hours)} limited hours"
        how = f"{plain(unrounded)} × {plain(self.performance)} performance × {last}"
        working.step("UCAP", f"{how}, rounded down", ucap, "kW", Mark.ASSUMED)
        return Answer((icap, ucap), working)


def _named(accreditation_factor: Decimal | None) -> str:
    return "duration" if accreditation_factor is None else "accreditation"


class Totals(NamedTuple):
    """The sums over an aggregation's members, in kW."""

    acl_kw: Decimal
    declared_kw: Decimal
    icap_kw: Decimal
    ucap_kw: Decimal


class Pool(NamedTuple):
    """The members that take their aggregation's factor, not their own.

    ``rated_kw`` is ICAP × the accreditation factor and any derate for limited hours, or else the duration factor.
    """

    factor: Decimal
    members: int
    rated_kw: Decimal
    own_ucap_kw: Decimal
    # Where their factors differ: the sum of each one's rated kW × its factor. ``factor`` is then only their mean.
    earned_kw: Decimal | None = None

    @property
    def ucap_kw(self) -> Decimal:
        earned = Fraction(self.rated_kw) * Fraction(self.factor) if self.earned_kw is None else self.earned_kw
        return round_down(earned, 3)

    @property
    def gain_kw(self) -> Decimal:
        """It may be negative, since the best hours of an event are now the same for all."""
        return self.ucap_kw - self.own_ucap_kw


def meets_minimum(declared_kw: Decimal, in_force: InForce) -> bool:
    return declared_kw >= in_force[scr.AGGREGATION_MINIMUM]


def offerable_mw(declared_kw: Decimal, ucap_kw: Decimal, in_force: InForce) -> Decimal:
    """An aggregation's UCAP in the 0.1 MW steps in which it is traded."""
    return round_down(Fraction(ucap_kw) / 1000 if meets_minimum(declared_kw, in_force) else 0, 1)


def explain_aggregation(
    members: Sequence[Totals], in_force: InForce, pool: Pool | None = None, accredited: Accreditation | None = None
) -> Answer[Totals]:
    total = Totals(*(sum((member[at] for member in members), Decimal(0)) for at in range(len(Totals._fields))))
    working = Working("Aggregation ACL and UCAP", "MST 5.12.11.1.4", in_force)
    minimum = working.use(scr.AGGREGATION_MINIMUM)
    over = f"the sum over {len(members):,} approved SCR{'s' * (len(members) != 1)}"
    working.step("ACL", over, total.acl_kw, "kW", Mark.ASSUMED)
    working.step("Declared value", over, total.declared_kw, "kW")
    working.step("ICAP", over, total.icap_kw, "kW")
    if accredited:
        accredited.explain(working, Decimal(1), "Accreditation factor of each SCR")
    if pool:
        last = _named(accredited.factor if accredited else None)
        how = f"from the summed reductions of its {pool.members:,} SCRs with a history; see SCR performance factors"
        working.step("Performance factor", how, pool.factor, mark=Mark.ASSUMED)
        how = f"{plain(pool.rated_kw)} kW of ICAP × {last} factor, × {plain(pool.factor)}, rounded down"
        if pool.earned_kw is not None:
            how = f"the sum of each one's ICAP × {last} factor × the factor of its own hours, rounded down"
        working.step("UCAP of those SCRs", how, pool.ucap_kw, "kW", Mark.ASSUMED)
        working.step("UCAP of the others", "each at its own factor", total.ucap_kw - pool.own_ucap_kw, "kW")
        total, over = total._replace(ucap_kw=total.ucap_kw + pool.gain_kw), "the sum of the two"
    working.step("UCAP", over, total.ucap_kw, "kW")
    offerable = offerable_mw(total.declared_kw, total.ucap_kw, in_force)
    working.step("May be offered", "the UCAP, rounded down to 0.1 MW", offerable, "MW")
    if not meets_minimum(total.declared_kw, in_force):
        working.warnings.append(f"Its approved SCRs declare less than {plain(minimum)} kW, so it may offer nothing.")
    return Answer(total, working)
