"""A month's requirements, from the districts' forecasts, staff's figures and the resources."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache

from django.dispatch import receiver
from django.utils import timezone

from core.models import Submission
from market.services import _accreditation_entry, parameters
from obligations.models import Allocation, AreaFactors, ExchangeFactor, ExportNotice, Margin, Requirement
from obligations.services.districts import year_of
from suppliers.services import _adjusted, _life_effects, _lives, ratings
from suppliers.services._life_effects import Effect, Prospect
from suppliers.services.ucap import Qualified
from tariff import requirements
from tariff.errors import Refused
from tariff.exact import plain, round_half_up
from tariff.locations import AREAS, areas_of
from tariff.parameters import InForce
from tariff.periods import CapabilityPeriod

_LCRS = {"G-J": "gj_lcr_pct", "NYC": "nyc_lcr_pct", "LI": "li_lcr_pct"}
# Each with its Adjusted Installed Capacity.
_Resources = list[tuple[Qualified, Decimal]]
_Reader = Callable[[date], _Resources]


def determine(
    month: date, peaks: Mapping[str, Fraction], totals: dict[str, list[str]], read: _Reader | None = None
) -> Iterator[Requirement]:
    """Unsaved rows. ``totals`` keeps each area's qualified UCAP and ICAP; those that it lacks are ``read`` now."""
    margin, in_force = _margin(month), parameters.in_force(month)
    since = CapabilityPeriod.containing(month).first_day
    entered = AreaFactors.objects.filter(effective_from__range=(since, month)).order_by("effective_from")
    factors = {row.area: row for row in entered}
    left_out, exports = ratings.udr_mw_left_out(month), _exports(month)
    for area in AREAS:
        percent = 100 + margin.irm_pct if area == "NYCA" else getattr(margin, _LCRS[area])
        if percent is None or not peaks.get(area):
            continue
        own, limit = factors.get(area), None
        if own and own.ucap_to_icap_ratio is not None:
            ratio, source = Fraction(own.ucap_to_icap_ratio), f"Entered by ISO staff: {own.source}"
        else:
            ratio, source = _ratio_of_resources(month, area, totals, in_force, read or cache(_resources))
        if own and own.transmission_limit_mw is not None and own.derating_factor is not None and own.scr_mw is not None:
            limit = requirements.SecurityLimit(own.transmission_limit_mw, own.derating_factor, own.scr_mw)
        answer = requirements.requirement(
            in_force,
            peaks[area],
            Fraction(percent) / 100,
            ratio,
            limit=limit,
            udr_mw=left_out.get(area, 0),
            exports=exports[area],
            ratio_source=source,
        )
        if not (own and own.ucap_to_icap_ratio is not None):
            requirements._DIVISOR.name_in(answer.working)
            # A working from before this formula had editions names none, and must stay as it is.
            if area == "NYCA" and requirements._NYCA_MONTHS.current(in_force).number > 1:
                requirements._NYCA_MONTHS.name_in(answer.working)
        figures = {"peak_mw": round_half_up(peaks[area], 1), **answer.result._asdict()}
        yield Requirement(month=month, area=area, working=answer.working.as_json(), **figures)


def _margin(month: date) -> Margin:
    rows = Margin.objects.filter(capability_year=year_of(month), effective_from__lte=month)
    if margin := rows.order_by("effective_from").last():
        return margin
    raise Refused(f"No IRM and LCRs are in force for {month:%B %Y}. ISO staff enter them under IRMs and LCRs.")


def _resources(month: date) -> _Resources:
    inside = [(each, mw) for each, mw in _adjusted.icap_mw(month) if each.via_udr or not each.resource.control_area]
    # A unit that retires during the period is left out of all its months (MST 5.10).
    service, last = _lives.Service(), CapabilityPeriod.containing(month).months[-1]
    return [(each, mw) for each, mw in inside if each.icap_mw and not service.is_retired(each.resource.pk, last)]


def _over(months: list[date], read: _Reader) -> _Resources:
    """Each resource once, as it stands in the last of these months in which it is qualified."""
    last = {each.resource.pk: month for month in months for each, _ in read(month)}
    return [(each, mw) for month in months for each, mw in read(month) if last[each.resource.pk] == month]


