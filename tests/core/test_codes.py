import pytest
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from auctions.models import CreditStanding
from core.models import AuditEvent, Participant
from core.services import _codes, members, notifications
from market.models import Due
from market.tasks import extend_calendar, track_dues
from tariff.errors import Refused
from tests import factories
from tests.enrollments.market import JUNE, Rip, scr
from tests.suppliers.builders import rated


def test_a_code_can_be_corrected_until_a_record_names_it(reviewer):
    typo, other = factories.participant("GNE", "supplier"), factories.participant("OTHER", "supplier")
    member = factories.member(typo)
    members.invite(reviewer, typo, "new@example.com", "filer", timezone.now())
    CreditStanding.objects.create(participant=typo)
    told = notifications.notify(typo, "Welcome", "", "/p/GNE/members/")
    extend_calendar()
    track_dues()

    def post(code):
        return factories.api_of(reviewer).post(
            "/api/v1/participants/GNE/correct-code/", {"code": code, "reason": "A slip."}
        )

    for code, message in (("OTHER", "already exists"), ("gen", "capital letters"), ("GNE", "its code already")):
        assert message in post(code).text
    with pytest.raises(PermissionDenied):
        _codes.correct(member, typo, "GEN", "Ours.")
    assert post("GEN").json()["code"] == "GEN"
    told.refresh_from_db()
    links = [told.link, *Due.objects.filter(participant=typo).values_list("link", flat=True)]
    assert len(links) > 1
    assert {factories.browser_of(member).get(link).status_code for link in links} == {200}
    assert AuditEvent.objects.get(action="changed").details["changes"] == {"code": ["GNE", "GEN"]}

    chosen = {"action": "correct_code", "_selected_action": other.pk, "answered": 1, "reason": "A slip."}
    browser = factories.browser_of(reviewer)
    browser.post("/admin/core/participant/", {**chosen, "code": "NEXT"})
    rated(Participant.objects.get(code="NEXT"), "UNIT")
    assert "The code NEXT is permanent" in browser.post("/admin/core/participant/", {**chosen, "code": "LAST"}).text


def test_an_owner_that_only_a_rips_file_names_is_in_use(reviewer):
    wires = factories.participant("WIRES", "transmission_owner")
    factories.posted_peak_hours(2026)
    factories.open_window("scr-enrollment", JUNE)
    assert _codes.uses(wires) == []
    Rip("RIP").check(scr(1))
    with pytest.raises(Refused, match="SCRs in enrollment files"):
        _codes.correct(reviewer, wires, "CABLES", "A slip.")
