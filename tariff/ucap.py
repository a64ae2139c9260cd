"""A resource's Unforced Capacity for a Capability Period (MST 5.12.6)."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from tariff._accreditation import COUNTS, Accreditation, in_place_of
from tariff._delivery import LINE_DERATE, LineMonth, delivered, line_availability
from tariff._editions import Editions
from tariff._eford_editions import EFORD, TwelveMonths, summed
from tariff._system_resources import weighted_eford
from tariff.eford import HEADINGS, SECTION, Hours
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


# Their output, not their outages, says what they can supply.
_BY_OUTPUT = (Method.INTERMITTENT, Method.RUN_OF_RIVER)


class _Classed(NamedTuple):
    """A month's ``Accreditation`` as text, and how the resource came by its class."""

    month: str
    resource_class: str
    region: str
    factor: str | None
    set_name: str
    why: str


class _Unit(NamedTuple):
    name: str
    dmnc_mw: str | None
    spans: list[Span]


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
    # Each month, in a period to which accreditation applies.
    accreditation: list[_Classed] = field(default_factory=list)
    # Of a System Resource that has filed by unit. Its own spans then say only which months lack data.
    units: list[_Unit] = field(default_factory=list)
    curtailment_factor: str | None = None
    # Each month in which ICAP comes through a UDR line, with the line and those MW; and each line's outages.
    udr_mw: list[tuple[str, str, str]] = field(default_factory=list)
    lines: list[tuple[str, list[LineMonth]]] = field(default_factory=list)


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


def _accredited(derate: Derate, method: str, factor: Decimal | str | None) -> Derate:
    """A season's result in a month with this accreditation factor, if it has one."""
    if factor is None:
        return derate
    share = Decimal(1) if method in _BY_OUTPUT else derate.factor
    return Derate(share, None, in_place_of(derate.duration_factor, Decimal(factor)))


class Seasonal(NamedTuple):
    """``icap_mw``, ``ucap_mw`` and the accreditation are those of the last month that has a rating."""

    eford: Decimal | None
    factor: Decimal | None
    output_mw: Decimal | None
    duration_factor: Decimal
    icap_mw: Decimal | None
    ucap_mw: Decimal | None
    missing: str
    accreditation_class: str = ""
    accreditation_factor: Decimal | None = None
    # The factor of each month that has one.
    accredited_months: dict[str, str] | None = None
    curtailment_factor: Decimal | None = None
    # The availability of its UDR line, in each month that uses one.
    line_months: dict[str, str] | None = None


def seasonal(basis: Basis, in_force: InForce) -> Answer[Seasonal]:
    answer = _SEASONAL.named(_SEASONAL.of(in_force)(basis, in_force))
    if basis.method == Method.EFORD:
        EFORD.name_in(answer.working)
    return COUNTS.named(_after_delivery(basis, answer) if basis.curtailment_factor or basis.udr_mw else answer)


def _after_delivery(basis: Basis, answer: Answer[Seasonal]) -> Answer[Seasonal]:
    season, working = answer.result, answer.working
    for step in (step for step in working.steps if step["label"] == "UCAP"):
        step["label"] = "UCAP before its derates for delivery"
    working.tables = [table for table in working.tables if table["title"] != "By month"]
    if (curtailment := Decimal(basis.curtailment_factor) if basis.curtailment_factor else None) is not None:
        working.step("Curtailment factor", "Set by ISO staff (MST 5.12.2.1)", curtailment, mark=Mark.ASSUMED)
    shares = {line: line_availability(line, months, working) for line, months in basis.lines}
    lines = {month: (Decimal(mw), shares[line]) for month, line, mw in basis.udr_mw}
    if lines:
        LINE_DERATE.name_in(working)
    line_months = {month: str(share) for month, (_, share) in lines.items()}
    season = season._replace(curtailment_factor=curtailment, line_months=line_months or None)
    if season.ucap_mw is None:
        return Answer(season, working)
    rows = []
    for month, icap in ((month, Decimal(mw)) for month, mw in basis.icap_mw if mw is not None):
        derate = Derate(season.factor, season.output_mw, season.duration_factor)
        derate = _accredited(derate, basis.method, (season.accredited_months or {}).get(month))
        moved_mw, share = lines.get(month, (Decimal(0), None))
        whole, moved = (Fraction(mw) * derate.share_of(mw) for mw in (icap, moved_mw))
        parts = delivered(moved, curtailment, share), delivered(whole - moved, curtailment, None)
        season = season._replace(ucap_mw=sum((round_down(part, 1) for part in parts), Decimal(0)))
        rows.append((month, icap, whole, moved, "" if share is None else share, season.ucap_mw))
    how = ["All of it × the curtailment factor"] * (curtailment is not None)
    how += ["What comes through the line × its availability"] * bool(lines)
    told = ". ".join([*how, "Each part is rounded down to 0.1 MW"])
    working.step("UCAP", told, season.ucap_mw or 0, "MW", Mark.ASSUMED)
    columns = ("Month", "ICAP (MW)", "Before these derates (MW)", "Of that, through UDRs (MW)", "Availability")
    working.table("By month", (*columns, "UCAP (MW)"), rows)
    return Answer(season, working)


