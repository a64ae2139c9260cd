"""All that honest participants and staff do in a year, timed by the calendar. A step takes its event's month."""

import math
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from django.utils import timezone

from auctions.models import Auction
from auctions.services import posting
from benchmarks._year.market import GO_LIVE, Market, accreditation, table
from certifications.services import positions, statements, trades
from core.services._rules import KINDS
from enrollments.models import Enrollment, ScrCall
from enrollments.services import calls, drafts, review, submission
from imports.models import ImportRequest, Interface
from imports.services import allocation, requests
from market.models import CalendarEvent
from market.services import _accreditation_entry, peak_hours, price_files
from obligations.models import LoadShift
from obligations.services import disputes, studies
from settlement.services import batches
from suppliers.models import Commitment, Resource
from suppliers.services import cris
from tariff.calendar import Event
from tariff.clock import DAY, HOUR, add_months, eastern, hours_touched, iso, market_day
from tariff.exact import round_down
from tariff.periods import CapabilityPeriod
from tariff.ucap_windows import REPORTING_LAG, month_hours
from tariff.zones import ZONES
from tests import factories, made_up_market
from tests.made_up_market import PRICES

_EXTERNAL, _IMPORTER, _BUYER = "UNIT-PJM", "GEN-001", "LSE-001"
_ATTESTED = {"attested_by": "Example Signatory", "job_title": "Analyst", "attests": True}
# One SCR in so many has the meter data that an energy payment needs.
_METERED = 100


class Step(NamedTuple):
    at: datetime
    name: str
    month: date
    act: Callable[[Market, date], None]


def _today() -> date:
    return market_day(timezone.now())


def _in_turn(codes: list[str], month: date, one_in: int) -> list[str]:
    every = min(one_in, len(codes))
    return codes[month.month % every :: every]


def _owners(m: Market) -> dict[str, str]:
    return {row["code"]: row["participant"] for row in m.sheets["resources"]}


def state_affiliates(m: Market, month: date) -> None:
    related = m.codes("GEN")[::10]
    if month == GO_LIVE:
        for code in related:
            m.file(code, "affiliates", name=f"Parent of {code}", category="Parent", confidential=False)
    for code in m.codes("GEN", "RIP", "LSE"):
        m.file(code, "affiliate-statements", month=month, statement="no-change" if code in related else "no-affiliates")


def report_operation(m: Market, month: date) -> None:
    past = add_months(month, -REPORTING_LAG)
    by_output = dict.fromkeys(row["resource"] for row in m.sheets["output"])
    reports = [made_up_market.operating_month(code, past, m.random) for code in _owners(m) if code not in by_output]
    m.upload_for_all("operating-reports", reports)
    stamps = [iso(hour) for hour in month_hours(past)]
    hourly = [
        {"resource": unit.code, "hour": stamp, "output_mw": mw}
        for unit in m.made.units
        if unit.code in by_output
        for stamp, mw in zip(
            stamps, made_up_market.output_month(unit, past, m.random)["hourly_mw"].split(), strict=True
        )
    ]
    m.upload_for_all("output-reports", hourly)


def upload_bids(m: Market, month: date) -> None:
    owed = Commitment.objects.filter(month=month).exclude(resource__kind__in=("wind", "solar"))
    runs = (month, month + 14 * DAY), (month + 15 * DAY, add_months(month, 1) - DAY)
    rows = [
        {"resource": code, "day": first, "last_day": last, "bid_mw": math.floor(mw)}
        for code, mw in owed.values_list("resource__code", "icap_equivalent_mw")
        for first, last in runs
    ]
    m.upload_for_all("daily-bids", rows)


def report_tests(m: Market, month: date) -> None:
    """Each is within 1% of the result that was brought in."""
    owners, day = _owners(m), _today() - 2 * DAY
    rows = [
        {"resource": row["resource"], "tested_on": day, "dmnc_mw": f"{row['dmnc_mw'] * m.random.uniform(0.99, 1):.1f}"}
        for row in m.sheets["dmnc"]
        if row["tested_on"].month == day.month
    ]
    m.upload("dmnc-tests", ((owners[row["resource"]], row) for row in rows))


def schedule_outages(m: Market, month: date) -> None:
    first = date(month.year + 1, 10, 2)
    outage = {
        "reference": f"Overhaul {first.year}",
        "extent": "full",
        "first_day": first,
        "return_day": first + 9 * DAY,
    }
    m.upload(
        "outages", ((owner, {"resource": code, **outage, "cause": "Overhaul"}) for code, owner in _owners(m).items())
    )


