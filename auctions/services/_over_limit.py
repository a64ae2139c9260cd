"""No limit enters the auction that closes a month. The rights that were awarded over it do, so those are revoked."""

from copy import copy

from auctions.models import Correction
from auctions.services import _following, _inputs, books
from certifications.models import Transfer
from certifications.services import selling
from core.models import User
from imports.services import _revoking
from tariff.auctions import _limits


def revoke(user: User, draft: Correction) -> str:
    """Gives the books that are then left, and adds to the draft's cuts. The caller holds the locks."""
    auction, month = copy(draft.auction), draft.auction.month
    assert draft.limit_mw is not None
    before = _following.as_if_open(auction)
    # Posting records again those that are still right.
    own = Transfer.objects.filter(origin=auction.calculation, month=month).exclude(confirmation="")
    selling.set_status(own, Transfer.Status.VOID)
    _revoking.revoke_over(user, draft.interface, month, month, draft.limit_mw, draft.reason, reopened=[month])
    after = _following.as_if_open(auction)
    had, has = _under_rights(before), _under_rights(after)
    for key in (key for key in had if has.get(key, 0) < had[key]):
        draft.cuts[key] = min(has.get(key, 0), draft.cuts.get(key, had[key]))
    auction.books = _following.moved(auction, before, after)
    return _inputs.corrected(auction, {}, draft.cuts)


def _under_rights(entry: books.Book) -> dict[str, int]:
    """The tenths with which each filed offer would enter."""
    offers = _limits.entering(*books._filed(entry))
    return {offer.key: offer.tenths for offer in offers if offer.confirmation and offer.key.startswith("offer:")}