def _from_one_window(basis: Basis, in_force: InForce) -> Answer[Seasonal]:
    working = Working("Unforced Capacity", SECTION, in_force)
    working.warnings += basis.warnings
    spans, window = [Span(*span) for span in basis.spans], _window(basis.method, in_force)
    classed = {each[0]: _Classed(*each) for each in basis.accreditation}
    accredited = {month: each.factor for month, each in classed.items() if each.factor is not None}
    rate = factor = output = None
    missing = basis.missing or ("" if spans or basis.estimated_factor else window.no_history)
    needs_no_output = basis.method in _BY_OUTPUT and bool(accredited)
    if needs_no_output and len(accredited) == len(classed):
        missing = ""
    elif needs_no_output and missing:
        working.warnings.append(f"It has no UCAP in the months that have no accreditation factor. {missing}")
        missing = ""
    elif missing:
        working.warnings.append(missing)
    elif not spans:
        factor = Decimal(str(basis.estimated_factor))
        working.step("Factor", "Estimated by ISO staff, since there is no history yet", factor, mark=Mark.ASSUMED)
    elif basis.method == Method.EFORD:
        rate = (
            _by_unit(basis, window, working) if basis.units else window.rate(_summed(spans, window, working), working)
        )
        factor = 1 - rate
        working.step("Factor", f"1 − {rate}", factor, mark=Mark.PUBLIC)
    elif basis.method == Method.AVAILABILITY:
        factor = _availability(spans, working)
    else:
        output = _mean_output(basis, spans, working)

    duration = Decimal(basis.duration_factor) if basis.duration_factor else working.use(ucap.DURATION_FACTOR)
    working.step("Duration factor", "Set by ISO staff" if basis.duration_factor else "None is set", duration)
    _explain_classes(list(classed.values()), duration, working)
    rated = {month: Decimal(mw) for month, mw in basis.icap_mw if mw is not None}
    last, result = max(rated or classed, default=""), None
    if not rated:
        working.warnings.append("No month of the period has both CRIS and a DMNC rating yet.")
    elif not missing:
        result = _by_month(basis.method, Derate(factor, output, duration), rated, accredited, working)
    accreditation = (
        classed[last].resource_class if classed else "",
        Decimal(accredited[last]) if last in accredited else None,
        accredited or None,
    )
    return Answer(Seasonal(rate, factor, output, duration, rated.get(last), result, missing, *accreditation), working)


_SEASONAL = Editions("ucap", "Unforced Capacity", _from_one_window)


def _window(method: str, in_force: InForce) -> TwelveMonths:
    return EFORD.of(in_force if method == Method.EFORD else None)


def _explain_classes(months: list[_Classed], duration: Decimal, working: Working) -> None:
    runs = [next(alike) for _, alike in groupby(months, lambda each: each[1:])]
    for each in runs:
        since = f", from {each.month}" * (len(runs) > 1)
        if each.why:
            working.step(f"Class{since}", each.why, mark=Mark.ASSUMED)
        found = Accreditation(
            each.resource_class, each.region, Decimal(each.factor) if each.factor else None, each.set_name
        )
        found.explain(working, duration, f"Accreditation factor{since}")