def state_no_transfers(m: Market, month: date) -> None:
    for code in m.codes("GEN"):
        cris.state_no_transfer(m.users[code], m.parties[code])


def prepare_year(m: Market, month: date) -> None:
    """The next Capability Year, on the first one's figures."""
    year = {"capability_year": month.year}
    for sheet, slug, dated in (
        ("forecasts", "peak-forecasts", "customers_as_of"),
        ("lse-loads", "lse-loads", "provided_on"),
    ):
        rows = [{**row, **year, dated: _today()} for row in m.sheets[sheet]]
        m.upload(slug, [(row.pop("participant"), row) for row in rows])
    margins = {name: Decimal(figure) for name, figure in m.sheets["margins"][0].items()}
    studies.enter_margin(m.staff, **margins | year, source="Made up")
    for row in accreditation(month.year):
        _accreditation_entry.enter(m.staff, **row, source="Made up")


def shift_load(m: Market, month: date) -> None:
    for location, owner in made_up_market.OWNERS.items():
        served = [row for row in m.sheets["lse-loads"] if row["location"] == location]
        losing, gaining = m.random.sample(served, 2)
        lses = {"losing_lse": m.parties[losing["lse"]], "gaining_lse": m.parties[gaining["lse"]]}
        shift = {"reference": "S-1", "shift_date": _today() - DAY, "load_mw": round_down(losing["load_mw"] / 50, 3)}
        # Until the year begins there is only the report that nothing moved.
        has_begun = _today() > GO_LIVE
        row = m.file(
            owner, "load-shifts", month=month, **({"location": location, **lses, **shift} if has_begun else {})
        )
        if has_begun:
            disputes.verify(KINDS["load-shifts"], m.users[losing["lse"]], LoadShift.objects.filter(pk=row.pk))
    m.approve("load-shifts")


def post_peak_hours(m: Market, month: date) -> None:
    hours = made_up_market.peak_hours(CapabilityPeriod(month).prior_equivalent)
    rows = [{"zone": zone, "hour_beginning": iso(hour)} for zone in ZONES for hour in hours]
    peak_hours.post(m.staff, peak_hours.draft_from_file(m.staff, table("peak-hours", rows))[0])


def enroll(m: Market, month: date) -> None:
    period, started = CapabilityPeriod.containing(month), {}
    for code in m.codes("RIP"):
        filer = m.users[code], m.parties[code], month
        if month == period.first_day:
            rows = [made_up_market.enrollment(scr, period, m.random) for scr in m.made.scrs if scr.rip == code]
            started[code] = drafts.from_upload(*filer, table("scrs", rows), timezone.now())
        else:
            started[code] = drafts.carry_forward(*filer, timezone.now())
    m.work()
    for code, draft in started.items():
        draft.refresh_from_db()
        submission.submit(m.users[code], draft)
    review.approve(m.staff, Enrollment.objects.filter(month=month, status="pending"))


def advise(m: Market, month: date, *, cause: str, zones: str, hours: int) -> None:
    start = eastern(_today() + DAY, 14)
    calls.advise(m.staff, cause, list(zones), start, start + hours * HOUR)


def call(m: Market, month: date) -> None:
    called = calls.activate(m.staff, ScrCall.objects.latest("start"))
    for notice in called.notices.select_related("participant"):
        calls.acknowledge(m.users[notice.participant.code], notice)


def respond(m: Market, month: date) -> None:
    """Each sheds at least what it declared."""
    called = ScrCall.objects.latest("start")
    listed = {each.line.scr_id for each in calls.called(called)}
    scrs = [scr for scr in m.made.scrs if scr.scr_id in listed]
    prices = [{"Time Stamp": iso(hour), "Name": zone, "LBMP": 80} for hour in called.hours for zone in ZONES]
    price_files.upload_lbmps(m.staff, table("lbmps", prices))
    low = {scr: scr.load_kw - scr.declared_kw for scr in scrs}
    readings = (
        (
            scr.rip,
            {"meter": scr.scr_id, "hour_beginning": iso(hour), "kw": low[scr] if is_called else scr.load_kw + at % 7},
        )
        for scr in scrs[::_METERED]
        for at, hour in enumerate(hours_touched(called.start - 30 * DAY, called.start + 8 * HOUR))
        for is_called in [called.start <= hour < called.end]
    )
    m.upload("scr-meter-data", readings)
    responses = (
        (scr.rip, {"call": called.code, "scr_id": scr.scr_id, "hour": iso(hour), "load_kw": low[scr]})
        for scr in scrs
        for hour in called.hours
    )
    m.upload("scr-responses", responses)


