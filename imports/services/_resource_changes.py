"""Import rights rest on a resource, so they pass with it and are of no use while it is out of service."""

from collections.abc import Iterator
from datetime import date

from django.dispatch import receiver

from core.models import Participant
from core.services import notifications
from imports.models import ImportRequest
from suppliers.services import _life_effects
from suppliers.services._life_effects import Effect, Prospect
from tariff.exact import plain


def _awards(prospect: Prospect) -> Iterator[tuple[ImportRequest, date]]:
    won = ImportRequest.objects.filter(resource=prospect.resource, status=ImportRequest.Status.ACCEPTED)
    for request in won.select_related("participant").defer("working"):
        yield from ((request, month) for month in request.months if prospect.moves(month))


@receiver(_life_effects.asking)
def _foresee(prospect: Prospect, found: list[Effect], **_: object) -> None:
    for request, month in _awards(prospect):
        what = f"Import rights of {plain(request.awarded_mw or 0, 1)} MW, {request.confirmation}"
        if prospect.then.out_in(month) and not prospect.now.out_in(month):
            why = "They stay taken until their holder gives them back."
            found.append(Effect(request.participant, month, what, "backed", "not backed", why))
        elif prospect.then.owner_in(month) != prospect.now.owner_in(month):
            why = "What is unused of them goes with the resource."
            found.append(Effect(request.participant, month, what, "its owner's to use", "its next owner's", why))


@receiver(_life_effects.changed)
def _tell(prospect: Prospect, **_: object) -> None:
    """A new owner needs the confirmation number to sell under it, and the holder must know who now supplies."""
    code = prospect.resource.code
    firsts: dict[tuple[ImportRequest, Participant], date] = {}
    for request, month in _awards(prospect):
        firsts.setdefault((request, prospect.then.owner_in(month)), month)
    for (request, owner), month in firsts.items():
        state = prospect.then.state_in(month).lower()
        body = (
            f"{plain(request.awarded_mw or 0, 1)} MW under {request.confirmation} rest on {code} through "
            f"{request.last_month:%B %Y}. In {month:%B %Y} it is {state}, and {owner} owns it."
        )
        for party in dict.fromkeys((request.participant, owner)):
            notifications.notify(party, f"Import rights that rest on {code}", body)
