from datetime import date

from adoption.models import AdoptedRow, Adoption, OpeningAward
from certifications.models import Trade
from core.models import Filing, Upload, User
from tests.role_matrix.core_rules import RECORD
from tests.role_matrix.roles import *


# The demo has always been live, so nothing was brought into it.
def adoption():
    terms = {"started_by": User.objects.first(), "state": "ready", "warnings": 1, "totals": [["SCRs", "All", "1", ""]]}
    return [Adoption.objects.get_or_create(upload=Upload.objects.first(), defaults=terms)[0].pk]


def adopted_row():
    return [AdoptedRow.objects.get_or_create(adoption_id=adoption()[0], sheet="participants", key="ALPHA")[0].pk]


def _award():
    if not OpeningAward.objects.exists():
        seller, month = Trade.objects.first().participant, date(2020, 5, 1)
        filing = Filing.objects.filter(participant=seller).first()
        terms = {"auction": "strip", "side": "sale", "location": "NYC", "first_month": month, "last_month": month}
        OpeningAward.objects.create(participant=seller, filing=filing, reference="1", mw=1, price=1, **terms)
    return OpeningAward.objects.get()


def award():
    return [_award().pk]


def holder():
    return [_award().participant.code]


_ADMIN, _DOWNLOADS = "admin:adoption_adoption", ("totals-csv", "totals-xlsx", "findings", "marked")
RULES = {
    "api:opening-records-upload": Rule(post=REVIEWERS),
    "api:opening-records-load": Rule(adoption, post=REVIEWERS),
    "api:opening-records-template": Rule(get=STAFF, query="file_format=zip"),
    f"{_ADMIN}_upload": Rule(get=REVIEWERS, post=REVIEWERS),
    f"{_ADMIN}_load": Rule(adoption, get=REVIEWERS, post=REVIEWERS),
    f"{_ADMIN}_template": Rule(get=STAFF, post=STAFF),
    **{f"api:opening-records-{name}": Rule(adoption, get=STAFF) for name in _DOWNLOADS},
    **{f"{_ADMIN}_{name.replace('-', '_')}": Rule(adoption, get=STAFF) for name in _DOWNLOADS},
    "opening-awards": Rule(holder, get=READERS),
    "opening-awards-detail": Rule(lambda: holder() + award(), get=READERS),
}
for _slug, _name, _row, _readers in (
    ("opening-records", "adoption", adoption, STAFF),
    ("records-brought-in", "adoptedrow", adopted_row, STAFF),
    ("opening-awards", "openingaward", award, READERS),
):
    RULES |= {
        f"api:{_slug}-list": Rule(get=SIGNED_IN),
        **{f"api:{_slug}-{page}": Rule(_row, get=_readers) for page in ("detail", "working")},
        f"admin:adoption_{_name}_change": Rule(_row, get=STAFF, post=NOBODY),
        f"admin:adoption_{_name}_history": Rule(_row, get=STAFF),
        f"admin:adoption_{_name}_delete": Rule(_row, get=NOBODY),
    }
ADMIN = dict.fromkeys(("adoption.adoption", "adoption.adoptedrow", "adoption.openingaward"), RECORD)
