"""The outages of System Resources outside the NYCA, which the ISO agrees with their Control Area (MST 5.12.3).

Agreed dates are a version of the outage that staff bring in. A later one by the supplier must be agreed again.
"""

from collections.abc import Mapping
from datetime import date

from django.utils import timezone

from core.models import Participant, User
from core.services import _brought_in, access, filings, submissions
from readers.findings import ERROR
from suppliers.models import Outage, Resource
from suppliers.models.resources import POOLED
from suppliers.services import _lives, _outages, outages, ratings, rescheduling
from suppliers.services._outages import RULES
from tariff.clock import market_day
from tariff.errors import Refused


def awaited() -> dict[str, object]:
    """The filter that finds the versions whose dates are not agreed yet."""
    return {
        "resource__kind__in": list(map(str, POOLED)),
        "resource__control_area__gt": "",
        "extent__in": [Outage.Extent.FULL.value, Outage.Extent.PARTIAL.value],
        "status__in": list(map(str, Outage.LIVE)),
        "filing__source": "",
        "return_day__gt": market_day(timezone.now()),
    }


def is_coordinated_abroad(row: Outage) -> bool:
    return _outages.is_scheduled(row) and row.resource.is_external_system


def agree(user: User, outage: Outage, source: str, first_day: date, return_day: date) -> Outage:
    """The outage takes these dates, which may be its own."""
    access.require_staff(user, rescheduling.PERMISSION)
    with filings.desk(outages.SERIES) as desk:
        if outages.current(participant=outage.participant, subject=outage.subject) != [outage]:
            raise Refused("Only the newest version of a scheduled outage can be agreed.")
        values = {name: getattr(outage, name) for name in RULES.fields}
        dates = {"first_day": first_day, "return_day": return_day}
        return _write(user, desk, outage.participant, outage.resource, values | dates, source)


def record(user: User, resource: str, source: str, first_day: date, **terms: object) -> Outage:
    """An outage that the Control Area announced. ``resource`` is a code."""
    access.require_staff(user, rescheduling.PERMISSION)
    with filings.desk(outages.SERIES) as desk:
        if (found := ratings.registered().filter(code__iexact=resource.strip()).first()) is None:
            raise Refused(f"No approved resource has the code '{resource}'.")
        values = {**terms, "resource": found, "first_day": first_day}
        return _write(user, desk, _lives.owner_in(found, first_day), found, values, source)


def _write(
    user: User, desk: filings.Desk, owner: Participant, resource: Resource, values: Mapping[str, object], source: str
) -> Outage:
    if not resource.is_external_system:
        raise Refused(f"{resource.code} is no System Resource outside the NYCA, so its supplier schedules its outages.")
    row = submissions.build(RULES, owner, values)
    if errors := [each for each in RULES.check([row], owner, desk.arrived_at) if each.severity == ERROR]:
        raise Refused(" ".join(map(submissions.sentence, errors)))
    _brought_in.write(RULES, desk, user, [row], source, {"Agreed with": resource.control_area})
    return row
