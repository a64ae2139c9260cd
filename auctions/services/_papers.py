"""An external resource is offered only if its papers came in time for the auction (Manual 4.9.1)."""

from datetime import date, datetime
from functools import cache

from auctions.models import Offer
from core.models import Participant
from suppliers.models import Resource
from suppliers.services import qualification
from tariff.errors import Refused
from tariff.exact import plain
from tariff.positions import NONE, Position
from tariff.zones import CONTROL_AREAS


class Papers:
    """One seller's. An offer names no unit, so it must fit the MW that are left without those that lack them."""

    def __init__(self, seller: Participant) -> None:
        external = Resource.objects.of(seller).exclude(control_area="")
        self._external = {f"resource:{resource.pk}": resource for resource in external}
        self._gaps = cache(self._gaps_of)

    def require(self, offer: Offer, position: Position, opens_at: datetime) -> None:
        """An auction's day is the day on which its offers open."""
        here = (each for each in position.sources if each.location == offer.location and each.key in self._external)
        lacking = [(each.ucap_mw, gaps) for each in here if (gaps := self._gaps(each.key, offer.month, opens_at))]
        if not lacking:
            return
        unready = sum(mw for mw, _ in lacking)
        if offer.location in CONTROL_AREAS:
            bought = max(position.resellable(offer.confirmation), NONE) if offer.confirmation else NONE
            most = bought + max(position.not_yet_imported(offer.location) - unready, NONE)
        else:
            most = max(position.unsold(offer.location, offer.product) - unready, NONE)
        if offer.mw > most:
            lead = f"You may offer {plain(most, 1)} MW here: an auction needs the same papers as an import request."
            raise Refused(" ".join([lead, *(gap for _, gaps in lacking for gap in gaps)]))

    def _gaps_of(self, key: str, month: date, opens_at: datetime) -> list[str]:
        return qualification.gaps(self._external[key], month, opens_at)
