from django.utils import timezone

from core.models import Membership, Notification
from core.services import members
from tests import factories


def test_staff_revoke_and_remove_with_a_reason(reviewer):
    company = factories.participant("ACME", "supplier")
    boss, staff = factories.member(company, "administrator"), factories.api_of(reviewer)
    first, _ = (members.invite(boss, company, f"{n}@example.com", "filer", timezone.now()) for n in ("one", "two"))
    revoke = f"/api/v1/invitations/{first.pk}/revoke/"
    assert factories.api_of(boss).post(revoke, {"reason": "Mine."}).status_code == 403
    assert staff.post(revoke, {}).status_code == 400
    assert staff.post(revoke, {"reason": "Wrong address."}).json() == {"detail": "Invitations revoked: 1."}
    assert staff.post(revoke, {"reason": "Again."}).status_code == 422

    (listed,) = staff.get("/api/v1/memberships/?participant=ACME").json()["results"]
    assert listed["user"] == boss.email
    assert staff.post(f"/api/v1/memberships/{listed['id']}/remove/", {"reason": "Has left."}).status_code == 200
    assert not Membership.objects.exists()
    assert not members.open_invitations(timezone.now()).exists()
    assert set(Notification.objects.values_list("body", flat=True)) == {"Wrong address.", "Has left."}
