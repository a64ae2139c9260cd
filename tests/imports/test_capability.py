"""A resource's rights never exceed its capability (Manual 4.9.2, item 6)."""

from decimal import Decimal as D

import pytest
import time_machine
from django.utils import timezone

from certifications.services import selling
from core.models import Notification
from imports.models import ImportRequest
from imports.services import _capability, replay, requests, rights
from market.services import calendar
from tariff.clock import eastern
from tariff.errors import Refused
from tariff.periods import CapabilityPeriod
from tariff.positions import Move
from tests import factories
from tests.imports.line import JULY, JUNE, MAY, Line, awards
from tests.suppliers.builders import qualified_external


@pytest.fixture
def line(reviewer):
    """Ties of 500 MW, and resources of 100 MW."""
    with time_machine.travel(eastern(MAY.replace(month=2, day=1)), tick=False) as clock:
        calendar.generate(None, [CapabilityPeriod(MAY)], eastern(MAY.replace(month=1)))
        made = Line(reviewer, 500, 500, 500, capability=100)
        made.buyers_user = factories.member(made.buyer)
        clock.move_to(calendar.find("initial-import-requests", MAY).opens_at)
        yield made
        assert replay.verify().differences == []


def buyers_draft(line, *args, **options):
    return requests.draft(line.buyers_user, line.buyer, **line.contents(*args, **options))


def buyer_sends(line, *args, **options):
    return ImportRequest.objects.get(filing=requests.send(line.buyers_user, buyers_draft(line, *args, **options)))


def test_more_than_the_resource_has_is_refused_and_only_its_owner_learns_the_figure(line):
    with pytest.raises(Refused, match=r"PJM-1 can support 100\.0 MW in May 2027, not 100\.1 MW"):
        line.send("100.1")
    draft = buyers_draft(line, "100.1")
    assert requests.obstacles(draft, timezone.now()) == []
    with pytest.raises(Refused, match="cannot support these MW") as refusal:
        requests.send(line.buyers_user, draft)
    assert "100" not in str(refusal.value)
    line.complete(line.send(100))
    assert awards() == [100]


def test_every_holders_awards_count_in_each_month_until_given_back(line):
    first = line.send(60, JUNE)
    line.complete(first, buyer_sends(line, "40.1", MAY, JUNE), buyer_sends(line, 500, JUNE, JULY, part=True))
    rejected = ImportRequest.objects.get(status="rejected")
    assert "cannot support these MW" in rejected.reason
    assert "40.0" not in str([rejected.reason, rejected.working["steps"]]).replace("440.0", "")
    requests.withdraw(line.user, first)
    line.complete(line.send(60, JUNE), line.send(100, MAY), line.send("0.1", JUNE))
    assert awards() == [60, 0, 40, 60, 100, 0]


def test_a_request_under_review_keeps_no_more_than_its_resource_could_get(line):
    earlier, same, other = buyer_sends(line, 500, part=True), line.send(10), line.send(100, over="HQ")
    line.complete(same, other)
    assert awards() == ["pending", "complete", 100]
    line.hand_back(earlier)
    assert awards() == ["returned", 10, 100]


def test_external_cris_and_auction_sales_rest_on_the_suppliers_resources_there(line):
    second = qualified_external(line.supplier, "PJM-2", "PJM", 50)
    terms = {"kind": "external-cris", "interface": line.interfaces["PJM"], "months": [MAY], "source": "A round"}
    number = rights.hold(line.reviewer, holder=line.supplier, mw=D(70), **terms)
    sales = (
        Move(line.supplier.pk, line.buyer.pk, "PJM", D(30), confirmation=number, imported_mw=D(30)),
        Move(line.supplier.pk, None, "PJM", D(20), channel="auction", imported_mw=D(20)),
    )
    selling.record(("made-up", "Made up", MAY, move) for move in sales)
    line.complete(line.send(40, resource=second), line.send(100, part=True), line.send(100, JUNE))
    # 150 MW, less 70 of External CRIS, 20 sold at auction and the 40 just awarded.
    assert awards() == [40, 20, 100]


def test_the_owner_is_told_of_anothers_request(line):
    line.complete(line.send(10), sent := buyer_sends(line, 30))
    told = Notification.objects.filter(subject__contains="names PJM-1").order_by("pk")
    assert [(each.participant, str(sent.filing) in each.subject) for each in told] == [(line.supplier, True)] * 2
    assert "30.0 MW for May 2027" in told[0].body
    assert "awarded 30.0 MW" in told[1].body


def test_awards_made_before_capability_was_a_limit_stand(line, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(_capability, "behind", lambda line: {})
        earlier.setattr(_capability, "logged", lambda capability: None)
        line.complete(line.send(100), line.send(100))
    line.complete(line.send(1, part=True))
    assert awards() == [100, 100, 0]
