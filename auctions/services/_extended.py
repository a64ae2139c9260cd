"""No window is extended once the auction that follows it is posted or cancelled."""

from django.dispatch import receiver

from auctions.models import CLOSING_FORMS, WINDOWS, Auction, Form
from market.models import CalendarEvent
from market.services import _extensions
from tariff.calendar import Event
from tariff.errors import Refused

_FOLLOWED_BY: dict[str, tuple[str, ...]] = {
    **{event: (form,) for form, event in WINDOWS.items()},
    **dict.fromkeys((Event.ENROLLMENT, Event.CERTIFICATION, Event.EXTERNAL_OPERATING_DATA), tuple(CLOSING_FORMS)),
    Event.INITIAL_IMPORT_REQUESTS: (Form.STRIP,),
    Event.MONTHLY_IMPORT_REQUESTS: (Form.MONTHLY,),
}


@receiver(_extensions.granting)
def _refuse_when_final(window: CalendarEvent, **_: object) -> None:
    following = Auction.objects.filter(auction__in=_FOLLOWED_BY.get(window.event, ()), month=window.month)
    # A cancelled auction takes no orders, and stands in the way of nothing else.
    final = [Auction.Status.POSTED, *[Auction.Status.CANCELLED] * (window.event in WINDOWS.values())]
    if auction := following.filter(status__in=final).defer("books", "results").first():
        raise Refused(f"It is too late to extend {window}: the {auction} is {auction.status}.")
