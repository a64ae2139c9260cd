from collections.abc import Iterator

from core.registry import REVIEWER, SETTLEMENT, Link, PortalApp, Verified, editing
from tariff.calendar import Event

_OFFERS = Link("Offers", "offers", ("supplier", "rip", "lse", "marketer"))


class AuctionsConfig(PortalApp):
    name = "auctions"
    default = True
    calendar_links = dict.fromkeys(
        (Event.STRIP_OFFERS, Event.MONTHLY_OFFERS, Event.SPOT_OFFERS, Event.DEFICIENCY_OFFERS), _OFFERS
    )
    staff_permissions = {
        REVIEWER: ("change_auction", *editing("demandcurve", "creditstanding")),
        SETTLEMENT: ("change_auction", *editing("creditstanding")),
    }

    def verify(self) -> Iterator[Verified]:
        from auctions.services import verification

        yield verification.verify()
