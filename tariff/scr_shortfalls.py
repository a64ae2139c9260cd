"""A RIP's shortfalls (MST 5.14.2) and sanctions (MST 5.12.12.2). Each is kW × a multiple × the month's spot price."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from tariff._accreditation import in_place_of
from tariff.exact import Exact, dollars, plain, round_half_up
from tariff.parameters import InForce, Mark, Parameter
from tariff.parameters import scr_shortfalls as multiples
from tariff.working import Answer, Working

SHORTFALL_SECTION, SANCTION_SECTION = "MST 5.14.2", "MST 5.12.12.2"

M = TypeVar("M", bound=Hashable)
_NONE = Fraction(0)


class Sale(NamedTuple):
    """One SCR in one month: its ICAP and its UCAP as enrolled, in kW, and the share that its aggregation sold."""

    icap_kw: Decimal
    ucap_kw: Decimal
    performance_factor: Decimal
    share: Fraction
    duration_factor: Decimal = Decimal(1)
    accreditation_factor: Decimal | None = None
    hours_factor: Decimal | None = None

    @property
    def icap_sold_kw(self) -> Fraction:
        return Fraction(self.icap_kw) * self.share


class Quantity(NamedTuple):
    """The kW that one month is charged for, and the steps to them: label, how, kW, mark."""

    kw: Fraction
    steps: Sequence[tuple[str, str, Exact, str]]


class Terms(NamedTuple):
    """A month's name, its spot price in $/kW-month and its parameters. ``caveat`` says why a price is an estimate."""

    name: str
    price: Decimal
    in_force: InForce
    caveat: str = ""


class Rule(NamedTuple):
    title: str
    section: str
    multiple: Parameter


PROVISIONAL = Rule("Provisional ACL shortfall", SHORTFALL_SECTION, multiples.SCR_MULTIPLE)
INCREMENTAL = Rule("Incremental ACL shortfall", SHORTFALL_SECTION, multiples.SCR_MULTIPLE)
REPORTED_STATUS = Rule("Shortfall from a Change of Status", SHORTFALL_SECTION, multiples.SCR_MULTIPLE)
UNREPORTED_STATUS = Rule("Shortfall from an unreported Change of Status", SHORTFALL_SECTION, multiples.SCR_MULTIPLE)
PORTFOLIO = Rule("Portfolio shortfall", SHORTFALL_SECTION, multiples.PORTFOLIO_MULTIPLE)
INCREMENTAL_TEST = Rule(
    "Second test unreported after an Incremental ACL", SANCTION_SECTION, multiples.INCREMENTAL_TEST_MULTIPLE
)
STATUS_TEST = Rule("Second test unreported after a Change of Status", SANCTION_SECTION, multiples.STATUS_TEST_MULTIPLE)
FAILURE_TO_REPORT = Rule("Failure to report a Change of Status", SANCTION_SECTION, multiples.UNREPORTED_STATUS_MULTIPLE)


class Charge(NamedTuple, Generic[M]):
    rule: Rule
    by_month: dict[M, Decimal]

    @property
    def total(self) -> Decimal:
        return sum(self.by_month.values(), Decimal("0.00"))


def difference(name: str, kw: Exact, less_name: str, less_kw: Exact, mark: str = "") -> Quantity:
    gap = max(Fraction(kw) - Fraction(less_kw), _NONE)
    return Quantity(gap, [("difference", f"{name} {plain(kw)} − {less_name} {plain(less_kw)}, if positive", gap, mark)])


def reported_fall(kw: Exact) -> Quantity:
    return Quantity(Fraction(kw), [("fall in load", "as reported", kw, "")])


def capped(quantity: Quantity, sale: Sale) -> Quantity:
    sold = sale.icap_sold_kw
    kw, how = min(quantity.kw, sold), f"ICAP {plain(sale.icap_kw)} × {plain(sale.share)} of its aggregation sold"
    steps = [("ICAP sold", how, sold, Mark.ASSUMED), ("counted", "at most the ICAP sold", kw, Mark.ASSUMED)]
    return Quantity(kw, [*quantity.steps, *steps])


