"""A resource's Unforced Capacity for a Capability Period (MST 5.12.6)."""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from tariff._editions import Editions
from tariff.eford import HEADINGS, SECTION, Hours, eford
from tariff.exact import plain, round_down, round_half_up
from tariff.parameters import InForce, Mark, ucap
from tariff.working import Answer, Working


class Method(StrEnum):
    EFORD = "eford"
    AVAILABILITY = "availability"
    INTERMITTENT = "intermittent"
    RUN_OF_RIVER = "run-of-river"


class Span(NamedTuple):
    """A month or an hour in service, and what was filed for it. ``figures`` is None while there is no data.

    They are the ``Hours`` and then the hours and number of outages under 5.12.6.3; or available hours; or MWh.
    """

    label: str
    hours: int
    figures: list[str] | None


@dataclass(frozen=True)
class Basis:
    """All that a value rests on, as text and whole numbers, so that it can be kept as JSON."""

    method: str
    is_summer: bool
    spans: list[Span]
    # The lesser of CRIS and DMNC by month; None where the resource is not rated.
    icap_mw: list[tuple[str, str | None]]
    duration_factor: str | None = None
    estimated_factor: str | None = None
    missing: str = ""
    warnings: list[str] = field(default_factory=list)


class Derate(NamedTuple):
    """A season's result: a share of ICAP, or for output that weather decides, a figure in MW."""

    factor: Decimal | None
    output_mw: Decimal | None
    duration_factor: Decimal

    def share_of(self, icap_mw: Decimal) -> Fraction:
        """UCAP ÷ ICAP, before rounding."""
        if self.factor is not None:
            return Fraction(self.factor * self.duration_factor)
        if self.output_mw is None or not icap_mw:
            return Fraction(0)
        return Fraction(min(self.output_mw, icap_mw) * self.duration_factor) / Fraction(icap_mw)

    def ucap_mw(self, icap_mw: Decimal) -> Decimal:
        return round_down(Fraction(icap_mw) * self.share_of(icap_mw), 1)


class Seasonal(NamedTuple):
    """``icap_mw`` and ``ucap_mw`` are those of the last month that has a rating."""

    eford: Decimal | None
    factor: Decimal | None
    output_mw: Decimal | None
    duration_factor: Decimal
    icap_mw: Decimal | None
    ucap_mw: Decimal | None
    missing: str


_NO_HISTORY = "It was not in service in the months that count, so ISO staff must set an estimated factor for it."


def seasonal(basis: Basis, in_force: InForce) -> Answer[Seasonal]:
    return _SEASONAL.named(_SEASONAL.of(in_force)(basis, in_force))


def _from_one_window(basis: Basis, in_force: InForce) -> Answer[Seasonal]:
    working = Working("Unforced Capacity", SECTION, in_force)
    working.warnings += basis.warnings
    spans = [Span(*span) for span in basis.spans]
    rate = factor = output = None
    missing = basis.missing or ("" if spans or basis.estimated_factor else _NO_HISTORY)
    if missing:
        working.warnings.append(missing)
    elif not spans:
        factor = Decimal(str(basis.estimated_factor))
        working.step("Factor", "Estimated by ISO staff, since there is no history yet", factor, mark=Mark.ASSUMED)
    elif basis.method == Method.EFORD:
        rate = eford(_summed(spans, working), working)
        factor = 1 - rate
        working.step("Factor", f"1 − {rate}", factor, mark=Mark.PUBLIC)
    elif basis.method == Method.AVAILABILITY:
        factor = _availability(spans, working)
    else:
        output = _mean_output(basis, spans, working)

    duration = Decimal(basis.duration_factor) if basis.duration_factor else working.use(ucap.DURATION_FACTOR)
    working.step("Duration factor", "Set by ISO staff" if basis.duration_factor else "None is set", duration)
    rated = [(month, Decimal(mw)) for month, mw in basis.icap_mw if mw is not None]
    icap, result = rated[-1][1] if rated else None, None
    if icap is None:
        working.warnings.append("No month of the period has both CRIS and a DMNC rating yet.")
    elif not missing:
        derate = Derate(factor, output, duration)
        result = derate.ucap_mw(icap)
        how = f"{icap} MW × {factor}" if output is None else f"The lesser of {output} MW and {icap} MW,"
        working.step("UCAP", f"{how} × {duration}, rounded down to 0.1 MW", result, "MW", Mark.PUBLIC)
        columns = ("Month", "ICAP: lesser of CRIS and DMNC (MW)", "UCAP (MW)")
        working.table("By month", columns, ((month, mw, derate.ucap_mw(mw)) for month, mw in rated))
    return Answer(Seasonal(rate, factor, output, duration, icap, result, missing), working)


