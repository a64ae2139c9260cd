from decimal import Decimal

from tariff._accreditation import COUNTS, in_place_of
from tariff._eford_editions import EFORD
from tariff.calculators.base import Calculator
from tariff.calculators.eford import _hours
from tariff.calculators.inputs import Value
from tariff.eford import SECTION
from tariff.exact import plain
from tariff.parameters import InForce, Mark, ucap
from tariff.ucap import Derate
from tariff.working import Answer, Working

_TITLE = "Unforced Capacity"


def _ucap(given: Value, in_force: InForce) -> Answer[dict[str, object]]:
    working = Working(_TITLE, SECTION, in_force)
    periods = {f"Period {number}": _hours(each) for number, each in enumerate(given["like_periods"], 1)}
    most = working.whole(ucap.LIKE_PERIODS)
    if not 1 <= len(periods) <= most:
        raise given["like_periods"].refuse(f"must have 1 to {most} Capability Periods, not {len(periods)}")
    icap = min(given["cris_mw"].number(), given["dmnc_mw"].number())
    working.step("ICAP", "The lesser of CRIS and DMNC", icap, "MW", Mark.PUBLIC)
    rate = EFORD.of(in_force).rate(periods, working)
    duration, accreditation = (_factor(given[name]) for name in ("duration_factor", "accreditation_factor"))
    duration = working.use(ucap.DURATION_FACTOR) if duration is None else duration
    working.step("Duration factor", "As given, or else the default", duration)
    if COUNTS.of(in_force):
        how = "None is given, so it is 1" if accreditation is None else "As given. It replaces the duration factor"
        working.step("Accreditation factor", how, 1 if accreditation is None else accreditation, mark=Mark.PUBLIC)
        duration = in_place_of(duration, accreditation)
    elif accreditation is not None:
        working.warnings.append("The accreditation factor is left out, since this period keeps the earlier rule.")
    ucap_mw = Derate(1 - rate, None, duration).ucap_mw(icap)
    how = f"{plain(icap)} MW × (1 − {rate}) × {plain(duration)}, rounded down to 0.1 MW"
    working.step("UCAP", how, ucap_mw, "MW", Mark.PUBLIC)
    return COUNTS.named(EFORD.named(Answer({"eford": rate, "ucap_mw": ucap_mw}, working)))


def _factor(given: Value) -> Decimal | None:
    return given.number(most=1) if given.given else None


UCAP = Calculator(
    name="ucap",
    title=_TITLE,
    section=SECTION,
    fields={
        "cris_mw": "Its CRIS",
        "dmnc_mw": "Its DMNC rating for the season",
        "like_periods": "The two previous like Capability Periods, or the one that it has. Each gives its six months' "
        "sums, with the fields of the calculator eford",
        "accreditation_factor": "Optional: the factor of its class and region, as a fraction",
        "duration_factor": "Optional: it counts only where there is no accreditation factor",
    },
    rule=_ucap,
)
