"""A whole market for Summer 2027, in which everything happens through filings and services."""

from datetime import date, timedelta
from decimal import Decimal as D

from celery import current_app
from django.conf import settings
from django.db.models import Sum
from django.utils import timezone

from auctions.models import Auction, DemandCurve
from auctions.services import posting
from core.embedded import run_due_jobs
from core.registry import portal_apps
from core.services import submissions
from imports.models import ImportRequest, Interface
from imports.services import allocation as import_allocation
from imports.services import requests, rights
from market.models import SpotPrice
from obligations.models import LoadShift, Share
from obligations.registers import Forecasts, LoadShifts, LseLoads
from obligations.services import allocation, disputes
from sanctions.models import Case
from settlement.models import Entry
from suppliers.registers.dmnc import DmncTests
from tariff.clock import DAY, eastern, market_day
from tariff.periods import CapabilityPeriod
from tests import factories
from tests.auctions.floor import Floor
from tests.certifications.market import Party
from tests.obligations.builders import set_up_year

SUMMER = CapabilityPeriod(date(2027, 5, 1))
MAY, JUNE, JULY, AUGUST, SEPTEMBER, OCTOBER = SUMMER.months
START = eastern(date(2027, 2, 1), 9)
_MARKET_TASKS = ("certifications.", "auctions.", "settlement.", "sanctions.")


class World(Floor):
    """The margins and ratios are those of ``set_up_year``: 1,000 MW of load upstate must buy 1,080 MW."""

    def __init__(self, clock, staff, ratio="0.9"):
        super().__init__(clock, staff)
        set_up_year(staff, 2027, ratio)
        self.to, self.ties = Party("TO", "transmission_owner"), {}

    def at(self, month, day, hour=10):
        self.clock.move_to(eastern(date(2027, month, day)) + timedelta(hours=hour))

    def approved(self, party, kind, /, **values):
        rows = kind.model.objects.filter(pk=party.file(kind, **values).pk)
        submissions.approve(kind.instance, self.staff, rows)
        run_due_jobs()
        return rows.get()

    def lse_load(self, location, lse, mw):
        figures = {"lse": lse.participant, "load_mw": D(mw), "provided_on": date(2027, 1, 4)}
        return self.approved(self.to, LseLoads, capability_year=2027, location=location, **figures)

    def forecast(self, location, mw):
        figures = {"adjusted_load_mw": D(mw), "growth_factor": D(0), "customers_as_of": date(2026, 12, 31)}
        return self.approved(self.to, Forecasts, capability_year=2027, location=location, **figures)

    def district(self, location, loads):
        self.forecast(location, sum(D(mw) for mw in loads.values()))
        return [self.lse_load(location, *pair) for pair in loads.items()]

    def allocate(self):
        allocation.allocate(self.staff, SUMMER)

    def curve(self, area, reference=8, zero="1.1", most=20, ratio=1):
        names = ("reference_price", "zero_crossing", "max_price", "translation_ratio")
        figures = dict(zip(names, map(D, (reference, zero, most, ratio)), strict=True))
        return DemandCurve.objects.create(area=area, from_month=MAY, **figures)

    def shift(self, losing, gaining, mw, day, report_for, location="ROS", reference="R1"):
        """With None for one of the LSEs, a customer leaves or enters the district."""
        lses = {"losing_lse": losing and losing.participant, "gaining_lse": gaining and gaining.participant}
        line = {"reference": reference, "shift_date": day, "location": location, "load_mw": D(mw)}
        rows = LoadShift.objects.filter(pk=self.approved(self.to, LoadShifts, month=report_for, **lses, **line).pk)
        if rows.get().awaits_verification:
            disputes.verify(LoadShifts.instance, losing.user, rows)
            run_due_jobs()
        return rows.get()

    def dmnc(self, party, unit, mw, tested_on=None, **more):
        tested_on = tested_on or market_day(timezone.now()) - DAY
        return self.approved(party, DmncTests, resource=unit, dmnc_mw=D(mw), tested_on=tested_on, **more)

    def tie(self, code, area, mw, together=None):
        tie = self.ties[code] = Interface.objects.create(code=code, name=f"The {code} tie", control_area=area)
        for interface, limit in ((tie, mw), (None, together or mw)):
            rights.post_limit(self.staff, interface, MAY, OCTOBER, D(limit))
        return tie

    def request(self, party, unit, tie, buyer, mw, first, last=None, part=False, review=True):
        draft = requests.draft(
            party.user,
            party.participant,
            resource=unit,
            interface=tie,
            buyer=buyer.participant,
            mw=D(mw),
            first_month=first,
            last_month=last or first,
            accepts_part=part,
            email="imports@example.com",
            agreement=factories.file("Agreed", "agreement.pdf"),
        )
        rows = ImportRequest.objects.filter(filing=requests.send(party.user, draft))
        if review:
            import_allocation.mark_complete(self.staff, rows)
            run_due_jobs()
        return rows.get()

    def post(self):
        auction = self.clear()
        assert isinstance(auction, Auction), auction.message
        posting.post(self.staff, auction)
        run_due_jobs()
        auction.refresh_from_db()
        return auction

    def spot(self, month, *offers):
        """An offer is a trader, its MW, its price and perhaps a location."""
        self.open("spot", month)
        for trader, *terms in offers:
            trader.asks(*terms)
        return self.post()

    def tick(self):
        """The schedule's tasks that close months, post money and open cases."""
        for name in settings.CELERY_BEAT_SCHEDULE:
            if name.startswith(_MARKET_TASKS):
                current_app.tasks[name].apply(throw=True)
                run_due_jobs()


def owed(**where):
    """What each participant owes the ISO in all, without those at zero."""
    totals = Entry.objects.exclude(participant=None).filter(**where).order_by().values_list("participant_code")
    return dict(filter(lambda pair: pair[1], totals.annotate(Sum("amount_usd"))))


def obligation(month, area="NYCA"):
    return dict(Share.objects.filter(month=month, area=area).values_list("participant__code", "obligation_mw"))


def price(month, area="NYCA"):
    return SpotPrice.objects.get(area=area, month=month).price_per_kw_month


def cases(*kinds):
    """The maxima of the cases that stand: by default, those of shortfalls and of energy not delivered."""
    kinds = kinds or ("supplier-shortfall", "dmnc-shortfall", "non-delivery-charge")
    rows = Case.objects.filter(kind__in=kinds).exclude(status=Case.Status.CLOSED)
    return {row[:3]: row[3] for row in rows.values_list("participant__code", "kind", "key", "maximum")}


def verify():
    return [difference for app in portal_apps() for check in app.verify() for difference in check.differences]
