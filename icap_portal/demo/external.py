"""Two qualified external resources, and their suppliers' affiliates."""

from typing import Any

import time_machine
from django.core.files.base import ContentFile
from django.utils import timezone

from core import embedded
from core.services import intakes, submissions
from icap_portal.demo import cast
from market.services import calendar
from suppliers.models import Resource
from suppliers.registers import (
    Affiliates,
    AffiliateStatements,
    ExternalHistories,
    ExternalQualifications,
    Registrations,
)
from tariff.clock import add_months, eastern, market_day
from tariff.periods import CapabilityPeriod

_RESOURCES = (
    ("external", "DEMO-EXT", "FARAWAY-1", "Faraway Station", "Faraway County", "PJM"),
    ("external2", "DEMO-EXT2", "NEVER-1", "Neverland Falls", "Neverland River", "Quebec"),
)
_AFFILIATES = b"""name,affiliate,category,confidential
Faraway Example Holdings,,Parent company,no
Faraway Example Fuels,,Common owner,yes
"""


def qualify() -> None:
    """Filed a year ago, before any request that the demo makes."""
    month = add_months(market_day(timezone.now()), 0)
    with time_machine.travel(eastern(add_months(month, -12), 10)):
        for resource in _RESOURCES:
            _qualify(*resource)
        user, supplier = cast.user("external"), cast.participant("DEMO-EXT")
        intake = intakes.start(Affiliates.instance, user, supplier, ContentFile(_AFFILIATES, "affiliates.csv"))
        embedded.run_due_jobs()
        intake.refresh_from_db()
        intakes.submit(user, intake)
    with time_machine.travel(eastern(add_months(month, -2), 10)):
        calendar.generate(None, [CapabilityPeriod.containing(month)], timezone.now())
        submissions.file_one(AffiliateStatements.instance, user, supplier, {"month": month, "statement": "no-change"})


def _qualify(sign_in: str, supplier: str, code: str, name: str, location: str, area: str) -> None:
    def approved(kind: Any, /, **values: Any) -> None:
        papers = {each: ContentFile(b"A made-up document.\n", f"{each}.txt") for each in kind.documents}
        row = submissions.file_one(kind, cast.user(sign_in), cast.participant(supplier), values | papers)
        submissions.approve(kind, cast.user("reviewer"), kind.model.objects.filter(pk=row.pk))

    approved(
        Registrations.instance,
        code=code,
        name=name,
        kind="generator",
        location=location,
        units="Unit 1\nUnit 2",
        control_area=area,
    )
    resource = Resource.objects.get(code=code)
    approved(ExternalQualifications.instance, resource=resource, assurance="no-recall", outage_returns="None")
    approved(ExternalHistories.instance, resource=resource, last_month=add_months(market_day(timezone.now()), -1))