def request_imports(m: Market, month: date) -> None:
    draft = requests.draft(
        m.users[_IMPORTER],
        m.parties[_IMPORTER],
        resource=Resource.objects.get(code=_EXTERNAL),
        interface=Interface.objects.get(code="PJM-AC"),
        buyer=m.parties[_BUYER],
        mw=Decimal(m.sheets["import-rights"][0]["mw"]),
        first_month=month,
        last_month=add_months(month, 5),
        accepts_part=False,
        email="imports@example.com",
        agreement=factories.file("Agreed", "agreement.pdf"),
    )
    allocation.mark_complete(m.staff, ImportRequest.objects.filter(filing=requests.send(m.users[_IMPORTER], draft)))


def _for_sale(m: Market, month: date, sellers: list[str], share: str) -> Iterator[tuple[str, dict]]:
    everyone = positions.of_month(month)
    for code in sellers:
        position = everyone[m.parties[code].pk]
        for location, product in sorted({(each.location, each.product) for each in position.sources}):
            if location in PRICES and (mw := round_down(position.unsold(location, product) * Decimal(share), 1)):
                yield code, {"location": location, "product": str(product), "mw": mw}


def _lses_in(m: Market, location: str) -> list[dict]:
    return [row for row in m.sheets["lse-loads"] if row["location"] == location]


def _sell(m: Market, seller: str, buyer: str, **terms: object) -> None:
    trades.confirm(m.users[buyer], m.file(seller, "trades", buyer=m.parties[buyer], **terms))


def trade(m: Market, month: date) -> None:
    """Some sell for one month. Before Winter, some also sell for all of it."""
    sales = [(_in_turn(m.codes("GEN", "RIP"), month, 10), month)]
    if month.month == 11:
        sales.append((m.codes("GEN")[::3], add_months(month, 5)))
        rights = {"location": "PJM", "confirmation": ImportRequest.objects.get(first_month=month).confirmation}
        mw = Decimal(m.sheets["import-rights"][0]["mw"])
        _sell(m, _IMPORTER, _BUYER, mw=mw, first_month=month, last_month=add_months(month, 5), **rights)
    for sellers, last in sales:
        for code, terms in list(_for_sale(m, month, sellers, "0.3")):
            lses = _lses_in(m, terms["location"])
            [buyer] = m.random.choices(lses, [float(row["load_mw"]) for row in lses])
            _sell(m, code, buyer["lse"], first_month=month, last_month=last, **terms)


def order(m: Market, month: date, *, auction: str, one_in: int) -> None:
    terms = {"auction": auction, "month": month}
    for code, offer in list(_for_sale(m, month, _in_turn(m.codes("GEN"), month, one_in), "0.3")):
        m.file(
            code, "offers", **terms, **offer, price=PRICES[offer["location"]] - Decimal(m.random.randrange(99)) / 100
        )
    bidders = _in_turn(m.codes("LSE"), month, one_in)
    for row in m.sheets["lse-loads"]:
        if row["lse"] in bidders and (mw := round_down(row["load_mw"] / 5, 1)):
            price = PRICES[row["location"]] + Decimal(m.random.randrange(99)) / 100
            m.file(row["lse"], "bids", **terms, accepts=row["location"], mw=mw, price=price)


def offer_the_rest(m: Market, month: date) -> None:
    for code, offer in list(_for_sale(m, month, m.codes("GEN", "RIP"), "1")):
        m.file(code, "offers", auction="spot", month=month, price=Decimal(m.random.randrange(200)) / 100, **offer)


def certify(m: Market, month: date) -> None:
    everyone = positions.of_month(month)
    for code, party in m.parties.items():
        if statements.supplies(everyone[party.pk]):
            m.file(code, "supplier-certifications", month=month, not_sold_elsewhere=True, **_ATTESTED)
        if any(everyone[party.pk].obligations.values()):
            m.file(code, "lse-certifications", month=month, **_ATTESTED)
    m.approve("supplier-certifications")
    m.approve("lse-certifications")


def post(m: Market, month: date, *, auction: str) -> None:
    m.run_schedule("certifications.keep_current", "auctions.clear_due")
    posting.post(m.staff, Auction.objects.get(auction=auction, month=month))


