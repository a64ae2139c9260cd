from datetime import date, timedelta

import pytest
import time_machine
from django.core.exceptions import ValidationError
from django.urls import reverse

from core.services import submissions
from market.models import CalendarEvent
from suppliers.registers import AffiliateStatements
from suppliers.services.affiliates import are_affiliated
from tariff.clock import eastern
from tests import factories
from tests.suppliers.builders import affiliate


@pytest.fixture
def pair(db):
    return factories.participant("EXT", "supplier"), factories.participant("MKT", "marketer")


@pytest.mark.parametrize("ending", ["end", "withdraw"])
def test_either_sides_filing_counts_until_it_ends(pair, client, ending):
    a, b = pair
    row = affiliate(a, b)
    assert (are_affiliated(a, b), are_affiliated(b, a)) == (True, True)
    assert not are_affiliated(a, factories.participant("THIRD"))
    factories.browser_of(factories.member(a)).post(reverse(f"affiliates-{ending}", args=["EXT", row.pk]))
    assert not are_affiliated(b, a)
    assert b.name not in client.get(reverse("affiliations")).text


@pytest.mark.parametrize("confidential", [True, False])
def test_a_confidential_relationship_is_for_the_filer_and_staff(pair, client, reviewer, confidential):
    a, b = pair
    row = affiliate(a, b, confidential)
    assert are_affiliated(b, a)
    for url in (reverse("affiliations"), reverse("api:affiliations-list")):
        assert (b.name in client.get(url).text) != confidential
    assert client.get(reverse("affiliations-detail", args=[row.pk])).status_code == (404 if confidential else 200)
    url = reverse("api:affiliates-detail", args=[row.pk])
    readers = (factories.member(a), reviewer, factories.member(b))
    assert [factories.api_of(reader).get(url).status_code for reader in readers] == [200, 200, 404]


def test_an_affiliate_without_a_code_is_matched_by_name(pair):
    a, b = pair
    values = {"name": "mkt example", "category": "Owner"}
    factories.browser_of(factories.member(a)).post(reverse("affiliates-new", args=["EXT"]), values)
    assert are_affiliated(a, b)


def test_statements(pair):
    (a, b), month, due = pair, date(2090, 7, 1), eastern(date(2090, 5, 25), 17)
    user = factories.member(a)

    def state(statement):
        return submissions.file_one(AffiliateStatements.instance, user, a, {"month": month, "statement": statement})

    with pytest.raises(ValidationError, match="no spot auction for July 2090"):
        state("no-affiliates")
    CalendarEvent.objects.create(event="affiliates", month=month, due_at=due)
    assert "Affiliates for July 2090" in factories.browser_of(user).get(a.get_absolute_url()).text
    with pytest.raises(ValidationError, match="no affiliates on file"):
        state("no-change")
    with time_machine.travel(due - timedelta(seconds=1), tick=False):
        assert not state("no-affiliates").late
        affiliate(a, b)
    with pytest.raises(ValidationError, match="affiliates on file: MKT Example"):
        state("no-affiliates")
    with time_machine.travel(due, tick=False):
        assert state("updated").late
