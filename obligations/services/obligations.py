"""What each LSE must buy in a month. Areas nest: the NYCA includes G-J and LI, and G-J includes NYC."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from django.db import connections
from django.db.models import QuerySet
from django.dispatch import Signal

from core import bulk
from core._kept_sql import Ids, as_ids, kept_sql
from core.models import User
from core.services import access, audit, filings
from market.services import parameters, prices
from obligations.models import SERIES, Requirement, Share
from tariff import lse_shares
from tariff.errors import Refused
from tariff.exact import Exact, round_half_up
from tariff.locations import AREAS
from tariff.working import Working

# Sent with ``months``, in the transaction, whenever their requirements, shares or obligations may have moved.
changed = Signal()


def for_month(month: date, participant_ids: Iterable[int] | None = None) -> dict[tuple[int, str], Decimal]:
    """MW by LSE and area: its share until the month's auction has run. Empty before any allocation."""
    return _by_lse("obligation_mw", month, participant_ids)


def shares(month: date, participant_ids: Iterable[int] | None = None) -> dict[tuple[int, str], Decimal]:
    return _by_lse("share_mw", month, participant_ids)


def requirements(month: date) -> dict[str, Decimal]:
    """UCAP MW by area. An area with no load is left out."""
    return dict(Requirement.objects.filter(month=month).values_list("area", "ucap_mw"))


def set_by_auction(user: User | None, month: date, totals_by_area: Mapping[str, Exact], source: str) -> None:
    """Spread the spot auction's totals by share. An area left out goes back to its shares. No user: a scheduled run."""
    if user is not None:
        access.require_staff(user, prices.SPOT_PERMISSION)
    with filings.desk(SERIES):
        required = {row.area: row for row in Requirement.objects.filter(month=month)}
        for area, total in totals_by_area.items():
            if area not in AREAS or total < 0:
                raise Refused(f"Give totals of zero or more for {', '.join(AREAS)}, not {total} MW for '{area}'.")
            if total and not (area in required and required[area].ucap_mw):
                raise Refused(f"No {area} requirement is allocated for {month:%B %Y}. ISO staff allocate it first.")
        for area, row in required.items():
            given = area in totals_by_area
            row.auction_mw = round_half_up(totals_by_area[area], 1) if given else None
            row.auction_source = source[:255] if given else ""
            row.save(update_fields=["auction_mw", "auction_source"])
        totals = {area: str(row.auction_mw) for area, row in required.items()}
        audit.record(user, "set", Requirement, f"Obligations for {month:%B %Y} set by {source}", totals=totals)
        replace_shares([month], list(Share.objects.filter(month=month).select_related("participant")))


def replace_shares(months: Collection[date], rows: Sequence[Share]) -> None:
    """Make these the months' shares, with their obligations. The caller holds the lock."""
    _oblige(months, rows)
    _save(months, rows)


def _save(months: Collection[date], wanted: Sequence[Share]) -> None:
    """Only the months that differ are written."""
    stored = list(Share.objects.filter(month__in=months))
    ids = {(row.participant_id, row.month, row.area): row.pk for row in stored}
    # A share keeps its id, and so its address.
    for row in wanted:
        row.pk = ids.get((row.participant_id, row.month, row.area))
    was, now = ({(row.pk, row.month): audit.snapshot(row) for row in own} for own in (stored, wanted))
    moved = {month for pk, month in {*was, *now} if was.get((pk, month)) != now.get((pk, month))}
    if not moved:
        return
    Share.objects.filter(month__in=moved).delete()
    rows = [row for row in wanted if row.month in moved]
    database = connections["default"]
    for known in (True, False):
        fields = [field for field in Share._meta.concrete_fields if known or not field.primary_key]
        own = [row for row in rows if (row.pk is not None) == known]
        values = ([field.get_db_prep_save(getattr(row, field.attname), database) for field in fields] for row in own)
        if own:
            bulk.insert_rows(Share, [field.name for field in fields], values)
    changed.send(Share, months=sorted(moved))


def _oblige(months: Collection[date], rows: Sequence[Share]) -> None:
    groups: dict[tuple[date, str], dict[str, Share]] = defaultdict(dict)
    for row in rows:
        row.obligation_mw, row.auction_working = row.share_mw, {}
        groups[row.month, row.area][row.participant.code] = row
    book = parameters.book()
    for required in Requirement.objects.filter(month__in=months).defer("working"):
        if (total := required.auction_mw) is None:
            continue
        own, in_force = groups[required.month, required.area], book.on(required.month)
        for code, mw in lse_shares.spread(total, {code: row.share_mw for code, row in own.items()}).items():
            working = Working("LSE Unforced Capacity Obligation", lse_shares.SECTION, in_force)
            working.step("All LSEs' obligations", required.auction_source, total, "MW")
            lse_shares.explain_part(working, "Obligation", total, own[code].share_mw, required.ucap_mw, mw)
            own[code].obligation_mw, own[code].auction_working = mw, working.as_json()


def _by_lse(field: str, month: date, participant_ids: Iterable[int] | None) -> dict[tuple[int, str], Decimal]:
    return {(lse, area): mw for lse, area, mw in _column(field, month, as_ids(participant_ids))}


@kept_sql
def _column(field: str, month: date, ids: Ids) -> QuerySet:
    rows = Share.objects.filter(month=month)
    return (rows if ids is None else rows.filter(participant__in=ids)).values_list("participant", "area", field)
