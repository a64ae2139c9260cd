"""The one list of checks on an SCR's row. Every entry is tried on every row, and findings come in this order.

An entry is a condition over the whole file, on the columns of ``_figuring.figured``, and a function that words the
finding for each row that it marks. A null marks nothing. For a rule that is easier to say of one row, leave the
condition out and decide in the function: it is then called for every row, which is slower.
"""

from collections.abc import Callable, Iterator
from math import floor

import polars as pl

from enrollments.models import ResponseType
from enrollments.services._checking import Check, Condition, Context, Scr, Wording
from enrollments.services._figuring import IS_INCREMENTAL, IS_PROVISIONAL, unreadable
from enrollments.services._problems import Problem, kw
from readers.enrollment import SERIES
from readers.findings import WARNING, quoted, some
from tariff.acl import TooFewHours, missing_hours_warning
from tariff.exact import from_units, plain

CHECKS: list[Check] = []

_DECLARED, _EDRP = pl.col("declared_w").fill_null(0), pl.col("edrp_w").fill_null(0)
_NET_ACL = pl.when(~unreadable("incremental_acl_kw")).then("net_acl_w")
_HAS_METERED_ACL = pl.col("acl_w").is_not_null() & ~IS_PROVISIONAL


def check(marks: Condition = lambda _: pl.lit(True), *, of_claims: bool = False) -> Callable[[Wording], Wording]:
    def add(words: Wording) -> Wording:
        CHECKS.append(Check(marks, words, of_claims))
        return words

    return add


@check(lambda _: (pl.col("transmission_owner") != "") & (pl.col("owner") == ""))
def unknown_owner(scr: Scr, context: Context) -> Iterator[Problem]:
    codes = some(sorted(set(context.terms.basis.owners.values())), 12) or "none yet; ask ISO staff"
    message = f"{quoted(scr.row.transmission_owner)} is not a Transmission Owner."
    yield Problem("transmission_owner", "unknown-transmission-owner", message, f"Use one of: {codes}.")


@check(lambda context: ~pl.col("lse").str.to_uppercase().is_in(["", *context.terms.basis.lses]))
def unknown_lse(scr: Scr, context: Context) -> Iterator[Problem]:
    message = f"{quoted(scr.row.lse)} is not the code of an LSE."
    yield Problem("lse", "unknown-lse", message, "Ask the customer's LSE for its code, or leave it blank.")


@check(lambda context: pl.col("key").is_in(list(context.terms.taken)))
def account_taken(scr: Scr, context: Context) -> Iterator[Problem]:
    message = f"Another RIP has enrolled account {scr.row.account} for {context.terms.basis.month:%B %Y}."
    yield Problem("account", "account-taken", message, "Check the number, or have the customer's RIP drop it.")


def _lacks(column: str, is_blank: pl.Expr) -> pl.Expr:
    return is_blank & ~unreadable(column)


@check(
    lambda context: (
        pl.col("owner").is_in(list(context.terms.basis.loss_factors))
        & _lacks("voltage_level", pl.col("voltage_level") == "")
    )
)
def no_voltage_level(scr: Scr, context: Context) -> Iterator[Problem]:
    message = f"{scr.figures.transmission_owner}'s loss factor depends on the voltage level, which is missing."
    yield Problem("voltage_level", "voltage-level", message, "Fill it in.")


def _generator_needs(column: str, is_blank: pl.Expr, mend: str) -> None:
    has_generator = pl.col("response_type").is_in([ResponseType.GENERATOR.value, ResponseType.BOTH.value])
    message = "An SCR with a Local Generator must give this (MST 5.12.11.1)."
    problem = Problem(column, "generator-details", message, mend)
    check(lambda _: has_generator & _lacks(column, is_blank))(lambda scr, context: [problem])


_generator_needs("generator_type", pl.col("generator_type") == "", "Say what kind it is, such as diesel engine.")
_generator_needs("generator_nameplate_kw", pl.col("generator_nameplate_w").is_null(), "Give its nameplate rating.")
_generator_needs(
    "generator_peak_output_kw",
    pl.col("generator_peak_output_w").is_null(),
    "Give its output at the system peak, 0 if it was off.",
)


@check(lambda _: pl.col("generator_peak_output_w") > pl.col("generator_nameplate_w"))
def output_over_nameplate(scr: Scr, context: Context) -> Iterator[Problem]:
    at_peak, nameplate = scr.row.generator_peak_output_w or 0, scr.row.generator_nameplate_w or 0
    message = f"The output at the system peak, {kw(at_peak)}, is over the nameplate of {kw(nameplate)}."
    yield Problem("generator_peak_output_kw", "over-nameplate", message, "Correct one of the two.")


@check(
    lambda _: (pl.col("response_type") == ResponseType.GENERATOR.value) & _DECLARED.gt(pl.col("generator_nameplate_w"))
)
def declared_over_nameplate(scr: Scr, context: Context) -> Iterator[Problem]:
    declared, nameplate = scr.row.declared_w or 0, scr.row.generator_nameplate_w or 0
    message = f"The declared value, {kw(declared)}, is over the generator's nameplate of {kw(nameplate)}."
    yield Problem("declared_kw", "over-nameplate", message, "Lower it, or use the response type 'both'.")


