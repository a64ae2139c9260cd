"""The performance factor that an enrollment takes: the SCR's own, else its RIP's, else the program's."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core.models import Participant
from enrollments.models import PerformanceFactor
from tariff.periods import CapabilityPeriod

Level = PerformanceFactor.Level


class FactorLookup(NamedTuple):
    own: dict[str, Decimal]
    # The factor and level for an SCR with no history. None where nobody has any.
    inherited: tuple[Decimal, str] | None

    @classmethod
    def load(cls, participant: Participant, month: date) -> "FactorLookup":
        stored = PerformanceFactor.objects.filter(period_start=CapabilityPeriod.containing(month).first_day)
        levels: dict[str, dict[str, Decimal]] = {level: {} for level in Level.values}
        for level, key, factor in stored.order_by("key").values_list("level", "key", "factor"):
            levels[level][key] = factor
        wider = ((Level.RIP.value, str(participant.pk)), (Level.PROGRAM.value, ""))
        return cls(levels[Level.SCR], next(((levels[of][key], of) for of, key in wider if key in levels[of]), None))

    def of(self, account_key: str, default: Decimal) -> tuple[Decimal, str]:
        """The factor and the level that it comes from, which is "" for the default."""
        if account_key in self.own:
            return self.own[account_key], Level.SCR.value
        return self.inherited or (default, "")
