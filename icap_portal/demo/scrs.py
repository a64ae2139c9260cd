"""Two RIPs' made-up resources, and their filings."""

import random
from datetime import date
from decimal import Decimal

from django.utils import timezone

from core import embedded
from enrollments.models import DurationFactor, Enrollment
from enrollments.services import drafts, review, submission, template
from enrollments.services.basis import Basis
from icap_portal.demo import cast, market, samples
from icap_portal.demo.story import Story
from tariff.calendar import Event
from tariff.periods import CapabilityPeriod

_SITES = ("Cold Store", "Office Tower", "Campus", "Bakery", "Pump Station", "Ice Rink", "Foundry", "Data Hall")
_ADJECTIVES = ("Example", "Sample", "Fictional", "Imaginary")
_PLACES = (("J", "DEMO-TO", "CITY-1"), ("J", "DEMO-TO", "CITY-2"), ("C", "DEMO-TO2", "UPSTATE"))
PORTFOLIOS = {"DEMO-RIP": ("rip", range(1, 19)), "DEMO-RIP2": ("rip2", range(21, 27))}


def size_kw(number: int) -> int:
    return random.Random(number).randrange(300, 2400, 50)


def account(number: int) -> str:
    return f"0{70_000_000 + number * 1111}"


def site(number: int, basis: Basis) -> template.Entry:
    zone, owner, aggregation = _PLACES[number % len(_PLACES)]
    size = size_kw(number)
    fields: dict[str, object] = {
        "scr_id": f"S-{number:03d}",
        "name": f"{_ADJECTIVES[number // len(_SITES) % len(_ADJECTIVES)]} {_SITES[number % len(_SITES)]}",
        "address": f"{number} Made-Up Street",
        "account": account(number),
        "zone": zone,
        "transmission_owner": owner,
        "voltage_level": "primary" if size > 1000 else "secondary",
        "response_type": "load",
        "aggregation": aggregation,
        "declared_kw": size * 2 // 5,
        "minimum_payment_nomination": 500,
    }
    if number % 5 == 0:
        generator = {"generator_type": "Gas engine", "generator_nameplate_kw": size // 2, "generator_peak_output_kw": 0}
        fields |= {"response_type": "both", **generator}
    hourly = {}
    for rank, hour in enumerate(basis.hours[zone]):
        kw = Decimal(size * random.Random(f"{number} {hour}").randrange(700, 1000)) / 1000
        hourly["load_kw", hour] = kw
        if number % 4 == 1 and rank in (2, 3, 9):
            hourly["load_kw", hour], hourly["to_reduction_kw", hour] = kw - size // 4, Decimal(size // 4)
    return template.Entry(fields, hourly)


def plan(story: Story) -> None:
    _derate_one_site()
    for month in story.months:
        for code in PORTFOLIOS:
            story.at(story.before(Event.ENROLLMENT, month), enroll, code, month, approve=True, past=story.past)


def open_month(story: Story) -> None:
    market.hold_open(Event.ENROLLMENT, story.coming, story.now)
    _write_sample(story.coming)
    if not Enrollment.objects.filter(month=story.coming).exists():
        enroll("DEMO-RIP2", story.coming, approve=False)


def _derate_one_site() -> None:
    DurationFactor.objects.create(
        transmission_owner=cast.participant("DEMO-TO"),
        account=account(10),
        from_month=date(2020, 5, 1),
        factor=Decimal("0.5"),
        reason="Made up: its permit limits the generator to two hours.",
    )


def enroll(code: str, month: date, *, approve: bool, past: CapabilityPeriod | None = None) -> None:
    name, numbers = PORTFOLIOS[code]
    user, rip = cast.user(name), cast.participant(code)
    basis = Basis.load(rip, month)
    sites = [_in_past(site(number, basis), month, past) for number in numbers]
    file = template.as_file(f"made-up-enrollment-{month:%Y-%m}", basis, sites)
    draft = drafts.from_upload(user, rip, month, file, timezone.now())
    embedded.run_due_jobs()
    submission.submit(user, draft)
    if approve:
        review.approve(cast.user("reviewer"), Enrollment.objects.filter(participant=rip, month=month))


def _in_past(entry: template.Entry, month: date, past: CapabilityPeriod | None) -> template.Entry:
    """The enrollments behind the story in ``acls``."""
    if past is None or month not in past.months:
        return entry
    match entry.fields["scr_id"]:
        case "S-003":
            return template.Entry({**entry.fields, "provisional_acl_kw": 700, "provisional_reason": "new"}, {})
        case "S-012" if month >= past.months[4]:
            return entry._replace(fields={**entry.fields, "incremental_acl_kw": 600})
        case "S-009" if month == past.months[5]:
            return entry._replace(fields={**entry.fields, "declared_kw": 450})
    return entry


def _write_sample(month: date) -> None:
    """Against last month: two new SCRs, one changed, one dropped, and two with errors."""
    basis = Basis.load(cast.participant(samples.ENROLLMENT.participant), month)
    edits: dict[int, dict[str, object]] = {
        2: {"declared_kw": size_kw(2) // 2},
        7: {"declared_kw": size_kw(7) * 2},
        11: {"minimum_payment_nomination": 650},
    }
    sites = {number: site(number, basis) for number in range(1, 21) if number != 18}
    entries = [entry._replace(fields={**entry.fields, **edits.get(number, {})}) for number, entry in sites.items()]
    samples.save(samples.ENROLLMENT, template.as_file("sample", basis, entries).read())