@check(lambda context: pl.col("nomination_cents") > floor(context.terms.nomination_cap * 100))
def nomination_over_cap(scr: Scr, context: Context) -> Iterator[Problem]:
    cap = f"${plain(context.terms.nomination_cap, 2)}/MWh"
    message = f"The nomination, ${from_units(scr.row.nomination_cents or 0, 2)}/MWh, is over the cap of {cap}."
    yield Problem("minimum_payment_nomination", "nomination-cap", message, f"Lower it to {cap} or less.")


@check(lambda _: pl.col("hours_read").is_not_null() & pl.col("acl_w").is_null())
def too_few_hours(scr: Scr, context: Context) -> Iterator[Problem]:
    refusal = TooFewHours(scr.hours_read or 0, context.terms.acl.hours_needed)
    yield Problem("load_kw", "too-few-hours", str(refusal), "Add the missing loads.")


@check(lambda _: _HAS_METERED_ACL & (pl.col("hours_read") < pl.col("loads").list.len()))
def missing_hours(scr: Scr, context: Context) -> Iterator[Problem]:
    row = scr.row
    message = missing_hours_warning(scr.hours_read or 0, len(row.loads))
    yield Problem("load_kw", "missing-hours", message, "Add the other loads if you have them.", WARNING)
    for column, series in zip(SERIES[1:], (row.to_reductions, row.dadrp_reductions, row.dsasp_baselines), strict=True):
        if series and any(watts and load is None for watts, load in zip(series, row.loads, strict=True)):
            message = "An adjustment in an hour with no metered load is not counted."
            yield Problem(column, "adjustment-without-load", message, "Give that hour's load.", WARNING)


@check(
    lambda context: (
        _HAS_METERED_ACL
        & pl.any_horizontal(pl.col("dadrp_reductions", "dsasp_baselines").is_not_null())
        & (not context.terms.acl.economic_programs_count)
    )
)
def programs_not_in_force(scr: Scr, context: Context) -> Iterator[Problem]:
    column = "dadrp_reduction_kw" if scr.row.dadrp_reductions else "dsasp_baseline_kw"
    message = f"DADRP and DSASP figures do not count toward an ACL for {context.terms.basis.month:%B %Y}."
    yield Problem(column, "not-in-force", message, "Nothing to do: they are left out.", WARNING)


def _limit(scr: Scr, context: Context) -> str:
    if scr.row.incremental_acl_w or context.terms.basis.status_changes.get(scr.figures.account_key):
        name = "Net ACL"
    else:
        name = "Provisional ACL" if scr.row.provisional_acl_w else "ACL"
    return f"{name} of {kw(scr.net_acl_w or 0)}"


@check(lambda _: _DECLARED > _NET_ACL)
def declared_over_acl(scr: Scr, context: Context) -> Iterator[Problem]:
    declared = kw(scr.row.declared_w or 0)
    message = f"The declared value, {declared}, is over the {_limit(scr, context)} (MST 5.12.11.1.1)."
    yield Problem("declared_kw", "declared-over-acl", message, f"Declare {kw(scr.net_acl_w or 0)} or less.")


@check(lambda _: (_DECLARED <= _NET_ACL) & (_DECLARED + _EDRP > _NET_ACL))
def edrp_overlap(scr: Scr, context: Context) -> Iterator[Problem]:
    declared, edrp = scr.row.declared_w or 0, scr.row.edrp_w or 0
    message = (
        f"{kw(declared)} declared and {kw(edrp)} in EDRP come to more than the {_limit(scr, context)}, "
        "so some kW would be in both programs (MST 5.12.11.1)."
    )
    yield Problem("edrp_kw", "edrp-overlap", message, f"Commit at most {kw((scr.net_acl_w or 0) - declared)} to EDRP.")


def _is_locked(context: Context) -> pl.Expr:
    return pl.col("key").is_in(list(context.claims.locked))


def _may_claim(context: Context) -> pl.Expr:
    return ~_is_locked(context) & (pl.col("key") != "") & ~unreadable("provisional_acl_kw")


@check(_is_locked, of_claims=True)
def locked_to_another_rip(scr: Scr, context: Context) -> Iterator[Problem]:
    period = context.claims.period
    message = (
        f"Another RIP enrolled account {scr.row.account} with a Provisional or an Incremental ACL, and keeps it "
        f"for the rest of {period} (MST 5.12.11.1.2, 5.12.11.1.5)."
    )
    yield Problem("account", "rip-lock", message, f"Enroll it from {period.shifted(1)}.")


@check(
    lambda context: (
        _may_claim(context)
        & (IS_PROVISIONAL | IS_INCREMENTAL | pl.col("key").is_in(list(context.claims.history.months)))
    ),
    of_claims=True,
)
def conditions_of_a_claim(scr: Scr, context: Context) -> Iterator[Problem]:
    return context.claims.problems(scr.row, scr.figures)


@check(lambda context: _may_claim(context) & ~IS_PROVISIONAL & (pl.col("provisional_reason") != ""), of_claims=True)
def reason_without_provisional_acl(scr: Scr, context: Context) -> Iterator[Problem]:
    message = "There is a reason for a Provisional ACL, but no Provisional ACL."
    yield Problem("provisional_reason", "provisional-reason", message, "Give both or neither.")