def _by_month(
    method: str, season: Derate, rated: dict[str, Decimal], accredited: dict[str, str], working: Working
) -> Decimal:
    """Adds every month's UCAP to the working, and gives the last one's."""
    derates = {month: _accredited(season, method, accredited.get(month)) for month in rated}
    last = max(rated)
    icap, derate, mark = rated[last], derates[last], Mark.PUBLIC
    if last in accredited and method in _BY_OUTPUT:
        how, mark = f"The accreditation factor replaces its mean output: {icap} MW", Mark.ASSUMED
    elif derate.output_mw is None:
        how = f"{icap} MW × {0 if derate.factor is None else derate.factor}"
    else:
        how = f"The lesser of {derate.output_mw} MW and {icap} MW,"
    result = derate.ucap_mw(icap)
    working.step("UCAP", f"{how} × {derate.duration_factor}, rounded down to 0.1 MW", result, "MW", mark)
    columns = ["Month", "ICAP: lesser of CRIS and DMNC (MW)", *["Accreditation factor"] * bool(accredited), "UCAP (MW)"]
    rows = (
        [month, mw, *[accredited.get(month, "None entered")] * bool(accredited), derates[month].ucap_mw(mw)]
        for month, mw in rated.items()
    )
    working.table("By month", columns, rows)
    return result


def _by_unit(basis: Basis, window: TwelveMonths, working: Working) -> Decimal:
    rates = []
    for name, mw, spans in basis.units:
        steps, tables, warnings = len(working.steps), len(working.tables), len(working.warnings)
        rate = window.rate(_summed([Span(*span) for span in spans], window, working), working)
        for step in working.steps[steps:]:
            step["label"] = f"{name}: {step['label']}"
        for table in working.tables[tables:]:
            table["title"] = f"{name}: {table['title']}"
        working.warnings[warnings:] = [f"{name}: {warning}" for warning in working.warnings[warnings:]]
        rates.append((name, None if mw is None else Decimal(mw), rate))
    return weighted_eford(rates, working)


def _summed(spans: list[Span], window: TwelveMonths, working: Working) -> dict[str, Hours]:
    _use_window(window, working)
    totals = {}
    for name, own in groupby(spans, lambda span: window.part_of(date.fromisoformat(f"{span.label[:7]}-01"))):
        months = [(span.label, *_counted(span, working)) for span in own]
        totals[name] = summed(hours for _, hours, _ in months)
        rows = [(label, *map(plain, hours), why) for label, hours, why in (*months, ("Sum", totals[name], ""))]
        working.table("Operating data" + f", {name}" * bool(name), ("Month", *HEADINGS, "Remark"), rows)
    _warn_of_defaults(spans, working)
    return totals


def _counted(span: Span, working: Working) -> tuple[Hours, str]:
    """A month's figures as they count, and a remark."""
    if span.figures is None:
        forced = Hours(forced_outage_hours=Decimal(span.hours), forced_outages=working.use(ucap.DEFAULT_OUTAGES))
        return forced, "No data: forced out (5.12.6.2)"
    *figures, excepted_hours, excepted = map(Decimal, span.figures)
    filed = Hours(*figures)
    counted = filed._replace(
        forced_outage_hours=filed.forced_outage_hours - excepted_hours, forced_outages=filed.forced_outages - excepted
    )
    return counted, f"{plain(excepted_hours)} hours left out (5.12.6.3)" if excepted_hours else ""


def _availability(spans: list[Span], working: Working) -> Decimal:
    _use_window(EFORD.of(None), working)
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


def _use_window(window: TwelveMonths, working: Working) -> None:
    for parameter in window.parameters:
        working.use(parameter)


def defaulted_months(spans: list[Span]) -> list[str]:
    """Every label begins with its month, as in 2027-05."""
    return list(dict.fromkeys(label[:7] for label, _, figures in spans if figures is None))


def _warn_of_defaults(spans: list[Span], working: Working) -> None:
    if months := defaulted_months(spans):
        working.warnings.append(f"Counted as forced out until their data is approved: {', '.join(months)}.")