def close_batch(m: Market, month: date) -> None:
    m.run_schedule("sanctions.find")
    if preview := batches.preview():
        batches.close(m.clerk, preview.first_entry, preview.last_entry)


def run_schedule(m: Market, month: date) -> None:
    m.run_schedule()


SPOT, BIDS, BATCH = "closing the spot auction", "the month's bids", "sanctions and the batch"
# A step's name, its time from the event's deadline, and the step.
_BY_DEADLINE: dict[str, list[tuple[str, timedelta, Callable]]] = {
    Event.AFFILIATES: [("affiliate statements", -HOUR, state_affiliates)],
    Event.OPERATING_DATA: [("operating data", -HOUR, report_operation)],
    Event.LOAD_SHIFTS: [("load shifts", -2 * HOUR, shift_load)],
    Event.ENROLLMENT: [("SCR enrollment", -HOUR, enroll)],
    Event.STRIP_OFFERS: [("strip orders", -HOUR, partial(order, auction="strip", one_in=2))],
    Event.STRIP_RESULTS: [("strip auction", -HOUR, partial(post, auction="strip"))],
    Event.MONTHLY_OFFERS: [("monthly orders", -HOUR, partial(order, auction="monthly", one_in=6))],
    Event.MONTHLY_RESULTS: [
        ("monthly auction", -HOUR, partial(post, auction="monthly")),
        ("the schedule", HOUR, run_schedule),
    ],
    Event.CERTIFICATION: [("trades", -DAY, trade), ("certifications", -2 * HOUR, certify)],
    Event.SPOT_OFFERS: [("spot offers", -HOUR, offer_the_rest)],
    Event.SPOT_RESULTS: [(SPOT, -HOUR, partial(post, auction="spot")), ("the schedule", HOUR, run_schedule)],
    Event.DAILY_BIDS: [(BIDS, -3 * HOUR, upload_bids), (BATCH, DAY, close_batch)],
    Event.OUTAGE_SCHEDULES: [("outage schedules", -DAY, schedule_outages)],
    Event.PEAK_HOURS: [("peak hours", -HOUR, post_peak_hours)],
    Event.PEAK_LOADS: [("next year's loads", -DAY, prepare_year)],
    Event.CRIS_TRANSFERS: [("CRIS notices", -DAY, state_no_transfers)],
    Event.INITIAL_IMPORT_REQUESTS: [("import request", -HOUR, request_imports)],
}
# For the go-live month these came in with the opening records.
_BROUGHT_IN = (Event.ENROLLMENT, Event.STRIP_OFFERS, Event.STRIP_RESULTS, Event.INITIAL_IMPORT_REQUESTS)


def between(start: datetime, end: datetime) -> list[Step]:
    """In their order. The calendar must reach that far."""
    steps = []
    for event in CalendarEvent.objects.filter(month__gte=GO_LIVE).order_by("pk"):
        is_brought_in = event.month == GO_LIVE and event.event in _BROUGHT_IN
        # Import limits are posted for one year.
        has_no_limits = event.event == Event.INITIAL_IMPORT_REQUESTS and event.month >= add_months(GO_LIVE, 12)
        if not (is_brought_in or has_no_limits):
            timed = _BY_DEADLINE.get(event.event, ())
            steps += [Step(event.due_at + offset, name, event.month, act) for name, offset, act in timed]
        if event.event == Event.FIRST_TEST:
            steps += _of_period(CapabilityPeriod(event.month))
    return sorted((step for step in steps if start <= step.at < end), key=lambda step: step.at)


def _of_period(period: CapabilityPeriod) -> Iterator[Step]:
    month = period.first_day
    yield Step(eastern(period.months[2].replace(day=17), 9), "DMNC tests", month, report_tests)
    planned = [("first-test", period.months[3], "".join(ZONES), 1)]
    planned += [("reserve-shortage", period.months[2], "JK", 4)] * period.is_summer
    for cause, held_in, zones, hours in planned:
        wednesday = next(day for day in (held_in + at * DAY for at in range(17, 24)) if day.weekday() == 2)
        yield Step(
            eastern(wednesday - DAY, 10), "SCR call", month, partial(advise, cause=cause, zones=zones, hours=hours)
        )
        yield Step(eastern(wednesday, 10), "SCR call", month, call)
        yield Step(eastern(wednesday + 2 * DAY, 10), "SCR responses", month, respond)
