"""Demand curves: entering them, and their translation to UCAP terms in a month."""

from collections.abc import Iterator, Mapping
from dataclasses import astuple, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db import transaction
from django.db.models import Case, OuterRef, QuerySet, Subquery, Value, When
from django.db.models.functions import ExtractYear
from django.dispatch import receiver

from auctions.models import Auction, DemandCurve, Form
from core.models import User
from core.services import access, audit
from market.models import AccreditationFactor
from market.services import _accreditation_entry
from market.services._accreditation import Table
from readers.findings import some
from tariff._accreditation import Accreditation
from tariff.auctions.book import LOCATION_OF_AREA
from tariff.auctions.curves import Curve
from tariff.errors import Refused
from tariff.exact import plain
from tariff.parameters import Mark
from tariff.working import Working

PERMISSION = "auctions.change_demandcurve"


class Translation(NamedTuple):
    """How a ratio was reached from a reference plant, as an auction's book keeps it."""

    how: str
    ratio: str
    lacks_factor: bool


def for_book(required: Mapping[str, Decimal], month: date) -> dict[str, object]:
    """Each area's curve in UCAP terms, and the translations of those that name a reference plant."""
    latest = {curve.area: curve for curve in DemandCurve.objects.filter(from_month__lte=month)}
    if lacking := [area for area, mw in required.items() if mw and area not in latest]:
        raise Refused(f"Staff have entered no demand curve for {', '.join(lacking)} in {month:%B %Y}.")
    table, curves, translations = Table([month]), {}, {}
    for area, mw in sorted(required.items()):
        if mw:
            plant = _plant(latest[area], month, table)
            curve = latest[area].in_ucap_terms(mw, plant.factor if plant else None)
            curves[area] = [str(figure) for figure in astuple(curve)]
            if plant:
                translations[area] = _translation(latest[area], plant)
    return {"curves": curves, **({"translations": translations} if translations else {})}


def explain(translations: Mapping[str, Translation], working: Working) -> None:
    """These steps come first, since the prices rest on them."""
    later, working.steps = working.steps, []
    for area, (how, ratio, lacks_factor) in translations.items():
        working.step(f"{area} translation ratio", how, ratio, mark=Mark.PUBLIC)
        if lacks_factor:
            working.warnings.append(f"The {area} curve's reference plant has no accreditation factor, so 1 was used.")
    working.steps += later


def outdated() -> list[Auction]:
    """The posted spot auctions whose curves, but for the requirement, are no longer those that the records give."""
    curves, found = list(DemandCurve.objects.all()), []
    posted = Auction.objects.filter(auction=Form.SPOT, status=Auction.Status.POSTED).defer("books").order_by("month")
    table = Table(auction.month for auction in posted)
    for auction in posted:
        latest = {curve.area: curve for curve in curves if curve.from_month <= auction.month}
        for area, drawn in auction.results.get(auction.month.isoformat(), {}).get("curves", {}).items():
            if drawn["curve"] and area in latest:
                used, plant = Curve(*map(Fraction, drawn["curve"])), _plant(latest[area], auction.month, table)
                now = latest[area].in_ucap_terms(Decimal(1), plant.factor if plant else None)
                if replace(now, requirement=used.requirement) != used:
                    found.append(auction)
                    break
    return found


@receiver(_accreditation_entry.changed)
def advice(**_: object) -> str:
    """What staff should know once a curve, or a factor behind one, has changed."""
    if not (found := outdated()):
        return ""
    mend = "Their results stand until you open each and choose Correct the auction."
    return f"Posted on other curves than those now in force: {some(found)}. {mend}"


def with_first_factors() -> QuerySet[DemandCurve]:
    """Each with the factor of its reference plant in its first month, if it has one."""
    region = Case(*(When(area=area, then=Value(location)) for area, location in LOCATION_OF_AREA.items()))
    year = ExtractYear("from_month") - Case(When(from_month__month__lt=5, then=1), default=0)
    begun = AccreditationFactor.objects.filter(
        resource_class=OuterRef("reference_class"),
        region=OuterRef("region"),
        capability_year=OuterRef("year"),
        effective_from__lte=OuterRef("from_month"),
    )
    latest = Subquery(begun.order_by("-effective_from").values("factor")[:1])
    return DemandCurve.objects.alias(region=region, year=year).annotate(first_factor=latest)


def told(curve: DemandCurve, today: date) -> Iterator[str]:
    """For a curve's page: its ratio in this month, or in its first if that is later."""
    month = max(curve.from_month, today.replace(day=1))
    if plant := _plant(curve, month, Table([month])):
        how, ratio, _ = _translation(curve, plant)
        yield f"For {month:%B %Y} its translation ratio comes to {ratio}: {how}."


@transaction.atomic
def enter(user: User, area: str, from_month: date, **figures: Decimal | str | None) -> str:
    """It corrects the curve with the same area and month."""
    access.require_staff(user, PERMISSION)
    key = {"area": area, "from_month": from_month}
    curve = DemandCurve.objects.select_for_update().filter(**key).first() or DemandCurve(**key)
    before = audit.snapshot(curve) if curve.pk else None
    for name, value in (dict.fromkeys(("translation_ratio", "reference_class", "derating_factor")) | figures).items():
        setattr(curve, name, None if value == "" else value)
    curve.full_clean()
    curve.save()
    audit.record_save(user, curve, before)
    return f"Entered: {curve}. {advice()}".strip()


def _plant(curve: DemandCurve, month: date, table: Table) -> Accreditation | None:
    return table.entered(curve.reference_class, LOCATION_OF_AREA[curve.area], month) if curve.reference_class else None


def _translation(curve: DemandCurve, plant: Accreditation) -> Translation:
    how = f"accreditation factor {plain(plant.factor or 1)} × (1 − derating factor {plain(curve.derating_factor or 0)})"
    return Translation(f"{how}. {plant.source}", plain(curve.ratio(plant.factor)), plant.factor is None)
