"""What ``verify`` finds when filed SCRs are edited behind the portal's back."""

from decimal import Decimal as D

import pytest
from django.db import connection

from core import frozen
from core.models import Participant
from core.verifying import Scope, limited_to
from enrollments.models import Draft, Enrollment, Line
from enrollments.services import _verifying
from enrollments.services.figures import fingerprints
from market.models import ParameterValue
from tests.enrollments.market import JULY, JUNE, scr
from tests.enrollments.test_acl_claims import provisional


@pytest.fixture
def filed(rip, reviewer):
    """S1 and S2 have ACLs of 1,000 kW. S6 has an error, and is left out."""
    rows = (
        *(scr(1), scr(2), provisional(3, meter_installed="2027-05-01")),
        scr(4, [900] * 25, to_reduction_kw=[50] * 3, transmission_owner="Wires Example"),
        *(scr(5, incremental_acl_kw=300), scr(6, declared_kw=5000)),
    )
    rip.file(*rows, approved_by=reviewer, valid_rows_only=True)
    if connection.vendor == "postgresql":
        connection.check_constraints()
    frozen.remove()
    return Draft.objects.get()


def found():
    return "\n".join(_verifying.verify().differences)


def edit(scr_id, **values):
    Line.objects.filter(scr_id=scr_id).update(**values)


def refingerprint(draft):
    lines = _verifying._lines(draft)
    for scr_id, fingerprint in zip(lines["scr_id"], fingerprints(lines, draft.peak_list_id), strict=True):
        edit(scr_id, fingerprint=fingerprint)


def test_a_sound_filing_stays_sound_when_the_market_moves_on(filed, rip, reviewer):
    rip.file(scr(1), scr(2, declared_kw=300), approved_by=reviewer)
    rip.file(scr(1), month=JULY)
    Participant.objects.filter(code="WIRES").update(name="Another name")
    ParameterValue.objects.create(key="scr.performance_factor", effective_from=JUNE, value="0.5")
    checked = _verifying.verify()
    assert (checked.what, checked.differences) == ("8 SCR lines in 3 enrollment filings", [])


@pytest.mark.parametrize(
    ("scr_id", "values", "message"),
    [
        ("S1", {"acl_kw": D(2000)}, "S1 has 2000 as its ACL (kW), and its own figures give 1000."),
        ("S3", {"acl_kw": D(900)}, "S3 has 900 as its ACL (kW), and its own figures give 800."),
        ("S1", {"ucap_kw": D(401)}, "S1 has 401 as its UCAP (kW), and its own figures give 400."),
        ("S1", {"loss_factor": D("0.1")}, "S1 has 400 as its ICAP (kW), and its own figures give 440."),
        ("S1", {"name": "Elsewhere"}, "S1 no longer matches its fingerprint."),
        ("S1", {"hourly": "x;;1"}, "S1 differs from its file in: hourly figures."),
        ("S6", {"outcome": "new"}, "the receipt states 5 for “SCRs filed”, and 6 is stored."),
    ],
)
def test_one_edited_value(filed, scr_id, values, message):
    edit(scr_id, **values)
    assert message in found()


def test_edits_that_agree_with_one_another_and_with_the_totals(filed):
    for scr_id, acl, declared in (("S1", 1100, 500), ("S2", 900, 300)):
        hourly = ",".join([f"{acl}000"] * 40) + ";;;"
        edit(scr_id, hourly=hourly, acl_kw=D(acl), **dict.fromkeys(("declared_kw", "icap_kw", "ucap_kw"), D(declared)))
    refingerprint(filed)
    assert [line.split(": ", 1)[1] for line in found().splitlines()] == [
        f"{scr_id} differs from its file in: declared value (kW), hourly figures." for scr_id in ("S1", "S2")
    ]


def test_a_factor_edited_with_its_ucap_differs_from_the_receipt(filed):
    edit("S1", performance_factor=D("0.5"), ucap_kw=D(200))
    refingerprint(filed)
    assert found().endswith("the receipt states 2,000.0 kW for “Total UCAP”, and 1,800.0 kW is stored.")


def test_enrollments_that_do_not_match_and_the_scope(filed, rip, rival):
    Enrollment.objects.filter(line__scr_id="S1").update(month=JULY)
    Enrollment.objects.filter(line__scr_id="S2").update(account_key="WIRES:99")
    Enrollment.objects.filter(line__scr_id="S3").update(reviewed_at=None)
    Enrollment.objects.filter(line__scr_id="S4").delete()
    with limited_to(Scope(JUNE, rip.participant.pk)):
        report = found()
    assert "of S1 for July 2027, has another RIP or month than its draft." in report
    assert "of S2 for June 2027, has another account than its line." in report
    assert "of S3 for June 2027, shows as approved, and nobody reviewed it." in report
    assert "states 5 for “Sent for review”, and 4 is stored." in report
    with limited_to(Scope(month=JULY)):
        assert len(found().splitlines()) == 1
    with limited_to(Scope(participant_id=rival.participant.pk)):
        assert not found()


def test_a_missing_file_and_a_receipt_without_its_scrs(filed):
    filed.upload.file.storage.delete(filed.upload.file.name)
    assert found().endswith("its file, scrs.csv, is missing or cannot be read.")
    Draft.objects.update(filing=None, status="discarded")
    assert f"The SCRs of receipt {filed.filing} are missing." in found()
