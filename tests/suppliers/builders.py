"""Qualified resources and affiliates, whatever the test's clock says."""

from datetime import UTC, date, datetime
from decimal import Decimal
from uuid import uuid4

from core.models import User
from core.services import filings, submissions, uploads
from suppliers.models import CrisGrant, DmncTest, Limitation, MunicipalTerms, Resource
from suppliers.registers import Affiliates, ExternalHistories, ExternalQualifications, Registrations
from tests import factories

LONG_AGO = datetime(2000, 1, 3, 15, tzinfo=UTC)
_EVER = date(1990, 1, 1)


def _clerk():
    return User.objects.get_or_create(email="suppliers.clerk@example.com")[0]


def _approved(declared, participant, **values):
    row = submissions.build(declared.instance, participant, values)
    with filings.desk(declared.series) as desk:
        about = {"kind": declared.slug, "subject": row.subject, "title": str(row), "contents": {}}
        row.filing, row.status = desk.file(_clerk(), participant, **about), "approved"
        row.save()
    return row


def qualified_external(participant, code, control_area="PJM", mw=100):
    facts = {
        "code": code,
        "name": f"{code} Station",
        "kind": "generator",
        "location": "Nowhere",
        "control_area": control_area,
    }
    resource = Resource.objects.create(participant=participant, nameplate_mw=Decimal(str(mw)), **facts)
    paper = uploads.store(_clerk(), participant, ExternalQualifications.slug, factories.file("Made up.", "paper.txt"))
    papers = dict.fromkeys(ExternalQualifications.instance.documents, paper)
    item = {"resource": resource, "provided_at": LONG_AGO}
    registration = _approved(Registrations, participant, provided_at=LONG_AGO, **facts)
    _rate(resource, registration.filing, Decimal(str(mw)))
    _approved(ExternalQualifications, participant, assurance="no-recall", outage_returns="None", **item, **papers)
    _approved(ExternalHistories, participant, last_month=date(1999, 12, 1), data_document=paper, **item)
    return resource


def rated(participant, code, *, kind="generator", zone="A", mw=100, **resource_fields):
    """A resource in the NYCA that lacks nothing, with CRIS and DMNC of ``mw`` in any month."""
    mw = Decimal(str(mw))
    facts = {"code": code, "name": f"{code} Station", "kind": kind, "location": "Nowhere", "zone": zone}
    facts |= {"nameplate_mw": mw, "in_service": _EVER}
    resource = Resource.objects.create(participant=participant, **facts | resource_fields)
    filing = _approved(Registrations, participant, provided_at=LONG_AGO, **facts).filing
    _settled(CrisGrant, resource, filing, cris_mw=mw, first_month=_EVER)
    _rate(resource, filing, mw)
    if kind in ("energy-limited", "capacity-limited"):
        limits = {"normal_limit_mw": mw, "emergency_limit_mw": mw, "sustained_mw": mw, "sustained_hours": 4}
        _settled(Limitation, resource, filing, **limits)
    if kind == "municipal":
        _settled(MunicipalTerms, resource, filing, built_from=_EVER, own_need_mw=0, will_operate=True)
    return resource


def _settled(model, resource, filing, **values):
    standing = {"participant": resource.participant, "filing": filing, "subject": uuid4().hex, "status": "approved"}
    model.objects.create(resource=resource, **standing, **values)


def _rate(resource, filing, mw):
    for start in (date(1989, 5, 1), date(1989, 11, 1)):
        _settled(DmncTest, resource, filing, tested_on=start, period_start=start, first_month=_EVER, dmnc_mw=mw)


def affiliate(a, b, confidential=False):
    return _approved(Affiliates, a, name=b.name, affiliate=b, category="Common owner", confidential=confidential)
