"""Qualified resources and affiliates, whatever the test's clock says."""

from datetime import UTC, date, datetime

from core.models import User
from core.services import filings, submissions, uploads
from suppliers.models import Resource
from suppliers.registers import Affiliates, ExternalHistories, ExternalQualifications, Registrations
from tests import factories

LONG_AGO = datetime(2000, 1, 3, 15, tzinfo=UTC)


def _clerk():
    return User.objects.get_or_create(email="suppliers.clerk@example.com")[0]


def _approved(declared, participant, **values):
    row = submissions.build(declared.instance, participant, values)
    with filings.desk(declared.series) as desk:
        about = {"kind": declared.slug, "subject": row.subject, "title": str(row), "contents": {}}
        row.filing, row.status = desk.file(_clerk(), participant, **about), "approved"
        row.save()
    return row


def qualified_external(participant, code, control_area="PJM"):
    facts = {
        "code": code,
        "name": f"{code} Station",
        "kind": "generator",
        "location": "Nowhere",
        "control_area": control_area,
    }
    resource = Resource.objects.create(participant=participant, **facts)
    paper = uploads.store(_clerk(), participant, ExternalQualifications.slug, factories.file("Made up.", "paper.txt"))
    papers = dict.fromkeys(ExternalQualifications.instance.documents, paper)
    item = {"resource": resource, "provided_at": LONG_AGO}
    _approved(Registrations, participant, provided_at=LONG_AGO, **facts)
    _approved(ExternalQualifications, participant, assurance="no-recall", outage_returns="None", **item, **papers)
    _approved(ExternalHistories, participant, last_month=date(1999, 12, 1), data_document=paper, **item)
    return resource


def affiliate(a, b, confidential=False):
    return _approved(Affiliates, a, name=b.name, affiliate=b, category="Common owner", confidential=confidential)
