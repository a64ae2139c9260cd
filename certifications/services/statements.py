"""A position as its page and its certification form state it, and where everyone stands."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from certifications.models import LseCertification, SupplierCertification, Transfer
from certifications.services import positions
from core.models import Participant, Submission
from market.services import _deadlines, calendar, parameters
from tariff.calendar import Event
from tariff.clock import add_months, market_day
from tariff.exact import round_half_up
from tariff.locations import AREA_TITLES, LOCATION_TITLES
from tariff.parameters import Mark
from tariff.positions import NONE, Position
from tariff.working import Working

# Holding's figures, with their headings.
FIGURES = {
    "resources": "Resources",
    "scrs": "SCRs",
    "imported": "Imported",
    "purchases": "Purchases",
    "sales": "Sales",
    "exports": "Exports",
    "covering": "Covering elsewhere",
    "self_supply": "Self-supply",
    "on_hold": "On hold",
    "balance": "Long or short",
}
STANDING_COLUMNS = (
    "participant",
    "name",
    "supplier_certification",
    "lse_certification",
    "supplier_short_mw",
    "lse_short_mw",
)


@dataclass(frozen=True)
class Statement:
    position: Position
    locations: list[dict[str, str | Decimal]]
    areas: list[dict[str, str | Decimal]]
    working: dict[str, object]
    digest: str


def month_to_certify(now: datetime, participant: Participant | None = None) -> date:
    deadlines = _deadlines.upcoming(participant.pk, now, Event.CERTIFICATION) if participant else None
    upcoming = deadlines[0] if deadlines else calendar.upcoming(now, Event.CERTIFICATION).first()
    return upcoming.month if upcoming else add_months(market_day(now), 1)


def supplier_short(position: Position) -> Decimal:
    return sum((here.shortfall for here in position.holdings().values()), NONE)


def supplies(position: Position) -> Decimal:
    """What it has sold into the NYCA or uses itself."""
    return sum((here.sales + here.self_supply for here in position.holdings().values()), NONE)


def lse_short(position: Position) -> Decimal:
    """The least that it must still buy: capacity bought for a Locality also counts toward the areas around it."""
    short = {area: max(owed - has, NONE) for area, (owed, has) in position.areas().items()}
    localities = max(short.get("NYC", NONE), short.get("G-J", NONE)) + short.get("LI", NONE)
    return max(localities, short.get("NYCA", NONE))


def of(participant: Participant, month: date) -> Statement:
    position = positions.of_month(month, [participant.pk])[participant.pk]
    locations: list[dict[str, str | Decimal]] = [
        {"location": location, **{f"{name}_mw": getattr(here, name) for name in FIGURES}}
        for location, here in position.holdings().items()
        if any(getattr(here, name) for name in FIGURES)
    ]
    areas: list[dict[str, str | Decimal]] = [
        {"area": area, "obligation_mw": owed, "counting_mw": has, "balance_mw": has - owed}
        for area, (owed, has) in position.areas().items()
    ]
    working = Working(f"{participant}'s position for {month:%B %Y}", "MST 5.11.2, 5.12.8", parameters.in_force(month))
    working.step("Long or short in a location", "qualified + purchases − sales − exports − what covers elsewhere")
    working.step("Short as a supplier", "sold beyond what it has, over all locations", supplier_short(position), "MW")
    if areas:
        working.step("Short as an LSE", "the least to buy to meet every area's obligation", lse_short(position), "MW")
        working.step("Self-supply", "its own unsold UCAP meets what purchases do not", mark=Mark.ASSUMED)
    tables = (
        (
            "By location (MW)",
            ["Location", *FIGURES.values()],
            [[LOCATION_TITLES[str(row["location"])], *list(row.values())[1:]] for row in locations],
        ),
        (
            "Obligations (MW)",
            ["Area", "Obligation", "Counting toward it", "Long or short"],
            [[AREA_TITLES[str(row["area"])], *list(row.values())[1:]] for row in areas],
        ),
        (
            "Resources (MW)",
            ["Resource", "Location", "Qualified UCAP", "UCAP supplied", "ICAP Equivalent"],
            list(_sources(month, position)),
        ),
        (
            "Sales and purchases",
            ["Side", "With", "Location", "Capacity from", "MW", "Import confirmation", "Reference"],
            list(_transfers(participant, month)),
        ),
    )
    for title, columns, rows in tables:
        if rows:
            working.table(title, columns, rows)
    # Holds come and go with offers and proposals, and are not part of what is attested.
    attested = [
        [{k: v for k, v in row.items() if k != "on_hold_mw"} for row in locations],
        areas,
        *(table[2] for table in tables[2:]),
    ]
    digest = hashlib.sha256(json.dumps([month, attested], default=str).encode()).hexdigest()
    return Statement(position, locations, areas, working.as_json(), digest)


def standing(month: date) -> list[dict[str, object]]:
    """For staff: who has not certified, and who is short. Those with something wrong come first."""
    everyone = positions.of_month(month)
    live = {"month": month, "status__in": Submission.LIVE}
    filed = [
        {
            owner: "late" if late else "filed"
            for owner, late in model.objects.filter(**live).values_list("participant", "late")
        }
        for model in (SupplierCertification, LseCertification)
    ]
    rows = []
    for participant in Participant.objects.filter(pk__in={*everyone, *filed[0], *filed[1]}):
        position = everyone[participant.pk]
        owes = (bool(supplies(position.before_closing())), any(position.obligations.values()))
        forms = [own.get(participant.pk, "missing" if owed else "") for own, owed in zip(filed, owes, strict=True)]
        figures = (participant.code, participant.name, *forms, supplier_short(position), lse_short(position))
        if any(figures[2:]):
            rows.append(dict(zip(STANDING_COLUMNS, figures, strict=True)))
    return sorted(
        rows, key=lambda row: not ("missing" in row.values() or row["supplier_short_mw"] or row["lse_short_mw"])
    )


def _sources(month: date, position: Position) -> Iterator[list[object]]:
    spread = positions.supplied(month, {position.participant: position})[position.participant]
    for source in position.sources:
        mw = spread.get(source.key, NONE)
        yield [
            source.name,
            source.location,
            source.ucap_mw,
            mw,
            round_half_up(Fraction(mw) / source.derating if mw else 0, 3),
        ]


def _transfers(participant: Participant, month: date) -> Iterator[list[object]]:
    firm = Transfer.objects.of(participant).filter(month=month, status=Transfer.Status.FIRM)
    for each in firm.select_related("seller", "buyer"):
        sold = each.seller == participant
        side = "Self-supply" if each.seller == each.buyer else "Sale" if sold else "Purchase"
        other = (each.buyer if sold else each.seller) or each.get_channel_display()
        yield [side, str(other), each.location, each.get_product_display(), each.mw, each.confirmation, each.reference]