_SEASONAL = Editions("ucap", "Unforced Capacity", _from_one_window)


def _summed(spans: list[Span], working: Working) -> Hours:
    _use_window(working)
    months, remarks = [], []
    for span in spans:
        if span.figures is None:
            outages = working.use(ucap.DEFAULT_OUTAGES)
            months.append(Hours(forced_outage_hours=Decimal(span.hours), forced_outages=outages))
            remarks.append("No data: forced out (5.12.6.2)")
            continue
        *figures, excepted_hours, excepted = map(Decimal, span.figures)
        filed = Hours(*figures)
        months.append(
            filed._replace(
                forced_outage_hours=filed.forced_outage_hours - excepted_hours,
                forced_outages=filed.forced_outages - excepted,
            )
        )
        remarks.append(f"{plain(excepted_hours)} hours left out (5.12.6.3)" if excepted_hours else "")
    total = Hours(*(sum(column, Decimal(0)) for column in zip(*months, strict=True)))
    rows = [(span.label, *map(plain, hours), why) for span, hours, why in zip(spans, months, remarks, strict=True)]
    working.table("Operating data", ("Month", *HEADINGS, "Remark"), [*rows, ("Sum", *map(plain, total), "")])
    _warn_of_defaults(spans, working)
    return total


def _availability(spans: list[Span], working: Working) -> Decimal:
    _use_window(working)
    mean = _per_hour(spans, working, "CARL availability", ("Month", "Hours", "Available hours"))
    factor = round_half_up(mean, 4)
    working.step("Factor", "That share, rounded half up to four places", factor, mark=Mark.ASSUMED)
    return factor


def _mean_output(basis: Basis, spans: list[Span], working: Working) -> Decimal:
    if basis.method == Method.RUN_OF_RIVER:
        used, title, label = [ucap.RIVER_HOURS, ucap.RIVER_PERIODS], "Output in the highest NYCA load hours", "Hour"
    else:
        summer, winter = (
            (ucap.SUMMER_FIRST_MONTH, ucap.SUMMER_FIRST_HOUR),
            (ucap.WINTER_FIRST_MONTH, ucap.WINTER_FIRST_HOUR),
        )
        used = [*(summer if basis.is_summer else winter), ucap.PEAK_MONTHS, ucap.PEAK_HOURS]
        title, label = "Output in the season's peak hours", "Month"
    for parameter in used:
        working.use(parameter)
    mean = _per_hour(spans, working, title, (label, "Hours", "Net energy (MWh)"))
    output = round_down(max(mean, Fraction(0)), 4)
    working.step("Mean output", "Cut to four places, and not below zero", output, "MW")
    return output


def _per_hour(spans: list[Span], working: Working, title: str, columns: tuple[str, ...]) -> Fraction:
    total = sum((Decimal(span.figures[0]) for span in spans if span.figures), Decimal(0))
    hours = sum(span.hours for span in spans)
    rows = ((span.label, span.hours, span.figures[0] if span.figures else "No data: 0 (5.12.6.2)") for span in spans)
    working.table(title, columns, rows)
    working.step(title, f"{plain(total)} ÷ {hours} hours", Fraction(total) / hours)
    _warn_of_defaults(spans, working)
    return Fraction(total) / hours


def _use_window(working: Working) -> None:
    working.use(ucap.MONTHS)
    working.use(ucap.LAG)


def defaulted_months(spans: list[Span]) -> list[str]:
    """Every label begins with its month, as in 2027-05."""
    return list(dict.fromkeys(label[:7] for label, _, figures in spans if figures is None))


def _warn_of_defaults(spans: list[Span], working: Working) -> None:
    if months := defaulted_months(spans):
        working.warnings.append(f"Counted as forced out until their data is approved: {', '.join(months)}.")
