"""Earlier enrollments, as far as a Provisional or an Incremental ACL depends on them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.db.models import Q, QuerySet

from core.models import Participant
from enrollments.models import AclVerification, Enrollment, MeterDate
from enrollments.services import _histories
from enrollments.services.verification import CLAIMING, PROVISIONAL
from tariff.periods import CapabilityPeriod

# More accounts than a statement can name are picked out in Python.
_MOST_NAMED = 30_000


class Past(NamedTuple):
    month: date
    participant_id: int
    zone: str
    icap_kw: Decimal
    provisional_acl_kw: Decimal | None
    incremental_acl_kw: Decimal | None
    meter_installed: date | None

    @property
    def period(self) -> CapabilityPeriod:
        return CapabilityPeriod.containing(self.month)


class History(NamedTuple):
    # Each account's other months, oldest first. A month's pending correction stands for its approved version.
    months: dict[str, list[Past]]
    # The accounts whose loads in last year's peak hours the ISO holds as verification data.
    loads_held: set[str]


def of_accounts(accounts: Collection[str], month: date) -> History:
    named = Q(account_key__in=accounts) if len(accounts) <= _MOST_NAMED else Q()
    rows = Enrollment.objects.filter(named, status__in=Enrollment.LIVE).exclude(month=month).order_by("month", "pk")
    found: dict[str, dict[date, Past]] = defaultdict(dict)
    for key, *values in rows.values_list("account_key", *Past._fields[:2], *(f"line__{n}" for n in Past._fields[2:])):
        if key in accounts:
            found[key][values[0]] = Past._make(values)
    last_year = CapabilityPeriod.containing(month).prior_equivalent.first_day
    held = AclVerification.objects.filter(named, month=last_year, basis=PROVISIONAL, status="approved")
    corrections = _histories.meter_corrections()
    dated = {key: list(_with_counted_dates(key, list(months.values()), corrections)) for key, months in found.items()}
    return History(dated, set(held.values_list("account_key", flat=True)))


def _with_counted_dates(
    key: str, months: list[Past], corrections: Mapping[tuple[str, date], MeterDate]
) -> Iterator[Past]:
    for period, group in groupby(months, lambda each: each.period):
        own = list(group)
        filed = (each.meter_installed for each in own)
        counted = _histories.counted_meter_date(filed, corrections.get((key, period.first_day)))
        yield from (each._replace(meter_installed=counted) for each in own)


def _claims(month: date) -> QuerySet[Enrollment]:
    months = CapabilityPeriod.containing(month).months
    return Enrollment.objects.filter(CLAIMING, month__in=months, status__in=Enrollment.LIVE)


def own_claims(participant: Participant, month: date) -> list[tuple[int, str]]:
    """The id and account of the RIP's enrollments with either kind of ACL in the period's other months."""
    return list(_claims(month).filter(participant=participant).exclude(month=month).values_list("pk", "account_key"))


def locked_by_others(participant: Participant, month: date) -> set[str]:
    """The accounts that stay with another RIP for the rest of the period."""
    locking = _claims(month).filter(month__lt=month).exclude(participant=participant)
    return set(locking.order_by().values_list("account_key", flat=True))
