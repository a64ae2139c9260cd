"""The conditions on a Provisional ACL (MST 5.12.11.1.2) and an Incremental ACL (MST 5.12.11.1.5)."""

from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property

from enrollments.models import ProvisionalReason
from enrollments.services import history
from enrollments.services._problems import Problem
from enrollments.services.basis import Basis
from enrollments.services.figures import Figures
from enrollments.services.history import History, Past
from readers.enrollment import EnrollmentRow
from readers.findings import WARNING
from tariff import verified_acl
from tariff.clock import add_months
from tariff.exact import from_units, kilowatts, plain
from tariff.parameters import acl_changes as p
from tariff.parameters import scr
from tariff.periods import CapabilityPeriod

_PROVISIONAL, _INCREMENTAL, _REASON = "provisional_acl_kw", "incremental_acl_kw", "provisional_reason"
_USE_LOADS = "Give its loads in the peak hours instead."


def _kw(value: Decimal) -> str:
    return f"{plain(value, grouped=True)} kW"


class ClaimRules:
    """``claiming`` has the accounts of the rows that have either kind of ACL."""

    def __init__(self, basis: Basis, claiming: set[str]) -> None:
        self.basis, self.in_force, self.rip = basis, basis.in_force, basis.participant.pk
        self.period = CapabilityPeriod.containing(basis.month)
        self._claiming = claiming

    @cached_property
    def locked(self) -> set[str]:
        return history.locked_by_others(self.basis.participant, self.basis.month)

    @cached_property
    def history(self) -> History:
        return history.of_accounts(self._claiming | {key for _, key in self.basis.own_claims}, self.basis.month)

    def problems(self, row: EnrollmentRow, figures: Figures) -> Iterator[Problem]:
        """Of an SCR that has either kind of ACL, in this row or in another month."""
        past = self.history.months.get(figures.account_key, [])
        now = [each for each in past if each.period == self.period]
        yield from self._one_kind_and_rip(figures, now)
        if figures.provisional_acl_kw:
            yield from self._provisional(row, figures, [each for each in past if each.month < self.basis.month])
        elif figures.incremental_acl_kw and figures.acl_kw is not None:
            yield from self._incremental(figures, past, now)

    def _one_kind_and_rip(self, figures: Figures, now: list[Past]) -> Iterator[Problem]:
        given = from_units(figures.provisional_acl_kw, 1) if figures.provisional_acl_kw else None
        if given and figures.incremental_acl_kw:
            message = "An SCR with a Provisional ACL cannot have an Incremental ACL (MST 5.12.11.1.5)."
            yield Problem(_INCREMENTAL, "incremental-with-provisional", message, "Leave one of the two blank.")
        if other := next((each for each in now if each.provisional_acl_kw != given), None):
            had = (
                f"a Provisional ACL of {_kw(other.provisional_acl_kw)}" if other.provisional_acl_kw else "a metered ACL"
            )
            if other.participant_id != self.rip:
                had = "another RIP"
            message = (
                f"It is enrolled for {other.month:%B %Y} with {had}, and one Provisional ACL holds for all of "
                f"{self.period} (MST 5.12.11.1.2)."
            )
            mend = (
                "Give the same value." if other.provisional_acl_kw and other.participant_id == self.rip else _USE_LOADS
            )
            yield Problem(_PROVISIONAL, "provisional-one-value", message, mend)
        elif figures.incremental_acl_kw and any(
            e.participant_id != self.rip and e.month > self.basis.month for e in now
        ):
            message = f"Another RIP has enrolled it for a later month of {self.period} (MST 5.12.11.1.5)."
            yield Problem(_INCREMENTAL, "rip-lock", message, "Enroll it without an Incremental ACL.")

    def _provisional(self, row: EnrollmentRow, figures: Figures, earlier: list[Past]) -> Iterator[Problem]:
        metered = sum(load is not None for load in row.loads) >= self.in_force.whole(scr.ACL_MINIMUM_HOURS)
        since_2014 = self.in_force[p.THREE_CONDITIONS]
        if why := self._ineligible(figures, earlier, metered) if since_2014 else self._not_new(earlier, metered):
            yield Problem(_REASON, "provisional-eligibility", f"{why} (MST 5.12.11.1.2).", _USE_LOADS)
        elif since_2014 and not row.provisional_reason and _REASON not in row.unreadable:
            message = "A Provisional ACL needs one of three conditions (MST 5.12.11.1.2)."
            yield Problem(_REASON, "provisional-reason", message, "Write new, few-hours or no-data.")
        elif metered:
            message = "The loads are not used, since the row has a Provisional ACL."
            yield Problem(_PROVISIONAL, "loads-not-used", message, "Leave it blank for a metered ACL.", WARNING)
        most = self.in_force.whole(p.PROVISIONAL_PERIODS)
        first = next((each.period for each in earlier if each.participant_id == self.rip or not since_2014), None)
        if first and self.period >= first.shifted(most):
            message = (
                f"It was first enrolled in {first}, and a Provisional ACL may serve for {most} consecutive "
                "Capability Periods from then (MST 5.12.11.1.2)."
            )
            yield Problem(_PROVISIONAL, "provisional-periods", message, _USE_LOADS)
        if row.meter_installed and row.meter_installed >= add_months(self.basis.month, 1):
            message = f"A meter installed on {row.meter_installed} cannot measure {self.basis.month:%B %Y}."
            yield Problem("meter_installed", "meter-date", message, "Correct the date, or enroll it later.")
        elif row.meter_installed and earlier and earlier[-1].period == self.period:
            counted = earlier[-1].meter_installed
            if row.meter_installed > (counted or self.period.first_day):
                message = (
                    f"Its earlier months of {self.period} have the meter in place from {counted or 'the start'}, "
                    "and that date decides what must be verified."
                )
                mend = "If it was a mistake, ask ISO staff to accept a correction."
                yield Problem("meter_installed", "later-meter-date", message, mend, WARNING)

    def _not_new(self, earlier: list[Past], metered: bool) -> str:
        """The rule before Summer 2014."""
        if metered:
            return "Before Summer 2014 a Provisional ACL is only for an SCR without interval meter data"
        if any(each.provisional_acl_kw is None for each in earlier):
            return "Before Summer 2014 a Provisional ACL is only for a new SCR, and this one has had a metered ACL"
        return ""

    def _ineligible(self, figures: Figures, earlier: list[Past], metered: bool) -> str:
        prior = self.period.prior_equivalent
        last_year = [each for each in earlier if each.period == prior]
        match figures.provisional_reason:
            case ProvisionalReason.NEW:
                if any(each.period <= prior and each.period.is_summer == prior.is_summer for each in earlier):
                    return (
                        f"It is not new: it has been enrolled in an earlier {'Summer' if prior.is_summer else 'Winter'}"
                    )
            case ProvisionalReason.FEW_HOURS:
                if not last_year or last_year[-1].provisional_acl_kw is None:
                    return f"It had no Provisional ACL in {prior}"
                hours = verified_acl.hours_metered(self.basis.hours[last_year[-1].zone], last_year[-1].meter_installed)
                if not verified_acl.too_few_to_verify(len(hours), self.in_force):
                    return f"Its meter was in place for {len(hours)} peak hours of {prior}, which is enough for an ACL"
            case ProvisionalReason.NO_DATA:
                if not last_year or any(each.participant_id == self.rip for each in last_year):
                    return f"This condition is for an SCR that only another RIP enrolled in {prior}"
                if metered:
                    return f"The row has its loads of {prior}, so they can be obtained"
                if figures.account_key in self.history.loads_held:
                    return f"The ISO holds its loads of {prior}, and staff can provide them"
        return ""

    def _incremental(self, figures: Figures, past: list[Past], now: list[Past]) -> Iterator[Problem]:
        acl, increase = from_units(figures.acl_kw or 0, 1), from_units(figures.incremental_acl_kw or 0, 1)
        value, cited = self.in_force, "(MST 5.12.11.1.5)"
        least, most = value[p.INCREMENTAL_LEAST], value[p.INCREMENTAL_MOST]
        if not value[p.INCREMENTAL_ALLOWED]:
            message = f"There is no Incremental ACL in {self.period} {cited}."
            yield Problem(_INCREMENTAL, "incremental-not-in-force", message, "Leave it blank.")
        elif acl < value[p.INCREMENTAL_LEAST_ACL]:
            message = (
                f"An Incremental ACL needs an ACL of {_kw(value[p.INCREMENTAL_LEAST_ACL])}, and this is {_kw(acl)}."
            )
            yield Problem(_INCREMENTAL, "incremental-small-acl", message, "Leave it blank.")
        elif not acl * least <= increase * 100 <= acl * most:
            message = f"{_kw(increase)} is not from {plain(least)}% to {plain(most)}% of the ACL of {_kw(acl)} {cited}."
            mend = f"An increase of {_kw(acl * least / 100)} to {_kw(acl * most / 100)} qualifies."
            yield Problem(_INCREMENTAL, "incremental-size", message, mend)
        elif increase * 100 < acl * value[p.INCREMENTAL_RAISES_ICAP]:
            limit, source = self._icap_limit(acl, past)
            if (icap := kilowatts(figures.icap_kw or 0)) > limit:
                message = (
                    f"With an increase under {plain(value[p.INCREMENTAL_RAISES_ICAP])}%, the ICAP of {_kw(icap)} may "
                    f"not exceed {source}, {_kw(limit)} {cited}."
                )
                yield Problem("declared_kw", "incremental-icap", message, "Lower the declared value.")
        if other := next((each for each in now if each.incremental_acl_kw not in (None, increase)), None):
            message = f"An ACL rises once in a period, and {other.month:%B %Y} has another Incremental ACL {cited}."
            own = other.participant_id == self.rip and other.incremental_acl_kw
            yield Problem(_INCREMENTAL, "incremental-once", message, f"Give {_kw(own)}." if own else "Leave it blank.")

    def _icap_limit(self, acl: Decimal, past: list[Past]) -> tuple[Decimal, str]:
        prior = self.period.prior_equivalent
        before = [e for e in past if self.period.first_day <= e.month < self.basis.month and not e.incremental_acl_kw]
        if before:
            return max(each.icap_kw for each in before), "its highest before the increase"
        if last_year := [each.icap_kw for each in past if each.period == prior]:
            return max(last_year), f"its highest in {prior}"
        return acl, "the ACL"