def _part_sold(quantity: Quantity, sale: Sale) -> Quantity:
    """Of a rise in ICAP: each of the SCR's kW was sold in the same proportion."""
    kw, how = quantity.kw * sale.share, f"{plain(quantity.kw)} × {plain(sale.share)} of its aggregation sold"
    return Quantity(kw, [*quantity.steps, ("of which sold", how, kw, Mark.ASSUMED)])


def _fall_after_sale(reported_kw: Exact, before_kw: Exact) -> Quantity:
    if not before_kw:
        return reported_fall(reported_kw)
    return difference("fall reported", reported_kw, "what already lowered the Net ACL", before_kw, Mark.PUBLIC)


def as_ucap(quantity: Quantity, sale: Sale) -> Quantity:
    rating = in_place_of(sale.duration_factor, sale.accreditation_factor, sale.hours_factor)
    kw = quantity.kw * Fraction(sale.performance_factor) * Fraction(rating)
    further: Mapping[str, Decimal | None] = {"duration factor": sale.duration_factor}
    if sale.accreditation_factor is not None:
        further = {"accreditation factor": sale.accreditation_factor, "derate for limited hours": sale.hours_factor}
    how = f"{plain(quantity.kw)} × performance factor {plain(sale.performance_factor)}"
    how += "".join(f" × {name} {plain(each)}" for name, each in further.items() if each is not None and each != 1)
    return Quantity(kw, [*quantity.steps, ("as UCAP", how, kw, Mark.ASSUMED)])


def oversold(quantity: Quantity, sale: Sale) -> Quantity:
    """An SCR's shortfall: no more than the ICAP sold for it, then turned into UCAP."""
    return as_ucap(capped(quantity, sale), sale)


def above_highest_load(acl_kw: Decimal, highest_load_kw: Decimal) -> Quantity:
    return difference("ACL", acl_kw, "highest hourly load", highest_load_kw)


def charge(
    rule: Rule,
    quantities: Mapping[M, Quantity],
    terms_of: Callable[[M], Terms],
    in_force: InForce,
    preface: Sequence[tuple[str, str, Exact]] = (),
) -> Answer[Charge[M]]:
    """Each month is rounded to the cent by itself. One with no kW needs no price."""
    working, by_month = Working(rule.title, rule.section, in_force), {}
    working.use(rule.multiple)
    mark = Mark.ASSUMED if rule.section == SHORTFALL_SECTION else ""
    for label, how, kw in preface:
        working.step(label, how, kw, "kW", mark)
    for month, quantity in quantities.items():
        if not quantity.kw:
            continue
        terms = terms_of(month)
        for label, how, kw, basis in quantity.steps:
            working.step(f"{terms.name}: {label}", how, kw, "kW", basis)
        multiple = terms.in_force[rule.multiple]
        by_month[month] = round_half_up(quantity.kw * Fraction(multiple) * Fraction(terms.price), 2)
        how = f"{plain(quantity.kw)} kW × {plain(multiple)} × {dollars(terms.price)}/kW-month, rounded to the cent"
        working.step(f"{terms.name}: charge", how, by_month[month], "$", mark)
        working.warnings += filter(None, [terms.caveat])
    result = Charge(rule, by_month)
    working.step("Maximum", "the sum of the months" if by_month else "no month has kW to charge", result.total, "$")
    return Answer(result, working)


def largest(answers: Sequence[Answer[Charge[M]]]) -> Answer[Charge[M]]:
    """Of one SCR's shortfalls in one period only this is billed: the first, on a tie. Its working names the rest."""
    chosen = max(answers, key=lambda answer: answer.result.total)
    for other in (answer.result for answer in answers if answer is not chosen):
        how = f"{other.rule.title}: only an SCR's largest shortfall of a period is billed"
        chosen.working.step("Not billed", how, other.total, "$", Mark.ASSUMED)
    return chosen
