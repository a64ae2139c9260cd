"""A supplier's resources in the NYCA, everyone's DMNC ratings, and a line with UDRs."""

from datetime import date
from decimal import Decimal

from django.core.files.base import ContentFile

from core.registers import Kind
from core.services import submissions
from core.services._rules import M
from icap_portal.demo import cast
from icap_portal.demo.filing import upload
from icap_portal.demo.story import Story
from suppliers import registers
from suppliers.models import Resource, UdrLine
from suppliers.services import registration, udrs
from tariff.clock import add_months, eastern
from tariff.periods import CapabilityPeriod
from tariff.resource_rules import capability_year_start

_REGISTRATIONS = """code,name,kind,location,zone,transmission_owner,nameplate_mw,in_service,ten_minute_mw
CITY-1,Example City Station,generator,Example Waterfront,J,DEMO-TO,400,1995-06-01,
VALLEY-1,Example Valley Station,generator,Example Valley,G,DEMO-TO,200,2004-06-01,
UPSTATE-1,Example Upstate Station,generator,Example County,C,DEMO-TO2,600,2001-06-01,
ISLAND-1,Example Island Station,generator,Example Shore,K,DEMO-TO,150,2009-06-01,
POND-1,Example Pumped Storage,energy-limited,Example Pond,F,DEMO-TO2,40,1998-06-01,40
BREEZE-1,Example Wind Farm,wind,Example Ridge,D,DEMO-TO2,100,2012-06-01,
"""
_TESTED = {"CITY-1": 400, "VALLEY-1": 200, "UPSTATE-1": 600, "ISLAND-1": 150, "POND-1": 40}
_EXTERNAL = (("external", "FARAWAY-1", 240), ("external2", "NEVER-1", 400))


def plan(story: Story) -> None:
    start = add_months(story.past.first_day, -3)
    story.at(eastern(start, 10), _register, start, story.past)
    for period in story.periods:
        day = _test_day(period)
        story.at(eastern(day, 15), _rate, [day])
    story.at(eastern(story.months[-1]), _look_ahead, story.coming)


def _test_day(period: CapabilityPeriod) -> date:
    return period.months[1].replace(day=10)


def _approve(declared: type[Kind]) -> None:
    submissions.approve(declared.instance, cast.user("reviewer"), declared.model.objects.filter(status="pending"))


def _upload(declared: type[Kind], table: str) -> None:
    upload(declared.instance, cast.user("supplier"), cast.participant("DEMO-GEN"), table.encode())
    _approve(declared)


def _file(declared: type[Kind[M]], sign_in: str, *, approve: bool = True, **values: object) -> M:
    user = cast.user(sign_in)
    if "resource" in values:
        values["resource"] = Resource.objects.get(code=values["resource"])
    row = submissions.file_one(declared.instance, user, user.memberships.get().participant, values)
    if approve and declared.reviewed:
        _approve(declared)
    return row


def _register(month: date, past: CapabilityPeriod) -> None:
    _upload(registers.Registrations, _REGISTRATIONS)
    lines = [f"{code},{mw},{month:%Y-%m}" for code, mw in (_TESTED | {"BREEZE-1": 100}).items()]
    _upload(registers.CrisGrants, "\n".join(["resource,cris_mw,first_month", *lines]))
    _rate([_test_day(past.shifted(-2)), _test_day(past.shifted(-1))])
    _file(
        registers.Limitations,
        "supplier",
        resource="POND-1",
        normal_limit_mw=Decimal(40),
        emergency_limit_mw=Decimal(42),
        sustained_mw=Decimal(40),
        sustained_hours=Decimal(6),
        characteristics="The upper pond must be refilled every night.",
        limit_schedule="pondage: 20=25 60=40",
    )
    _file(
        registers.ReserveExemptions,
        "supplier",
        resource="CITY-1",
        exempt_mw=Decimal(60),
        ground="steam",
        since=date(1995, 6, 1),
        explanation="One turbine follows the demand for steam.",
    )
    city = Resource.objects.get(code="CITY-1")
    registration.set_mitigated(cast.user("reviewer"), city, True, "A made-up finding, for the demo.")
    udrs.record_line(
        cast.user("reviewer"),
        participant=cast.participant("DEMO-EXT"),
        code="CABLE-1",
        name="Example Cable",
        control_area="PJM",
        location="LI",
        dissimilar_year=True,
        udr_mw=Decimal(100),
    )


def _rate(days: list[date]) -> None:
    for sign_in, code, mw in _EXTERNAL:
        for day in days:
            _file(registers.DmncTests, sign_in, approve=False, resource=code, tested_on=day, dmnc_mw=Decimal(mw))
    lines = [f"{code},{day},{mw}" for code, mw in _TESTED.items() for day in days]
    _upload(registers.DmncTests, "\n".join(["resource,tested_on,dmnc_mw", *lines]))


def _look_ahead(coming: date) -> None:
    """Filings that await someone or concern a later year, so that they move no figure of the story."""
    may = add_months(capability_year_start(coming), 24)
    move = {"to_code": "VALLEY-1", "transferred_mw": Decimal(10), "first_month": may}
    _file(registers.CrisTransfers, "supplier", approve=False, resource="UPSTATE-1", **move)
    _file(registers.BiddingDesignations, "supplier", resource="VALLEY-1", entity=cast.participant("DEMO-MKT"))

    town = {"code": "TOWN-1", "name": "Example Town Diesels", "kind": "municipal", "location": "Example Town"}
    town |= {"zone": "B"}
    facts = {"transmission_owner": cast.participant("DEMO-TO2"), "nameplate_mw": Decimal(12)}
    _file(registers.Registrations, "lse2", approve=False, in_service=date(1992, 6, 1), **town, **facts)
    terms = {"built_from": date(1991, 3, 1), "own_need_mw": Decimal(8), "operating_parameters": "Starts in 20 minutes."}
    _file(registers.MunicipalStatements, "lse2", approve=False, resource="TOWN-1", will_operate=True, **terms)

    line = UdrLine.objects.get()
    held = {"resource": "FARAWAY-1", "line": line, "first_month": may}
    mistyped = _file(registers.UdrHoldings, "external", approve=True, udr_mw=Decimal(10), **held)
    _file(registers.UdrHoldings, "external", approve=True, udr_mw=Decimal(100), corrects=mistyped.filing.number, **held)
    contract = ContentFile(b"A made-up contract.\n", "contract.txt")
    _file(registers.UdrElections, "external", resource="FARAWAY-1", elected_mw=Decimal(100), contract=contract)
    _file(registers.UdrConfirmations, "external", month=may, confirmed=True)
    _file(registers.UdrOutages, "external", line=line, month=add_months(coming, -2), outage_hours=Decimal(12))
