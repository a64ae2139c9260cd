"""The rules that one SCR's row must meet. Each check is small, named, and reports without stopping the rest.

Rows that ``routine`` vouches for never come here, so a new check needs its condition there too.
"""

from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from enrollments import hourly as packing
from enrollments.models import ResponseType, utility_account_key
from enrollments.services.basis import Basis
from enrollments.services.figures import Figures
from readers.enrollment import SERIES, EnrollmentRow
from readers.findings import ERROR, WARNING, quoted, some
from tariff.acl import AclRule, HourlyLoads, TooFewHours, missing_hours_warning
from tariff.acl_changes import net_kw
from tariff.exact import from_units, kilowatts, plain, round_half_up, to_units
from tariff.parameters import scr
from tariff.scr_capacity import Factors

_NO_LOSS = Decimal(0)


class Problem(NamedTuple):
    column: str
    rule: str
    message: str
    mend: str
    severity: str = ERROR


def kw(watts: int) -> str:
    return f"{plain(kilowatts(watts), grouped=True)} kW"


class RowChecker:
    def __init__(self, basis: Basis, taken: set[str]) -> None:
        self.basis, self.taken = basis, taken
        self.acl = AclRule(basis.in_force)
        self.nomination_cap = basis.in_force[scr.NOMINATION_CAP]
        self._performance = round_half_up(basis.in_force[scr.PERFORMANCE_FACTOR], 4)
        self._duration = round_half_up(basis.in_force[scr.DURATION_FACTOR], 4)

    def check(self, row: EnrollmentRow) -> tuple[Figures, list[Problem]]:
        """The row's figures, as far as they can be computed, and all that is wrong with it."""
        owner = self.basis.owners.get(row.transmission_owner.casefold(), "")
        key = utility_account_key(owner, row.account) if owner and row.account else ""
        hourly = HourlyLoads(row.loads, row.to_reductions, row.dadrp_reductions, row.dsasp_baselines)
        problems = [*self._identity(row, owner, key), *self._generator(row), *self._nomination(row)]

        acl = reported = None
        if row.provisional_acl_w:
            acl = row.provisional_acl_w
            problems += self._within_acl(row, key, acl)
        elif row.loads and row.unreadable.isdisjoint((*SERIES, "provisional_acl_kw")):
            try:
                acl, reported = self.acl.watts(hourly)
            except TooFewHours as refusal:
                problems.append(Problem("load_kw", "too-few-hours", str(refusal), "Add the missing loads."))
            else:
                problems += [*self._hours(hourly, reported), *self._within_acl(row, key, acl)]

        factors, stored_factors = self.factors(owner, row.voltage_level, key)
        icap, ucap = (None, None) if row.declared_w is None else factors.watts(row.declared_w)
        figures = Figures(
            key,
            row.scr_id,
            row.name,
            row.address,
            row.account,
            row.zone,
            owner or row.transmission_owner,
            row.voltage_level,
            row.response_type,
            row.generator_type,
            row.generator_nameplate_w,
            row.generator_peak_output_w,
            row.aggregation,
            row.declared_w,
            row.edrp_w,
            row.nomination_cents,
            row.lse.upper(),
            row.provisional_acl_w // 100 if row.provisional_acl_w else None,
            row.provisional_reason,
            row.meter_installed,
            row.incremental_acl_w // 100 if row.incremental_acl_w else None,
            packing.pack(hourly),
            None if acl is None else acl // 100,
            reported,
            *stored_factors,
            icap,
            ucap,
        )
        return figures, problems

    def factors(self, owner: str, voltage_level: str, key: str) -> tuple[Factors, tuple[int, int, int, str]]:
        """An SCR's factors, and the same as they are stored, with the performance factor's source."""
        loss = self.basis.loss_factors.get(owner, {}).get(voltage_level, _NO_LOSS)
        performance, source = self.basis.performance.of(key, self._performance)
        factors, stored = _factors(loss, performance, self.basis.duration_factors.get(key, self._duration))
        return factors, (*stored, source)

    def _identity(self, row: EnrollmentRow, owner: str, key: str) -> Iterator[Problem]:
        if row.transmission_owner and not owner:
            codes = some(sorted(set(self.basis.owners.values())), 12) or "none yet; ask ISO staff"
            message = f"{quoted(row.transmission_owner)} is not a Transmission Owner."
            yield Problem("transmission_owner", "unknown-transmission-owner", message, f"Use one of: {codes}.")
        if row.lse and row.lse.upper() not in self.basis.lses:
            message = f"{quoted(row.lse)} is not the code of an LSE."
            yield Problem("lse", "unknown-lse", message, "Ask the customer's LSE for its code, or leave it blank.")
        if key in self.taken:
            message = f"Another RIP has enrolled account {row.account} for {self.basis.month:%B %Y}."
            yield Problem("account", "account-taken", message, "Check the number, or have the customer's RIP drop it.")
        if owner in self.basis.loss_factors and not row.voltage_level and "voltage_level" not in row.unreadable:
            message = f"{owner}'s loss factor depends on the voltage level, which is missing."
            yield Problem("voltage_level", "voltage-level", message, "Fill it in.")

    def _generator(self, row: EnrollmentRow) -> Iterator[Problem]:
        nameplate, at_peak = row.generator_nameplate_w, row.generator_peak_output_w
        if row.response_type in (ResponseType.GENERATOR, ResponseType.BOTH):
            for column, value, mend in (
                ("generator_type", row.generator_type or None, "Say what kind it is, such as diesel engine."),
                ("generator_nameplate_kw", nameplate, "Give its nameplate rating."),
                ("generator_peak_output_kw", at_peak, "Give its output at the system peak, 0 if it was off."),
            ):
                if value is None and column not in row.unreadable:
                    message = "An SCR with a Local Generator must give this (MST 5.12.11.1)."
                    yield Problem(column, "generator-details", message, mend)
        if nameplate is None:
            return
        if at_peak is not None and at_peak > nameplate:
            message = f"The output at the system peak, {kw(at_peak)}, is over the nameplate of {kw(nameplate)}."
            yield Problem("generator_peak_output_kw", "over-nameplate", message, "Correct one of the two.")
        if row.response_type == ResponseType.GENERATOR and (declared := row.declared_w or 0) > nameplate:
            message = f"The declared value, {kw(declared)}, is over the generator's nameplate of {kw(nameplate)}."
            yield Problem("declared_kw", "over-nameplate", message, "Lower it, or use the response type 'both'.")

    def _nomination(self, row: EnrollmentRow) -> Iterator[Problem]:
        if row.nomination_cents is not None and row.nomination_cents > self.nomination_cap * 100:
            cap = f"${plain(self.nomination_cap, 2)}/MWh"
            message = f"The nomination, ${from_units(row.nomination_cents, 2)}/MWh, is over the cap of {cap}."
            yield Problem("minimum_payment_nomination", "nomination-cap", message, f"Lower it to {cap} or less.")

    def _hours(self, hourly: HourlyLoads, reported: int) -> Iterator[Problem]:
        if reported < len(hourly.loads):
            message = missing_hours_warning(reported, len(hourly.loads))
            yield Problem("load_kw", "missing-hours", message, "Add the other loads if you have them.", WARNING)
            for column, series in zip(SERIES[1:], hourly[1:], strict=True):
                if series and any(w and load is None for w, load in zip(series, hourly.loads, strict=True)):
                    message = "An adjustment in an hour with no metered load is not counted."
                    yield Problem(column, "adjustment-without-load", message, "Give that hour's load.", WARNING)
        if not self.acl.economic_programs_count and (hourly.dadrp_reductions or hourly.dsasp_baselines):
            column = "dadrp_reduction_kw" if hourly.dadrp_reductions else "dsasp_baseline_kw"
            message = f"DADRP and DSASP figures do not count toward an ACL for {self.basis.month:%B %Y}."
            yield Problem(column, "not-in-force", message, "Nothing to do: they are left out.", WARNING)

    def _within_acl(self, row: EnrollmentRow, key: str, acl: int) -> Iterator[Problem]:
        name = "Provisional ACL" if row.provisional_acl_w else "ACL"
        if "incremental_acl_kw" in row.unreadable:
            return
        if (fall := self.basis.status_changes.get(key)) or row.incremental_acl_w:
            net = net_kw(kilowatts(acl), kilowatts(row.incremental_acl_w or 0), fall or Decimal(0))
            name, acl = "Net ACL", to_units(net, 3)
        declared, edrp = row.declared_w or 0, row.edrp_w or 0
        if declared > acl:
            message = f"The declared value, {kw(declared)}, is over the {name} of {kw(acl)} (MST 5.12.11.1.1)."
            yield Problem("declared_kw", "declared-over-acl", message, f"Declare {kw(acl)} or less.")
        elif declared + edrp > acl:
            message = (
                f"{kw(declared)} declared and {kw(edrp)} in EDRP come to more than the {name} of {kw(acl)}, "
                "so some kW would be in both programs (MST 5.12.11.1)."
            )
            yield Problem("edrp_kw", "edrp-overlap", message, f"Commit at most {kw(acl - declared)} to EDRP.")


@cache
def _factors(loss: Decimal, performance: Decimal, duration: Decimal) -> tuple[Factors, tuple[int, int, int]]:
    return Factors(loss, performance, duration), (to_units(loss, 4), to_units(performance, 4), to_units(duration, 4))
