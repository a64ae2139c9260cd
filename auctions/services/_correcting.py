"""Correcting a posted auction: its orders are cleared again on corrected inputs, inspected, and then posted."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from auctions.models import CLOSING_FORMS, Auction, Correction, months_sold
from auctions.services import _following, _inputs, _over_limit, _restating, _review, clearing, posting, rules
from certifications.models import Trade, Transfer
from certifications.services import _resting, positions, trades
from core.models import User
from core.services import _second_person, access, audit, filings
from imports.models import Interface
from imports.services import allocation, rights
from obligations.models import SERIES as OBLIGATIONS
from obligations.services import _allocating
from readers.findings import some
from tariff.auctions import book
from tariff.errors import Refused
from tariff.exact import plain

Status = Correction.Status
_MAY_LIMIT, _MAY_VOID = "imports.add_limit", "certifications.change_trade"
_CUT = re.compile(r"(?:offer[: ] ?)?(\d{1,12}) *[=,] *(\d{1,6}(?:\.\d)?)0* *(?:MW)?", re.IGNORECASE | re.ASCII)
_MOST_NAMED = 30


def clear_again(
    user: User,
    auction: Auction,
    reason: str,
    *,
    limit_mw: Decimal | None = None,
    interface: Interface | None = None,
    first_month: date | None = None,
    last_month: date | None = None,
    cuts: str = "",
) -> Correction:
    """Nothing reaches a participant until it is posted. It replaces a correction of this auction that is not."""
    access.require_staff(user, rules.RUN)
    if not reason.strip():
        raise Refused("Give a reason. Everyone can read it.")
    auction = _correctable(auction)
    draft = Correction(auction=auction, reason=reason, cuts=_inputs.cuts_of(auction) | _read_cuts(auction, cuts))
    if limit_mw is not None:
        access.require_staff(user, _MAY_LIMIT)
        sold = [auction.month] if auction.auction in CLOSING_FORMS else _months(auction)
        months = rights.span(first_month or sold[0], last_month or sold[-1])
        if auction.auction in CLOSING_FORMS and months != sold:
            why = f"The {auction} takes a limit for its own month only. Use Revoke awards over a limit for open months."
            raise ValidationError({"limit_mw": why})
        draft.limit_mw, draft.interface, draft.first_month, draft.last_month = (
            limit_mw,
            interface,
            months[0],
            months[-1],
        )
    elif interface or first_month or last_month:
        raise ValidationError({"limit_mw": "Give the limit, or leave its interface and months empty."})
    _bring_up_to_date(auction)
    if _clear(draft, _foreseen_books(user, draft)) is None:
        changed = [label for _, label, *_ in _inputs.changes(draft.earlier_books, draft.books)]
        why = f"Inputs differ ({some(changed)}), but" if changed else "Its inputs are the same, and"
        raise Refused(
            f"This correction would change nothing. {why} its orders clear to the same prices and awards. "
            "Correct the curve, requirement, limit or cap first."
        )
    with filings.desk(positions.SERIES):
        if _correctable(auction).version != auction.version:
            raise Refused(f"The {auction} was corrected a moment ago. Look at it again.")
        auction.corrections.filter(status=Status.CLEARED).delete()
        draft.save()
        audit.record(user, "cleared", draft, f"Cleared again: {draft}", reason=reason)
    return draft


def discard(user: User, correction: Correction) -> str:
    access.require_staff(user, rules.RUN)
    with filings.desk(positions.SERIES):
        if not Correction.objects.filter(pk=correction.pk, status=Status.CLEARED).delete()[0]:
            raise Refused("This correction is already posted, discarded or replaced.")
        audit.record(user, "discarded", correction, f"Discarded: {correction}")
    return f"Discarded: {correction}."


def _permission(correction: Correction, void_sales: str = "") -> str:
    return _MAY_VOID if void_sales.strip() else _MAY_LIMIT if correction.limits else rules.RUN


@_second_person.guarded(
    "Post the correction: {correction}", _permission, shows=lambda correction, **_: _review.of_correction(correction)
)
def post(user: User, correction: Correction, void_sales: str = "") -> str:
    """``void_sales`` are the numbers of bilateral sales that rest on MW which it takes away."""
    for permission in (rules.RUN, _permission(correction, void_sales)):
        access.require_staff(user, permission)
    voided = _read_sales(void_sales)
    cleared = clearing.outcomes(correction.auction.auction, correction.books)
    with filings.desk(positions.SERIES) as desk, filings.desk(OBLIGATIONS), filings.desk(allocation.SERIES):
        if (draft := Correction.objects.filter(pk=correction.pk, status=Status.CLEARED).first()) is None:
            raise Refused("This correction is already posted, discarded or replaced.")
        auction = draft.auction
        _bring_up_to_date(auction)
        sold = _months(auction)
        months = {*sold, *(month for trade in voided for month in trade.months)}
        overdrawn = _resting.gaps(months)
        before = {closer: _following.as_if_open(closer) for closer in _following.closers(auction, sold)}
        if _books(user, draft) != draft.books:
            raise Refused("Its inputs have changed since it cleared. Correct the auction again.")

        _restating.restate(user, draft, cleared, desk.now)
        for trade in voided:
            _void(user, trade, draft, _grown(months, overdrawn))
        later = _following.in_turn(auction, sold)
        followed = [each for each in later if _follow(user, draft, each, before.get(each), desk.now)]
        if resting := list(dict.fromkeys(_sold_on(auction, _grown(months, overdrawn)))):
            raise Refused(_refusal(resting))
    also = f" Cleared again with it: {some(followed, 6)}." * bool(followed)
    return f"Posted: {draft}.{also} The next batch carries the differences."


def _correctable(auction: Auction) -> Auction:
    auction = Auction.objects.get(pk=auction.pk)
    if auction.status != Auction.Status.POSTED:
        raise Refused(f"The {auction} is not posted. Correct its inputs, and clear it.")
    if not auction.books:
        raise Refused(f"The {auction} did not clear here, so there are no offers to clear again.")
    closers = Auction.objects.filter(auction__in=CLOSING_FORMS, month=auction.month, closed_again=True)
    if auction.auction in CLOSING_FORMS and closers.exists():
        raise Refused(f"{auction.month:%B %Y} was closed twice by an earlier release. Post adjustments instead.")
    return auction


def _months(auction: Auction) -> list[date]:
    return sorted(
        {each for first in auction.results for each in months_sold(auction.auction, date.fromisoformat(first))}
    )


def _bring_up_to_date(auction: Auction) -> None:
    if auction.auction in CLOSING_FORMS:
        _allocating.bring_up_to_date(auction.month)


def _books(user: User, draft: Correction) -> str:
    return (
        _over_limit.revoke(user, draft) if draft.revokes else _inputs.corrected(draft.auction, draft.limits, draft.cuts)
    )


def _foreseen_books(user: User, draft: Correction) -> str:
    """Nothing is revoked until it is posted."""
    if not draft.revokes:
        return _books(user, draft)
    with (
        filings.desk(positions.SERIES),
        filings.desk(OBLIGATIONS),
        filings.desk(allocation.SERIES),
        transaction.atomic(),
    ):
        books = _books(user, draft)
        transaction.set_rollback(True)
    return books


def _clear(draft: Correction, books: str) -> posting.Cleared | None:
    """Fills in the draft. None if the outcome is the one that stands."""
    auction = draft.auction
    was, now = (clearing.outcomes(auction.auction, each) for each in (auction.books, books))
    draft.version, draft.cleared_at = auction.version + 1, timezone.now()
    draft.books, draft.results = books, clearing.public_results(now)
    draft.traded_mw = clearing._traded(draft.results)
    draft.earlier_books, draft.earlier_results, draft.earlier_traded_mw = (
        auction.books,
        auction.results,
        auction.traded_mw,
    )
    is_same = _outcome(auction, was) == _outcome(auction, now) and draft.cuts == _inputs.cuts_of(auction)
    return None if is_same else now


def _outcome(auction: Auction, cleared: posting.Cleared) -> list[object]:
    return [
        (
            closed.cleared.prices,
            Counter(award._replace(why="") for award in closed.cleared.awards),
            Counter(closed.still_short),
            posting._totals(auction, entry, closed),
        )
        for entry, closed in cleared.values()
    ]


def _follow(user: User, cause: Correction, later: Auction, before: Mapping[str, object] | None, now: datetime) -> bool:
    """``before`` is the book of an auction that closed one of the months, as if that were open."""
    books = _following.moved(later, dict(before), _following.as_if_open(later)) if before else later.books
    books = _inputs.with_resales_recapped(later, books, _months(cause.auction))
    if json.loads(books) == json.loads(later.books):
        return False
    reason = f"It follows the correction of the {cause.auction}. {cause.reason}"
    draft = Correction(auction=later, reason=reason, cuts=_inputs.cuts_of(later))
    # Even with the same outcome, its book must say what was held.
    cleared = _clear(draft, books) or clearing.outcomes(later.auction, books)
    later.corrections.filter(status=Status.CLEARED).delete()
    _restating.restate(user, draft, cleared, now)
    return True


def _grown(months: Collection[date], before: Mapping[_resting.Gap, Decimal]) -> list[_resting.Gap]:
    grown = (gap for gap, mw in _resting.gaps(months).items() if mw > before.get(gap, 0))
    return sorted(grown, key=lambda gap: (gap.month, gap.seller or 0, *gap[2:]))


def _sales_since(auction: Auction, gap: _resting.Gap) -> QuerySet[Transfer]:
    """A seller whose UCAP has merely fallen since has sold nothing on. It is short, as it would have been."""
    since = Q(made_at=None) | Q(made_at__gte=auction.posted_at)
    not_sales = Q(origin=auction.calculation) | Q(origin__regex=r"^(closed-month|late-purchase):")
    return _resting.behind(gap).filter(since).exclude(not_sales)


def _sold_on(auction: Auction, gaps: list[_resting.Gap]) -> Iterator[str]:
    for gap in gaps:
        sales = list(_sales_since(auction, gap))
        yield from map(_resting.named, sales)
        if gap.confirmation and not sales:
            yield f"This auction would sell more under {gap.confirmation} than is now held for {gap.month:%B %Y}"


def _refusal(sales: list[str]) -> str:
    more = [f"and {len(sales) - _MOST_NAMED:,} more."] * (len(sales) > _MOST_NAMED)
    return "\n".join(
        [
            "Nothing was posted, since MW that this correction takes away have been sold on:",
            *(f"{sale}." for sale in sales[:_MOST_NAMED]),
            *more,
            "Void a bilateral sale, or give its number here to void it with the correction, in closed months too. "
            "For a sale at auction, correct that auction first and cut the offer. "
            "Or correct this one again, and cut its seller's offer to what it has left.",
        ]
    )


def _void(user: User, trade: Trade, correction: Correction, gaps: list[_resting.Gap]) -> None:
    undone = {gap.month for gap in gaps if _sales_since(correction.auction, gap).filter(origin=trade.origin).exists()}
    if not undone:
        raise ValidationError({"void_sales": f"Sale {trade.pk} does not rest on MW that this correction takes away."})
    access._require_outsider(user, Trade.objects.filter(pk=trade.pk))
    reason = f"It rested on the {correction.auction}, which was corrected. {correction.reason}"
    trades.end(user, Trade.objects.get(pk=trade.pk), Trade.State.VOIDED, reason, undone)


def _read_sales(text: str) -> list[Trade]:
    """In the order in which they were made, since each can rest on an earlier one."""
    words = set(filter(None, re.split(r"[\s,;]+", text)))
    numbers = [word for word in words if re.fullmatch(r"[0-9]{1,12}", word)]
    found = list(Trade.objects.filter(pk__in=numbers).order_by("pk"))
    if unknown := sorted(words - {str(trade.pk) for trade in found}):
        raise ValidationError({"void_sales": f"Give only the numbers of bilateral sales, not {some(unknown)}."})
    return found


def _read_cuts(auction: Auction, text: str) -> dict[str, int]:
    filed = {offer[0]: offer[3] for entry in json.loads(auction.books).values() for offer in entry["offers"]}
    cuts = {}
    for line in filter(None, map(str.strip, re.split(r"[\n;]", text))):
        if (found := _CUT.fullmatch(line)) is None:
            raise ValidationError({"cuts": f"'{line[:60]}' is not an offer's number and its MW, such as 17 = 40.5."})
        key, tenths = f"offer:{int(found[1])}", int(Decimal(found[2]) * 10)
        if key not in filed:
            raise ValidationError({"cuts": f"Offer {found[1]} is not in this auction."})
        if tenths > filed[key]:
            raise ValidationError({"cuts": f"Offer {found[1]} was for only {plain(book.mw(filed[key]), 1)} MW."})
        cuts[key] = tenths
    return cuts
