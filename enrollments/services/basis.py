"""Everything outside the file that a check relies on, read in a fixed number of queries."""

import hashlib
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet

from core.models import Filing, Participant
from enrollments.models import ChangeOfStatus, Enrollment
from enrollments.services import _availability, _histories, _parameters, history
from enrollments.services.factor_lookup import FactorLookup
from market.models import PeakHourList
from market.services import _accreditation, parameters, peak_hours
from tariff._accreditation import COUNTS
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod
from tariff.zones import ZONES

SERIES, FILING_KIND = "ENR", "scr-enrollment"


@dataclass(frozen=True)
class Basis:
    participant: Participant
    month: date
    peak_list: PeakHourList
    hours: dict[str, list[datetime]]
    in_force: InForce
    # Transmission Owners' codes, under each code and name in lower case.
    owners: dict[str, str]
    lses: frozenset[str]
    loss_factors: dict[str, dict[str, Decimal]]
    duration_factors: dict[str, Decimal]
    performance: FactorLookup
    # The kW that Changes of Status take off the month's ACLs, by account.
    status_changes: dict[str, Decimal]
    own_claims: list[tuple[int, str]]
    filings_so_far: int
    # By zone, for those that have one.
    accreditation: dict[str, Decimal] = field(default_factory=dict)
    # By account, the derates for limited hours. Each account here has a duration factor too.
    hours_factors: dict[str, Decimal] = field(default_factory=dict)

    @classmethod
    def load(cls, participant: Participant, month: date) -> "Basis":
        peak_list = peak_hours.for_acls_in(CapabilityPeriod.containing(month))
        owners = list(Participant.objects.filter(is_transmission_owner=True))
        losses = parameters.loss_factors(month)
        accredited, in_force = _accreditation.Table([month]), parameters.in_force(month)
        derates = _availability.derates(participant, month, is_accredited=COUNTS.of(in_force))
        return cls(
            participant=participant,
            month=month,
            peak_list=peak_list,
            hours=peak_list.by_zone(),
            in_force=in_force,
            owners={getattr(owner, by).casefold(): owner.code for by in ("name", "code") for owner in owners},
            lses=frozenset(Participant.objects.filter(is_lse=True).values_list("code", flat=True)),
            loss_factors={owner.code: losses[owner.pk] for owner in owners if owner.pk in losses},
            duration_factors=derates.duration,
            hours_factors=derates.hours,
            performance=FactorLookup.load(participant, month),
            status_changes=_histories.lowering(month),
            own_claims=history.own_claims(participant, month),
            filings_so_far=Filing.objects.filter(
                participant=participant, kind=FILING_KIND, subject=f"{month:%Y-%m}"
            ).count(),
            accreditation={zone: factor for zone in ZONES if (factor := accredited.scr_factor(zone, month))},
        )

    def parameters_used(self) -> list[dict[str, object]]:
        return self.in_force.as_json(_parameters.LISTED)

    def digest(self) -> str:
        """What a later release adds counts only once it applies, so that an upgrade leaves previews standing."""
        relied_on = (self.parameters_used(), self.loss_factors, self.duration_factors, self.filings_so_far)
        parts = (self.peak_list.pk, relied_on, self.performance, self._own_changes(), self.own_claims)
        later = (*_parameters.departures(self.in_force), *self.accreditation.items(), *self.hours_factors.items())
        return hashlib.sha256(repr((*parts, *later)).encode()).hexdigest()

    def _own_changes(self) -> dict[str, Decimal]:
        """Another RIP's report must not outdate every preview in the market. It lowers its SCR all the same."""
        reported = ChangeOfStatus.objects.filter(participant=self.participant, was_approved=True)
        own = set(reported.values_list("account_key", flat=True)) if self.status_changes else ()
        return {key: kw for key, kw in self.status_changes.items() if key in own}


def live(participant: Participant, month: date) -> QuerySet[Enrollment]:
    """Pending and approved enrollments, oldest first, so that an SCR's latest version comes last."""
    return Enrollment.objects.filter(participant=participant, month=month, status__in=Enrollment.LIVE).order_by("id")


def accounts_of_others(participant: Participant, month: date) -> set[str]:
    others = Enrollment.objects.filter(month=month, status__in=Enrollment.LIVE).exclude(participant=participant)
    return set(others.order_by().values_list("account_key", flat=True))