def _ratio_of_resources(
    month: date, area: str, totals: dict[str, list[str]], in_force: InForce, read: _Reader
) -> tuple[Fraction, str]:
    if area not in totals:
        counted = requirements._DIVISOR.of(in_force)
        for name in AREAS:
            inside = _over(requirements._NYCA_MONTHS.of(in_force)(month) if name == "NYCA" else [month], read)
            own = [(each, mw) for each, mw in inside if name in areas_of(each.location)]
            if divisor := sum(counted(each.icap_mw, adjusted_mw) for each, adjusted_mw in own):
                totals.setdefault(name, [str(sum(each.ucap_mw for each, _ in own)), str(divisor)])
    if area not in totals:
        raise Refused(
            f"No resource in {area} is qualified for {month:%B %Y}, so it has no UCAP-to-ICAP ratio. "
            "ISO staff can enter one under Requirement factors."
        )
    ucap_mw, icap_mw = map(Fraction, totals[area])
    return ucap_mw / icap_mw, f"Qualified resources: {plain(ucap_mw)} MW of UCAP ÷ {plain(icap_mw)} MW of ICAP"


def _exports(month: date) -> dict[str, list[requirements.Export]]:
    """A Locality is import-constrained in a year for which it has Locality Exchange Factors."""
    exports: dict[str, list[requirements.Export]] = defaultdict(list)
    approved = ExportNotice.objects.filter(month=month, notice_mw__gt=0, status=Submission.Status.APPROVED)
    if not (notices := _of_units_held(list(approved.select_related("resource")), month)):
        return exports
    posted = ExchangeFactor.objects.filter(capability_year=year_of(month))
    factors = {(row.locality, row.control_area): row.factor for row in posted}
    # An export comes off the part of a unit that UDRs leave at home.
    rated = {pk: parts[-1] for pk, parts in ratings._parts(month, [each.resource for each in notices]).items()}
    for notice in notices:
        rating = rated.get(notice.resource_id)
        if rating is None or rating.cris_mw is None or rating.dmnc_mw is None:
            raise Refused(f"The export of {notice} needs the generator's approved CRIS and DMNC.")
        for area in {locality for locality, _ in factors} & set(areas_of(rating.location)):
            if (factor := factors.get((area, notice.control_area))) is None:
                raise Refused(f"The Locality Exchange Factor from {area} to {notice.control_area} is not posted.")
            exports[area].append(requirements.Export(rating.cris_mw, rating.dmnc_mw, notice.notice_mw, factor))
    if not factors:
        raise Refused(
            f"An export is noticed for {month:%B %Y}, but no Locality Exchange Factor is posted for its year."
        )
    return exports


def _of_units_held(notices: list[ExportNotice], month: date) -> list[ExportNotice]:
    """A notice lapses when its unit is sold or leaves service."""
    if not notices:
        return []
    owners, service = _lives.Owners.of(each.resource for each in notices), _lives.Service()
    own = (each for each in notices if owners.owns(each.participant_id, each.resource, month))
    return [each for each in own if not service.out(each.resource_id, month)]


@receiver(_life_effects.asking)
def _foresee(prospect: Prospect, found: list[Effect], **_: object) -> None:
    """A period's ratios are those of the day of its allocation, so staff choose whether to take a change in."""
    lives = (prospect.now, prospect.then)
    for first in Allocation.objects.order_by("first_month").values_list("first_month", flat=True):
        period = CapabilityPeriod(first)
        was, will = ((life.location, [life.state_in(month) for month in period.months]) for life in lives)
        if was != will and period.end > timezone.now():
            why = "Allocate the period again to work out the UCAP-to-ICAP ratios of its open months anew."
            found.append(Effect(None, first, f"Requirements of {period}", "Allocated", "Unchanged", why))


@receiver(_accreditation_entry.changed)
def _advise(months: Collection[date], **_: object) -> str:
    """Supply follows a new factor at once, so a requirement that does not would move the spot price."""
    reached = {CapabilityPeriod.containing(month) for month in months}
    firsts = [period.first_day for period in reached if period.end > timezone.now()]
    allocated = Allocation.objects.filter(first_month__in=firsts).order_by("first_month")
    if not (periods := [str(CapabilityPeriod(each.first_month)) for each in allocated]):
        return ""
    return (
        f"Allocated before this change: {', '.join(periods)}. Once UCAP has followed, allocate again under "
        "Requirements, so that the open months' UCAP-to-ICAP ratios take it in."
    )
