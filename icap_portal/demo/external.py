"""Two qualified external resources, and their suppliers' affiliates."""

from datetime import date
from decimal import Decimal

from django.core.files.base import ContentFile
from django.utils import timezone

from core.services import submissions
from core.services._rules import M, Rules
from icap_portal.demo import cast
from icap_portal.demo.filing import upload
from icap_portal.demo.story import Story
from suppliers.models import Resource
from suppliers.registers import (
    Affiliates,
    AffiliateStatements,
    ExternalHistories,
    ExternalQualifications,
    Registrations,
)
from tariff.calendar import Event
from tariff.clock import add_months, eastern, market_day

_RESOURCES = (
    ("external", "DEMO-EXT", "FARAWAY-1", "Faraway Station", "Faraway County", "PJM", 240),
    ("external2", "DEMO-EXT2", "NEVER-1", "Neverland Falls", "Neverland River", "Quebec", 400),
)
_AFFILIATES = b"""name,affiliate,category,confidential
Faraway Example Holdings,,Parent company,no
Faraway Example Fuels,,Common owner,yes
"""


def plan(story: Story) -> None:
    long_before = eastern(add_months(story.past.first_day, -4), 10)
    for resource in _RESOURCES:
        story.at(long_before, _qualify, *resource)
    user, supplier = cast.user("external"), cast.participant("DEMO-EXT")
    story.at(long_before, upload, Affiliates.instance, user, supplier, _AFFILIATES)
    for month in story.months:
        statement = {"month": month, "statement": "no-change"}
        story.at(
            story.before(Event.AFFILIATES, month),
            submissions.file_one,
            AffiliateStatements.instance,
            user,
            supplier,
            statement,
        )


def _qualify(sign_in: str, supplier: str, code: str, name: str, location: str, area: str, mw: int) -> None:
    def approved(kind: Rules[M], /, **values: object) -> None:
        papers = {each: ContentFile(b"A made-up document.\n", f"{each}.txt") for each in kind.documents}
        row = submissions.file_one(kind, cast.user(sign_in), cast.participant(supplier), values | papers)
        submissions.approve(kind, cast.user("reviewer"), kind.model._default_manager.filter(pk=row.pk))

    approved(
        Registrations.instance,
        code=code,
        name=name,
        kind="generator",
        location=location,
        units="Unit 1\nUnit 2",
        control_area=area,
        nameplate_mw=Decimal(mw),
        in_service=date(2005, 6, 1),
    )
    resource = Resource.objects.get(code=code)
    approved(ExternalQualifications.instance, resource=resource, assurance="no-recall", outage_returns="None")
    approved(ExternalHistories.instance, resource=resource, last_month=add_months(market_day(timezone.now()), -1))
