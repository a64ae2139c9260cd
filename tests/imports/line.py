"""A market with two interfaces, limits for Summer 2027, its initial window open, and a qualified supplier."""

from datetime import date
from decimal import Decimal

from core.embedded import run_due_jobs
from imports.models import ImportRequest, Interface
from imports.services import allocation, requests, rights
from suppliers.models import Resource
from tests import factories
from tests.suppliers.builders import qualified_external

MAY, JUNE, JULY, OCTOBER = (date(2027, month, 1) for month in (5, 6, 7, 10))


class Line:
    def __init__(self, reviewer, pjm=100, quebec=100, together=150, capability=10_000):
        self.reviewer = reviewer
        self.supplier = factories.participant("EXT", "supplier")
        self.user = factories.member(self.supplier)
        self.buyer = factories.participant("LSE", "lse")
        self.interfaces = {}
        for code, area, mw in (("PJM", "PJM", pjm), ("HQ", "Quebec", quebec)):
            self.interfaces[code] = Interface.objects.create(code=code, name=f"{area} tie", control_area=area)
            qualified_external(self.supplier, f"{code}-1", area, capability)
            self.limit(code, mw)
        self.limit(None, together)

    def open(self):
        return factories.open_window("initial-import-requests", MAY)

    def limit(self, code, mw, first=MAY, last=OCTOBER):
        rights.post_limit(self.reviewer, self.interfaces.get(code), first, last, Decimal(mw))

    def contents(self, mw, first=MAY, last=None, *, over="PJM", part=False, **changes):
        return {
            "resource": Resource.objects.get(code=f"{over}-1"),
            "interface": self.interfaces[over],
            "buyer": self.buyer,
            "agreement": factories.file("Redacted.", "agreement.pdf"),
            "mw": Decimal(mw),
            "first_month": first,
            "last_month": last or first,
            "accepts_part": part,
            "email": "desk@example.com",
            **changes,
        }

    def draft(self, *args, **options):
        return requests.draft(self.user, self.supplier, **self.contents(*args, **options))

    def send(self, *args, **options):
        return ImportRequest.objects.get(filing=requests.send(self.user, self.draft(*args, **options)))

    def complete(self, *sent):
        allocation.mark_complete(self.reviewer, ImportRequest.objects.filter(pk__in=[request.pk for request in sent]))
        run_due_jobs()

    def hand_back(self, request):
        allocation.return_incomplete(self.reviewer, ImportRequest.objects.filter(pk=request.pk), "No signature.")
        run_due_jobs()
        request.refresh_from_db()


def awards():
    return [
        request.awarded_mw if request.awarded_mw is not None else request.status
        for request in ImportRequest.objects.all()
    ]
