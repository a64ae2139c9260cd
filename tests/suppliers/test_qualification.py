from datetime import date, timedelta

import pytest
import time_machine
from django.core.exceptions import ValidationError
from django.urls import reverse

from core.services import submissions
from market.models import CalendarEvent, Holiday
from suppliers.models import Resource
from suppliers.registers import ExternalHistories, ExternalQualifications, Registrations
from suppliers.services.qualification import gaps
from tariff.clock import eastern
from tests import factories
from tests.suppliers.builders import qualified_external

JULY = date(2027, 7, 1)
TICK = timedelta(microseconds=1)
FACTS = {"code": "far-1", "name": "Far", "kind": "generator", "location": "Away", "control_area": "PJM"}
FACTS |= {"nameplate_mw": 100, "in_service": date(2005, 6, 1)}


class Supplier:
    def __init__(self, code, reviewer):
        self.participant = factories.participant(code, "supplier")
        self.user, self.reviewer = factories.member(self.participant), reviewer

    def file(self, declared, at, values, approve=True):
        kind = declared.instance
        papers = {name: factories.file("x") for name in kind.documents}
        with time_machine.travel(at, tick=False):
            row = submissions.file_one(kind, self.user, self.participant, values | papers)
            if approve:
                submissions.approve(kind, self.reviewer, kind.model.objects.filter(pk=row.pk))
        return row

    def qualify(self, at):
        self.file(Registrations, at, FACTS)
        resource = Resource.objects.get(code="FAR-1")
        self.file(ExternalQualifications, at, {"resource": resource, "assurance": "no-recall", "outage_returns": "-"})
        return resource


@pytest.fixture
def supplier(reviewer):
    return Supplier("EXT", reviewer)


@pytest.mark.parametrize(
    ("provided", "holiday", "last_too_early", "first_allowed"),
    [
        (date(2027, 5, 18), None, 19, date(2027, 5, 20)),  # Tuesday to Thursday.
        (date(2027, 5, 18), date(2027, 5, 19), 20, date(2027, 5, 21)),
        (date(2027, 5, 22), None, 25, date(2027, 5, 26)),  # Saturday counts as Monday.
        (date(2027, 5, 27), None, 28, date(2027, 6, 1)),  # Across Memorial Day.
    ],
)
def test_two_business_days_lead(supplier, provided, holiday, last_too_early, first_allowed):
    if holiday:
        Holiday.objects.create(day=holiday, name="Closed")
    resource = supplier.qualify(eastern(provided, 23))
    early = gaps(resource, JULY, eastern(date(2027, 5, last_too_early), 23, 59))
    assert [f"first business day for one is {first_allowed}" in gap for gap in early] == [True, True]
    assert gaps(resource, JULY, eastern(first_allowed, 8)) == []


@pytest.mark.parametrize("moved", [False, True])
@pytest.mark.parametrize("late", [False, True])
def test_operating_data_is_due_on_the_tenth_or_the_calendars_date(supplier, moved, late):
    resource, due = supplier.qualify(eastern(date(2027, 1, 4))), eastern(date(2027, 6, 14 if moved else 10), 17)
    if moved:
        CalendarEvent.objects.update_or_create(event="external-operating-data", month=JULY, defaults={"due_at": due})
    assert gaps(resource, JULY, due - TICK) == []
    assert "(item 4) has not been filed; to supply July 2027" in gaps(resource, JULY, due)[0]
    supplier.file(
        ExternalHistories, due if late else due - TICK, {"resource": resource, "last_month": date(2027, 5, 1)}
    )
    assert ["(item 4) came on" in gap for gap in gaps(resource, JULY, due)] == [True] * late
    assert gaps(resource, date(2027, 8, 1), due) == []


def test_only_approved_items_count_and_a_correction_keeps_the_date(supplier):
    start, now = eastern(date(2027, 1, 4)), eastern(date(2027, 3, 1))
    supplier.file(Registrations, start, FACTS, approve=False)
    resource = Resource.objects.get()
    first, second = gaps(resource, JULY, now)
    assert "awaiting review" in first
    assert "has not been filed" in second
    page = factories.browser_of(supplier.user).get(reverse("resources-detail", args=["EXT", resource.pk]))
    assert "external-qualifications/new/?resource=FAR-1" in page.text
    supplier.qualify(start)
    row = supplier.file(Registrations, now, FACTS | {"name": "Farther"}, approve=False)
    assert Resource.objects.get().name == "Far"
    submissions.approve(Registrations.instance, supplier.reviewer, type(row).objects.all())
    assert (Resource.objects.get().name, gaps(resource, JULY, now)) == ("Farther", [])


def test_refusals(supplier):
    now = eastern(date(2027, 1, 4))
    resource = supplier.qualify(now)
    with pytest.raises(ValidationError, match="FAR-1 is taken"):
        Supplier("OTHER", supplier.reviewer).file(Registrations, now, FACTS)
    with pytest.raises(ValidationError, match="is approved in PJM"):
        supplier.file(Registrations, now, FACTS | {"control_area": "Quebec"})
    with pytest.raises(ValidationError, match="January 2027 is not over"):
        supplier.file(ExternalHistories, now, {"resource": resource, "last_month": date(2027, 1, 1)})


def test_a_settled_resource_takes_two_queries(supplier, django_assert_num_queries):
    resource = qualified_external(supplier.participant, "OLD")
    with django_assert_num_queries(2):
        assert gaps(resource, JULY, eastern(JULY)) == []
