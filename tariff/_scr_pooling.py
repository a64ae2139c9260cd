"""The performance factors of an aggregation's members, from their calls together (MST 5.12.11.1.4). Assumed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from tariff import scr_performance as rule
from tariff._editions import Editions
from tariff.exact import plain, round_half_up
from tariff.parameters import InForce, Mark
from tariff.working import Answer, Working

Members = Mapping[str, Sequence[rule.Performance]]


@dataclass
class _Sum:
    scrs: int = 0
    reduction_kw: Fraction = Fraction(0)
    declared_kw: Fraction = Fraction(0)

    @property
    def factor(self) -> Fraction:
        return min(self.reduction_kw / self.declared_kw, Fraction(1))


def factors(members: Members, in_force: InForce) -> Answer[dict[str, Decimal]]:
    """For each member, by the key that it was given under."""
    return _POOLING.named(_POOLING.of(in_force)(members, in_force))


def _by_call(members: Members) -> dict[str, list[rule.Performance]]:
    found = defaultdict(list)
    for calls in members.values():
        for call in calls:
            found[call.call].append(call)
    return found


def _one_for_all(members: Members, in_force: InForce) -> Answer[dict[str, Decimal]]:
    answer = rule.factor([rule._summed_by_hour(each) for each in _by_call(members).values()], in_force)
    return Answer(dict.fromkeys(members, answer.result), answer.working)


def _by_own_hours(members: Members, in_force: InForce) -> Answer[dict[str, Decimal]]:
    working = Working("Performance factors in an aggregation", rule.SECTION, in_force)
    mixed = {code for code, calls in _by_call(members).items() if len({each.permit_limited for each in calls}) > 1}
    sums: dict[str, _Sum] = defaultdict(_Sum)
    # Members that were measured in the same hours share a factor, which is worked out once.
    alike: dict[tuple[object, ...], tuple[list[rule.Performance], list[str]]] = {}
    for key, calls in members.items():
        measured = [_own_hours(call, working) if call.permit_limited and call.call in mixed else call for call in calls]
        for call in measured:
            for hour in call.hours:
                total = sums[hour.label]
                total.scrs += 1
                total.reduction_kw += hour.reduction_kw
                total.declared_kw += Fraction(call.declared_kw)
        hours = tuple((call.call, call.permit_limited, *(hour.label for hour in call.hours)) for call in measured)
        alike.setdefault(hours, (measured, []))[1].append(key)
    found: dict[str, Decimal] = {}
    for calls, keys in alike.values():
        counted: list[Fraction] = []
        for call in calls:
            hourly = [sums[hour.label].factor for hour in call.hours]
            counted += [hourly[at] for at in rule._counted(call, hourly, working)]
        factor = round_half_up(sum(counted) / Fraction(len(counted)), rule.PLACES)
        who = f"{len(keys):,} SCR{'s' * (len(keys) != 1)} measured in {', '.join(call.call for call in calls)}"
        how = f"each test hour and each event's best hours: ({' + '.join(map(plain, counted))}) ÷ {len(counted)}"
        working.step(who, f"{how}, rounded to {rule.PLACES} places", factor, mark=Mark.ASSUMED)
        found |= dict.fromkeys(keys, factor)
    working.table(
        "Hours",
        ("Hour", "SCRs measured", "Reduction (kW)", "Declared (kW)", "Hourly factor, at most 1"),
        ((label, each.scrs, each.reduction_kw, each.declared_kw, each.factor) for label, each in sorted(sums.items())),
    )
    return Answer(found, working)


def _own_hours(call: rule.Performance, working: Working) -> rule.Performance:
    """The hours that a permit spares an SCR must not count against the others."""
    return call._replace(hours=[call.hours[at] for at in rule._counted(call, rule._hourly(call), working)])


_POOLING = Editions("scr-aggregation", "An aggregation's performance factors", _one_for_all)
_POOLING.add(_by_own_hours, "Each SCR takes the mean of the hours in which it was measured")
