"""What would go wrong in the first month, though every row is sound."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from django.db.models import Sum

from adoption.services import _left_out
from adoption.sheets.base import Run
from adoption.sheets.resources import Resources
from auctions.models import DemandCurve
from core.models import Invitation, Participant
from obligations.models import Forecast, LseLoad
from obligations.services import districts, requirements
from readers.findings import WARNING, some
from suppliers.models import SeasonalUcap
from suppliers.services import _lives, ratings, ucap
from tariff.errors import Refused
from tariff.exact import plain
from tariff.periods import CapabilityPeriod

_LOADS_MAY_DIFFER = Decimal("0.01")


def report(run: Run) -> list[ucap.Qualified]:
    """Adds its warnings, and returns what qualifies."""
    sheet = run.given(Resources)
    rows = {row.values["code"]: row for row in sheet.rows} if sheet else {}
    for code, fault in _of_resources(run):
        if sheet and code in rows:
            sheet.report(rows[code], "code", "first-month", fault, severity=WARNING)
        else:
            run.say("Resources", "first-month", fault, severity=WARNING)
    for fault in _of_market(run):
        run.say("The first month", "first-month", fault, severity=WARNING)
    return ucap.qualified(run.go_live)


def _of_resources(run: Run) -> Iterator[tuple[str, str]]:
    month, period = run.go_live, CapabilityPeriod.containing(run.go_live)
    values = SeasonalUcap.objects.filter(period_start=period.first_day, current=True)
    lacks = {row[0]: row[1:] for row in values.values_list("resource", "missing", "defaulted_months")}
    service = _lives.Service()
    for pk, rating in ratings.ratings(month).items():
        if service.out(pk, month):
            continue
        code, (missing, defaulted) = rating.resource.code, lacks.get(pk, ("", 0))
        if why := " ".join([*rating.missing, missing]).strip():
            yield code, f"{code} cannot supply in {month:%B %Y}. {why}"
        elif defaulted:
            yield (
                code,
                f"{code} lacks operating data for its {period} UCAP. Months counted as forced out: {defaulted}.",
            )
        if not rating.resource.participant.is_active:
            yield code, f"{code} belongs to {rating.resource.participant}, which is inactive."


def _of_market(run: Run) -> Iterator[str]:
    yield from _left_out.faults(run.go_live, run.left_out)
    for needed in (
        partial(districts.from_filings, CapabilityPeriod.containing(run.go_live)),
        partial(requirements._margin, run.go_live),
    ):
        try:
            needed()
        except Refused as refusal:
            yield str(refusal)
    yield from _of_loads(districts.year_of(run.go_live))
    if not DemandCurve.objects.filter(from_month__lte=run.go_live).exists():
        yield f"No demand curve is in force for {run.go_live:%B %Y}."
    unreached = Participant.objects.filter(is_active=True, memberships=None).exclude(
        pk__in=Invitation.objects.filter(closed_at=None).values("participant")
    )
    if codes := list(unreached.order_by("code").values_list("code", flat=True)):
        yield f"Nobody belongs or is invited to {some(codes, 20)}."


def _of_loads(year: int) -> Iterator[str]:
    """A district is shared out in proportion, so the other LSEs would pay for one that is missing or mistyped."""
    loads = ratings.approved(LseLoad).filter(capability_year=year).order_by()
    served = {
        (owner, at): mw for owner, at, mw in loads.values_list("participant", "location").annotate(Sum("load_mw"))
    }
    for each in ratings.approved(Forecast).filter(capability_year=year).select_related("participant").order_by("pk"):
        mw = served.get((each.participant_id, each.location))
        if mw and abs(mw - each.mw) > each.mw * _LOADS_MAY_DIFFER:
            yield (
                f"The LSE loads of {each.participant.code} in {each.location} come to {plain(mw, grouped=True)} MW, "
                f"and its Adjusted Actual Load is {plain(each.mw, grouped=True)} MW. All of that is shared among them."
            )
