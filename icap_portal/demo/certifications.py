"""Bilateral sales for each period, and every month's certifications."""

from datetime import date
from decimal import Decimal

from certifications.models import LseCertification, SupplierCertification, Trade
from certifications.registers.certifications import LseCertifications, SalesAllocations, SupplierCertifications
from certifications.registers.trades import Exports, Trades
from certifications.services import positions, statements, trades
from core.models import Participant
from core.registers import Kind
from core.services import submissions
from core.services._rules import M
from icap_portal.demo import cast, market
from icap_portal.demo.story import Story
from imports.models import Hold
from suppliers.models import Resource
from tariff.calendar import Event
from tariff.clock import DAY

# Seller, buyer, location, MW
_SALES = (
    ("DEMO-GEN", "DEMO-LSE", "ROS", 300),
    ("DEMO-GEN", "DEMO-LSE", "GHI", 90),
    ("DEMO-GEN", "DEMO-LSE2", "ROS", 120),
    ("DEMO-GEN", "DEMO-LSE2", "LI", 40),
    ("DEMO-EXT", "DEMO-LSE", "PJM", 30),
    ("DEMO-RIP", "DEMO-LSE", "NYC", 2),
)
_ATTESTED = {"attested_by": "Demo Signatory (fictional)", "job_title": "Capacity analyst", "attests": True}


def plan(story: Story) -> None:
    for month in story.months:
        deadline = story.before(Event.CERTIFICATION, month)
        story.at(deadline - 3 * DAY, _trade, month)
        story.at(deadline, _certify, month)
        story.at(deadline + DAY / 2, trades.close, month)
    first = story.months[0]
    story.at(story.before(Event.CERTIFICATION, first) - 2 * DAY, _export_and_allocate, first)


def open_month(story: Story) -> None:
    """One sale is left for the visitor to confirm, and every certification for the visitor to make."""
    if not Trade.objects.filter(first_month=story.coming).exists():
        market.hold_open(Event.CERTIFICATION, story.coming, story.now)
        for sale in _SALES[1:4]:
            _sell(story.coming, *sale)
        _sell(story.coming, *_SALES[0], confirm=False)


def _file(kind: type[Kind[M]], code: str, **values: object) -> M:
    return submissions.file_one(kind.instance, cast.filer(code), cast.participant(code), values)


def _trade(month: date) -> None:
    for sale in _SALES:
        _sell(month, *sale)


def _sell(month: date, seller: str, buyer: str, location: str, mw: int, *, confirm: bool = True) -> None:
    terms: dict[str, object] = {"location": location, "mw": Decimal(mw), "first_month": month, "last_month": month}
    if location == "PJM":
        terms["confirmation"] = Hold.objects.get(month=month, kind=Hold.Kind.GRANDFATHERED).confirmation
    trade = _file(
        Trades, seller, buyer=cast.participant(buyer), product="scr" if "RIP" in seller else "general", **terms
    )
    if confirm:
        trades.confirm(cast.filer(buyer), trade)


def _export_and_allocate(month: date) -> None:
    upstate = Resource.objects.get(code="UPSTATE-1")
    export = _file(
        Exports,
        "DEMO-GEN",
        resource=upstate,
        control_area="ISO-NE",
        mw=Decimal(10),
        first_month=month,
        last_month=month,
    )
    submissions.approve(Exports.instance, cast.user("reviewer"), type(export).objects.all())
    _file(SalesAllocations, "DEMO-GEN", month=month, resource=upstate, mw=Decimal(400))


def _certify(month: date) -> None:
    everyone = positions.of_month(month)
    for participant in Participant.objects.filter(pk__in=everyone):
        if statements.supplies(everyone[participant.pk]):
            _file(
                SupplierCertifications,
                participant.code,
                month=month,
                not_sold_elsewhere=True,
                udrs_confirmed=True,
                **_ATTESTED,
            )
        if everyone[participant.pk].obligations:
            _file(LseCertifications, participant.code, month=month, **_ATTESTED)
    reviewer = cast.user("reviewer")
    submissions.approve(SupplierCertifications.instance, reviewer, SupplierCertification.objects.filter(month=month))
    submissions.approve(LseCertifications.instance, reviewer, LseCertification.objects.filter(month=month))
