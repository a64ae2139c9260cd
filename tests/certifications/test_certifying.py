from datetime import timedelta
from decimal import Decimal as D

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from certifications.models import SupplierCertification
from certifications.registers.certifications import LseCertifications, SupplierCertifications
from certifications.services import statements, trades
from market.models import Due
from market.services import calendar, dues, prices
from sanctions.models import Case, Stall
from sanctions.services import finding
from suppliers.services import ucap
from tests import factories
from tests.certifications.market import JUNE
from tests.obligations.builders import obligated

ATTESTED = {"month": JUNE, "attested_by": "The Filer", "job_title": "Analyst", "attests": True}


def deadline():
    return calendar.find("certification", JUNE).due_at


def certify(supplier, **changes):
    return supplier.file(SupplierCertifications, **ATTESTED | {"not_sold_elsewhere": True} | changes)


def test_the_form_comes_filled_and_refuses_a_position_that_has_moved(gen, lse):
    gen.sell(lse, 40)
    browser, address = factories.browser_of(gen.user), "/p/GEN/supplier-certifications/new/?month=2027-06"
    page = browser.get(address)
    assert "LSE Example" in page.text
    answers = {
        **ATTESTED,
        "month": "2027-06",
        "not_sold_elsewhere": True,
        "position_digest": page.context["form"]["position_digest"].value(),
    }
    gen.offer(lse, 5)
    assert "/receipts/POS-" in browser.post(address, answers).url
    gen.sell(lse, 10)
    assert "has moved since it was shown" in browser.post(address, answers).text
    row = SupplierCertification.objects.get()
    assert (row.supplied_mw, row.late) == (40, False)
    assert "has moved since this was certified" in browser.get(f"/p/GEN/supplier-certifications/{row.pk}/").text
    assert factories.body(browser.get(f"/p/GEN/supplier-certifications/{row.pk}/pdf/")).startswith(b"%PDF")


@pytest.mark.parametrize("field", ["attests", "not_sold_elsewhere"])
def test_each_attestation_is_needed(gen, field):
    with pytest.raises(ValidationError) as raised:
        certify(gen, **{field: False})
    assert list(raised.value.message_dict) == [field]


@pytest.mark.parametrize(("shift", "late"), [(-1, False), (0, True)])
def test_a_late_certification_is_taken_and_marked(gen, clock, shift, late):
    clock.move_to(deadline() + timedelta(microseconds=shift))
    assert certify(gen).late == late


def test_only_the_suppliers_certification_is_sanctioned_when_late(gen, lse, clock):
    obligated(JUNE, {lse.participant: {"NYCA": 40}})
    gen.sell(lse, 40)
    dues.refresh(timezone.now())
    owed = Due.objects.filter(kind__endswith="certifications", subject="2027-06-01").order_by("kind")
    assert list(owed.values_list("schedule", "installed_mw")) == [("", None), ("supplier-documentation", 100)]
    clock.move_to(deadline() + timedelta(days=3))
    certify(gen)
    finding.refresh("late-information-sanction")
    assert Case.objects.get(title__contains="certification").maximum == 2 * 500


def test_staff_see_who_has_not_certified_and_who_is_short(gen, lse, reviewer):
    obligated(JUNE, {lse.participant: {"NYCA": 100, "G-J": 30, "NYC": 20, "LI": 5}})
    gen.sell(lse, 90)
    # Upstate capacity leaves 10 MW of the NYCA's, but all 30 of G-J's and 5 of Long Island's.
    assert lse.file(LseCertifications, **ATTESTED).short_mw == 35
    assert [list(row.values())[2:] for row in statements.standing(JUNE)] == [
        ["missing", "", 0, 0],
        ["", "filed", 0, 35],
    ]
    assert "missing" in factories.browser_of(reviewer).get("/admin/certifications/closing/standing/?month=2027-06").text
    answer = factories.api_of(lse.user).get("/api/v1/positions/statement/", {"participant": "LSE", "month": "2027-06"})
    assert answer.data["areas"][0] == {
        "area": "NYCA",
        "obligation_mw": "100.0",
        "counting_mw": "90.0",
        "balance_mw": "-10.0",
    }


def test_ucap_sold_beyond_what_was_qualified_opens_a_case(gen, lse, clock, reviewer, monkeypatch):
    def derate_to(mw):
        monkeypatch.setattr(
            ucap, "qualified", lambda *args: [each._replace(ucap_mw=D(mw)) for each in qualified(*args)]
        )

    qualified = ucap.qualified
    gen.sell(lse, 90)
    derate_to(86)
    clock.move_to(deadline())
    trades.keep_current(timezone.now())
    derate_to(80)
    finding.refresh("supplier-shortfall")
    assert "June 2027" in Stall.objects.get().why
    prices.enter_spot(reviewer, JUNE, "NYCA", D("3.10"), "A report")
    finding.refresh("supplier-shortfall")
    # 4 MW known at $3.10, and 6 MW found later at one and a half times that.
    assert Case.objects.get().maximum == 4 * 3100 + 6 * 4650
